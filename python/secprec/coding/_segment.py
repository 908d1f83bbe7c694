"""A block's message: a piece of a stream of bytes."""

import enum
import struct
from typing import NamedTuple

WINDOW_BYTES = 2**18
"""No segment reaches further than this beyond what the receiver has confirmed."""
DIGEST_BYTES = 32
MAX_PACKET_BYTES = 2**24
PACKET_LENGTH = struct.Struct("<I")
"""Before each packet in a stream of packets."""

_HEAD = struct.Struct("<BIIQIQH")
SEGMENT_HEAD_BYTES = _HEAD.size


class Kind(enum.IntEnum):
    PACKETS = 0
    FILE = 1
    END = 2
    """Its offset is the file's size, and its data the file's SHA-256."""


class Segment(NamedTuple):
    kind: Kind
    stream: int
    receiver: int
    """The run of the IR that it is for. A later run ignores it, and so delivers nothing twice."""
    offset: int
    behind: int
    """Nothing further back than this will be sent again, and a packet starts there."""
    size: int
    """Of the whole file if that is known, and otherwise 0."""
    data: bytes

    def encode(self) -> bytes:
        return _HEAD.pack(*self[:-1], len(self.data)) + self.data


FILLER = Segment(Kind.PACKETS, 0, 0, 0, 0, 0, b"")
"""For an IR that has nothing coming, in a frame that serves others."""


def parse_segment(message: bytes) -> Segment:
    """Raises ValueError for anything but a sane segment. What follows it is padding."""
    if len(message) < _HEAD.size:
        raise ValueError(f"a segment cannot have {len(message)} bytes")
    kind, stream, receiver, offset, behind, size, length = _HEAD.unpack_from(message)
    data = message[_HEAD.size : _HEAD.size + length]
    if message.startswith(FILLER.encode()):
        return FILLER
    if not 0 < length == len(data) or behind > offset or offset >= 2**62 or not stream:
        raise ValueError("its length, offset or stream is wrong")
    if kind == Kind.END and length != DIGEST_BYTES:
        raise ValueError("a file must end with its digest")
    return Segment(Kind(kind), stream, receiver, offset, behind, size, data)
