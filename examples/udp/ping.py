#!/usr/bin/env python3
"""Own layers for any side of an lte-relay node. A cell admits UEs and answers pings; a UE side attaches and pings."""

import argparse
import os
import struct
import sys
import time
from pathlib import Path

import bearer
import wire

ECHO_REPLY, ECHO_REQUEST = 0, 8
UE_ADDRESS, CELL_ADDRESS = bytes([10, 45, 0, 2]), bytes([10, 45, 0, 1])
CONNECTION_SETUP = bytes.fromhex("600000")  # An RRCConnectionSetup that leaves every setting at its default.


def checksum(data: bytes) -> bytes:
    total = sum(int.from_bytes(data[i:i + 2].ljust(2, b"\0"), "big") for i in range(0, len(data), 2))
    return (-total % 0xFFFF).to_bytes(2, "big")


def echo(kind: int, source: bytes, destination: bytes, body: bytes) -> bytes:
    start, addresses = struct.pack("!BBHIBB", 0x45, 0, 24 + len(body), 0, 64, 1), source + destination
    icmp = bytes([kind, 0])
    return start + checksum(start + addresses) + addresses + icmp + checksum(icmp + body) + body


class Link:
    """One RNTI, from its random access on."""

    def __init__(self, node: wire.Node, rnti: int, direction: int, settings: bytes) -> None:
        self.node, self.rnti, self.direction, self.settings = node, rnti, direction, settings
        self.bearer = bearer.Bearer()
        self.msg4 = b""
        self.switch_in = -1  # Subframes.
        self.switched = False

    def tick(self) -> None:
        self.switch_in -= 1
        if self.switch_in == 0:
            if self.settings:
                self.node.send(wire.SETTINGS, self.rnti, data=self.settings)
            self.node.send(wire.SWITCH, self.rnti)

    def send(self, packet: bytes) -> None:
        self.bearer.queue.append(packet)
        self.node.send(wire.BACKLOG, self.rnti, self.direction, self.bearer.backlog())

    def fill(self, subframe: int, codeword: int, size: int) -> None:
        elements = self.bearer.take_segment(size)
        if self.direction == wire.UPLINK:
            elements.insert(0, (bearer.SHORT_BSR, bytes([30 if self.bearer.queue else 0])))  # 30: up to 967 bytes.
        self.node.send(wire.BLOCK, self.rnti, subframe, codeword, data=self.msg4 or bearer.write_pdu(elements))
        self.node.send(wire.BACKLOG, self.rnti, self.direction, self.bearer.backlog())
        self.msg4 = b""


class Layers:
    """What a cell and a UE side have in common."""

    def __init__(self, node: wire.Node, settings: bytes) -> None:
        self.node, self.settings = node, settings
        self.links: dict[int, Link] = {}
        self.packets = 0

    def take(self, message: wire.Message) -> None:
        link = self.links.get(message.fields[0]) if message.fields else None
        if message.type == wire.TICK:
            for each in self.links.values():
                each.tick()
            self.node.send(wire.DONE, message.fields[0])
        elif message.type == wire.GRANT and link:
            link.fill(*message.fields[1:4])
        elif message.type == wire.ACCEPTED and message.fields[0] == wire.SWITCH and message.fields[1] in self.links:
            self.links[message.fields[1]].switched = True
        elif message.type in (wire.ERROR, wire.STOPPED):
            print(message.data.decode(errors="replace"), file=sys.stderr)
            if message.type == wire.STOPPED:
                self.links.clear()
            elif message.fields[0] not in (wire.LATE, wire.NOT_NOW):
                sys.exit(1)


class Cell(Layers):
    def take(self, message: wire.Message) -> None:
        rnti = message.fields[0] if message.fields else 0
        if message.type == wire.RACH:
            self.links[rnti] = Link(self.node, rnti, wire.DOWNLINK, self.settings)
        elif message.type == wire.LOST:
            self.links.pop(rnti, None)
        elif message.type == wire.RECEIVED and rnti in self.links:
            for lcid, data in bearer.read_pdu(message.data, bearer.UPLINK_ELEMENT_SIZES):
                self.take_element(self.links[rnti], lcid, data)
        elif message.type == wire.HARQ and rnti in self.links and not self.links[rnti].switched:
            if message.fields[3] != wire.NACK:
                self.links[rnti].switch_in = 16  # Msg4 is through, and a UE may take 15 ms to apply it.
        super().take(message)

    def take_element(self, link: Link, lcid: int, data: bytes) -> None:
        if lcid == bearer.CCCH:
            link.msg4 = bearer.write_pdu([(bearer.CONTENTION_RESOLUTION, data[:6]), (bearer.CCCH, CONNECTION_SETUP)])
            self.node.send(wire.BACKLOG, link.rnti, wire.DOWNLINK, len(link.msg4))
        elif lcid == bearer.SHORT_BSR:
            self.node.send(wire.BACKLOG, link.rnti, wire.UPLINK, 1000 if any(data) else 0)
        elif lcid == bearer.DATA_CHANNEL:
            for packet in link.bearer.receive(data):
                self.take_packet(link, packet)

    def take_packet(self, link: Link, packet: bytes) -> None:
        if len(packet) < 24 or struct.unpack_from("!BxH", packet) != (0x45, len(packet)):
            return
        self.packets += 1
        print(f"{len(packet)} bytes from {'.'.join(map(str, packet[12:16]))}")
        if packet[9] == 1 and packet[20] == ECHO_REQUEST:
            link.send(echo(ECHO_REPLY, packet[16:20], packet[12:16], packet[24:]))


class User(Layers):
    def __init__(self, node: wire.Node, settings: bytes, is_relay: bool) -> None:
        super().__init__(node, settings)
        self.is_relay = is_relay
        self.reply = b""  # The one that is awaited.
        self.waited = 0

    def take(self, message: wire.Message) -> None:
        if message.type == wire.CELL:
            # An RRCConnectionRequest with a random identity, for mo-Data.
            self.node.send(wire.ACCESS, -1, data=bytes.fromhex(f"5{os.urandom(5).hex()}8"))
        elif message.type == wire.CONNECTED:
            link = self.links[message.fields[0]] = Link(self.node, message.fields[0], wire.UPLINK, self.settings)
            link.switch_in = 10  # Msg4 must first be acknowledged under the old settings.
        elif message.type == wire.ACCEPTED and message.fields[0] == wire.SWITCH and self.is_relay:
            self.node.send(wire.START_CELL)
        elif message.type == wire.RECEIVED and message.fields[0] in self.links:
            self.take_block(self.links[message.fields[0]], message.data)
        elif message.type == wire.TICK:
            self.ping()
        super().take(message)

    def ping(self) -> None:
        self.waited += 1
        if self.reply and self.waited > 500:
            print("no reply")
            self.reply = b""
        for link in self.links.values():
            if link.switched and not self.reply:
                body = struct.pack("!HH", 1, self.packets % 65536) + os.urandom(1000)
                link.send(echo(ECHO_REQUEST, UE_ADDRESS, CELL_ADDRESS, body))
                self.reply, self.waited = echo(ECHO_REPLY, CELL_ADDRESS, UE_ADDRESS, body), 0

    def take_block(self, link: Link, block: bytes) -> None:
        for lcid, data in bearer.read_pdu(block, bearer.DOWNLINK_ELEMENT_SIZES):
            if lcid == bearer.DATA_CHANNEL and self.reply in link.bearer.receive(data):
                print(f"{len(self.reply)} bytes came back in {self.waited} ms")
                self.packets += 1
                self.reply = b""


def greet(node: wire.Node) -> list[wire.Message]:
    """Waits for the node to come up. The messages begin with WELCOME."""
    while True:
        try:
            node.send(wire.HELLO)
            messages = node.receive(1)
            if messages and messages[0].type == wire.WELCOME:
                return messages
        except ConnectionRefusedError:
            pass
        time.sleep(0.05)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("port", type=int, help="2200: donor, 2201: backhaul, 2202: access, 2203: UE")
    parser.add_argument("--host", default="127.0.0.1")
    parser.add_argument("--settings", type=Path, help="YAML with the link's settings; give both ends the same")
    parser.add_argument("--count", type=int, default=sys.maxsize, help="stop after receiving this many packets")
    arguments = parser.parse_args()
    settings = arguments.settings.read_bytes() if arguments.settings else b""

    node = wire.Node(arguments.host, arguments.port)
    messages = greet(node)
    side = messages[0].fields[0]
    is_cell = side in (wire.DONOR_SIDE, wire.ACCESS_SIDE)
    layers = Cell(node, settings) if is_cell else User(node, settings, side == wire.BACKHAUL_SIDE)
    while layers.packets < arguments.count:
        for message in messages:
            layers.take(message)
        sys.stdout.flush()
        messages = node.receive(1)


if __name__ == "__main__":
    try:
        main()
    except OSError as error:
        sys.exit(f"ping.py: {error}")
    except KeyboardInterrupt:
        pass
