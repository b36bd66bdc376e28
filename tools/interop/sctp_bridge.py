"""Runs beside the MME, and carries the datagrams of sctp_over_udp.cpp on to it over the kernel's SCTP."""

import select
import socket
import struct
import sys

S1AP_PORT = 36412
S1AP_PROTOCOL = 18
S1_SETUP_REQUEST = b"\x00\x11"  # An initiating message with procedure code 17.
SCTP_SNDRCV = 1
SNDRCVINFO_BYTES = 32


def main(address: str) -> None:
    datagrams = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    datagrams.bind((address, S1AP_PORT))
    associations: dict[str, socket.socket] = {}  # By the eNB's address, as its port changes when it restarts.
    enbs: dict[socket.socket, tuple[str, int]] = {}
    while True:
        ready = select.select([datagrams, *enbs], [], [])[0][0]
        if ready is not datagrams:
            if message := ready.recv(65535):
                datagrams.sendto(struct.pack("H", 0) + message, enbs[ready])
            else:
                del enbs[ready]
            continue
        datagram, enb = datagrams.recvfrom(65535)
        (stream,), message = struct.unpack("H", datagram[:2]), datagram[2:]
        if message.startswith(S1_SETUP_REQUEST):
            if old := associations.get(enb[0]):
                enbs.pop(old, None)
                old.close()
            associations[enb[0]] = socket.socket(socket.AF_INET, socket.SOCK_STREAM, socket.IPPROTO_SCTP)
            associations[enb[0]].setsockopt(socket.IPPROTO_SCTP, 3, 1)  # SCTP_NODELAY.
            associations[enb[0]].connect((address, S1AP_PORT))
            enbs[associations[enb[0]]] = enb
        if associations.get(enb[0]) in enbs:
            info = struct.pack("HHHI", stream, 0, 0, socket.htonl(S1AP_PROTOCOL)).ljust(SNDRCVINFO_BYTES, b"\0")
            associations[enb[0]].sendmsg([message], [(socket.IPPROTO_SCTP, SCTP_SNDRCV, info)])


if __name__ == "__main__":
    main(sys.argv[1])
