"""Just enough MAC (TS 36.321 6.1) and RLC UM (TS 36.322 6.2.1.3) to carry IP packets."""

from collections import deque

CCCH, DATA_CHANNEL, CONTENTION_RESOLUTION, SHORT_BSR, PADDING = 0, 3, 28, 29, 31
DOWNLINK_ELEMENT_SIZES = {27: 1, 28: 6, 29: 1, 30: 0, 31: 0}
UPLINK_ELEMENT_SIZES = {26: 1, 27: 2, 28: 1, 29: 1, 30: 3, 31: 0}
CONTINUES, UNFINISHED, HAS_LENGTHS = 0x10, 0x08, 0x04
OVERHEAD = 8  # Three subheaders, a buffer report and the RLC header.


def write_pdu(elements: list[tuple[int, bytes]]) -> bytes:
    """Ends with padding, which the node extends to the size of the grant."""
    header = b""
    for lcid, data in elements:
        header += bytes([0x20 | lcid])
        if lcid <= 10:
            header += bytes([len(data)]) if len(data) < 128 else (0x8000 | len(data)).to_bytes(2, "big")
    return header + bytes([PADDING]) + b"".join(data for _, data in elements)


def read_pdu(pdu: bytes, element_sizes: dict[int, int]) -> list[tuple[int, bytes]]:
    sizes, at, more = [], 0, True
    while more and at + 2 < len(pdu):
        more, lcid = bool(pdu[at] & 0x20), pdu[at] & 0x1F
        at += 1
        size = element_sizes.get(lcid, len(pdu))
        if lcid not in element_sizes and more:
            width = 2 if pdu[at] & 0x80 else 1
            size = int.from_bytes(pdu[at:at + width], "big") & 0x7FFF
            at += width
        sizes.append((lcid, size))
    elements = []
    for lcid, size in sizes:
        elements.append((lcid, pdu[at:at + size]))
        at += size
    return elements


class Bearer:
    """It does not reorder, so a HARQ retransmission that is overtaken costs a packet."""

    def __init__(self) -> None:
        self.queue: deque[bytes] = deque()
        self._sent = 0  # Of the first packet in the queue.
        self._next_sent = 0
        self._next_expected = 0
        self._partial = b""

    def backlog(self) -> int:
        return sum(len(packet) + OVERHEAD for packet in self.queue) - self._sent

    def take_segment(self, grant_size: int) -> list[tuple[int, bytes]]:
        if not self.queue or grant_size <= OVERHEAD:
            return []
        piece = self.queue[0][self._sent:self._sent + grant_size - OVERHEAD]
        unfinished = self._sent + len(piece) < len(self.queue[0])
        framing = (CONTINUES if self._sent else 0) | (UNFINISHED if unfinished else 0)
        header = (framing << 8 | self._next_sent).to_bytes(2, "big")
        self._next_sent = (self._next_sent + 1) % 1024
        self._sent = self._sent + len(piece) if unfinished else 0
        if not unfinished:
            self.queue.popleft()
        return [(DATA_CHANNEL, header + piece)]

    def receive(self, pdu: bytes) -> list[bytes]:
        """The packets that this RLC PDU completes."""
        if len(pdu) < 3:
            return []
        lengths: list[int] = []
        more = bool(pdu[0] & HAS_LENGTHS)
        while more:
            at = 2 + 3 * len(lengths) // 2
            field = int.from_bytes(pdu[at:at + 2], "big") >> (0 if len(lengths) % 2 else 4)
            more = bool(field & 0x800)
            lengths.append(field & 0x7FF)
        pieces, at = [], 2 + (3 * len(lengths) + 1) // 2
        for length in [*lengths, len(pdu)]:
            pieces.append(pdu[at:at + length])
            at += length

        number = int.from_bytes(pdu[:2], "big") % 1024
        if pdu[0] & CONTINUES:
            pieces[0] = self._partial + pieces[0] if self._partial and number == self._next_expected else b""
        self._next_expected = (number + 1) % 1024
        self._partial = pieces.pop() if pdu[0] & UNFINISHED else b""
        return [piece for piece in pieces if piece]
