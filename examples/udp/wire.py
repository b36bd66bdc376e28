"""The datagrams of lte-relay's UDP interface, version 1. See docs/udp-interface.md."""

import socket
import struct
from collections.abc import Iterator
from typing import NamedTuple

HEADER = b"LTE\x01"
WELCOME, ERROR, ACCEPTED, CELL, STOPPED, TICK, GRANT, RECEIVED, HARQ, RACH, SR, CSI, LOST, CONNECTED = range(1, 15)
HELLO, DONE, BLOCK, BACKLOG, SETTINGS, SWITCH, RELEASE, SIB, ACCESS, ADVANCE, START_CELL = range(128, 139)

DONOR_SIDE, ACCESS_SIDE, BACKHAUL_SIDE, UE_SIDE = range(1, 5)
NOT_NOW, LATE = 5, 6
DOWNLINK, UPLINK = 0, 1
NACK = 0


class Message(NamedTuple):
    type: int
    fields: tuple[int, ...]
    data: bytes


def messages_in(datagram: bytes) -> Iterator[Message]:
    at = len(HEADER)
    while at < len(datagram):
        kind, count, length = struct.unpack_from("!BBH", datagram, at)
        fields = struct.unpack_from(f"!{count}i", datagram, at + 4)
        at += 4 + 4 * count + length
        yield Message(kind, fields, datagram[at - length:at])


class Node:
    """One side of a running lte-relay node."""

    def __init__(self, host: str, port: int) -> None:
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.connect((host, port))

    def send(self, kind: int, *fields: int, data: bytes = b"") -> None:
        self._socket.send(HEADER + struct.pack(f"!BBH{len(fields)}i", kind, len(fields), len(data), *fields) + data)

    def receive(self, timeout_s: float) -> list[Message]:
        """The messages of the next datagram, or none if the node is silent."""
        self._socket.settimeout(timeout_s)
        try:
            return list(messages_in(self._socket.recv(65536)))
        except TimeoutError:
            return []
