"""Just enough of Ethernet, IP, UDP and SCTP to tell what a frame carries."""

import socket
import struct
from collections.abc import Iterator
from enum import IntEnum
from typing import NamedTuple, Optional

UDP_PORT = 9899
IP = 14  # Where the IP header starts in a frame.


class Kind(IntEnum):
    DATA = 0
    INIT = 1
    INIT_ACK = 2
    SACK = 3
    HEARTBEAT = 4
    HEARTBEAT_ACK = 5
    ABORT = 6
    SHUTDOWN = 7
    SHUTDOWN_ACK = 8
    ERROR = 9
    COOKIE_ECHO = 10
    COOKIE_ACK = 11
    ECN_ECHO = 12
    CWR = 13
    SHUTDOWN_COMPLETE = 14
    AUTH = 15
    NR_SACK = 16
    I_DATA = 64
    ASCONF_ACK = 128
    PKTDROP = 129
    RE_CONFIG = 130
    PAD = 132
    FORWARD_TSN = 192
    ASCONF = 193
    I_FORWARD_TSN = 194


USER_DATA = (Kind.DATA, Kind.I_DATA)
BEGINS, UNORDERED = 0x2, 0x4
SUPPORTED_EXTENSIONS = 0x8008


class Chunk(NamedTuple):
    kind: Kind
    flags: int
    value: bytes

    def field(self, offset: int, size: int) -> int:
        return int.from_bytes(self.value[offset : offset + size], "big")

    @property
    def ppid(self) -> Optional[int]:
        """For the first fragment of a message."""
        if self.kind not in USER_DATA or not self.flags & BEGINS:
            return None
        return self.field(8 if self.kind == Kind.DATA else 12, 4)

    @property
    def extensions(self) -> bytes:
        """The chunk types that an INIT or INIT ACK lists as supported (RFC 5061 4.2.7)."""
        offset = 16
        while offset < len(self.value):
            length = self.field(offset + 2, 2)
            if self.field(offset, 2) == SUPPORTED_EXTENSIONS:
                return self.value[offset + 4 : offset + length]
            offset += max(4, (length + 3) & ~3)
        return b""


class Packet(NamedTuple):
    sender: int  # Which end of the wire.
    link: int
    ip_version: int
    in_udp: bool
    chunks: list[Chunk]

    def has(self, *kinds: Kind) -> bool:
        return any(chunk.kind in kinds for chunk in self.chunks)


def split_chunks(data: bytes) -> Iterator[Chunk]:
    while data:
        kind, flags, length = struct.unpack_from("!BBH", data)
        yield Chunk(Kind(kind), flags, data[4:length])
        data = data[max(4, (length + 3) & ~3) :]


def parse(sender: int, link: int, frame: bytes) -> Optional[Packet]:
    """None for all but SCTP in a whole IP packet."""
    if frame[12:IP] == b"\x08\x00":
        first, length, fragment, protocol = struct.unpack_from("!BxHxxHxB", frame, IP)
        if fragment & 0x3FFF:
            return None
        payload = frame[IP + (first & 0xF) * 4 : IP + length]
    elif frame[12:IP] == b"\x86\xdd":
        length, protocol = struct.unpack_from("!4xHB", frame, IP)
        payload = frame[IP + 40 : IP + 40 + length]
    else:
        return None
    in_udp = protocol == socket.IPPROTO_UDP and payload[2:4] == UDP_PORT.to_bytes(2, "big")
    if not in_udp and protocol != socket.IPPROTO_SCTP:
        return None
    chunks = list(split_chunks(payload[20 if in_udp else 12 :]))
    return Packet(sender, link, frame[IP] >> 4, in_udp, chunks)


def mark_congestion(frame: bytes) -> bytes:
    """Sets Congestion Experienced on an IPv4 packet, if it is ECN-capable."""
    header = bytearray(frame[IP : IP + 20])
    if not header[1] & 0x3:
        return frame
    header[1] |= 0x3
    header[10:12] = bytes(2)
    header[10:12] = (-sum(struct.unpack("!10H", header)) % 0xFFFF).to_bytes(2, "big")
    return frame[:IP] + header + frame[IP + 20 :]
