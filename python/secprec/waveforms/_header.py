"""The frame's header, which every receiver can read whatever its channel."""

import enum
import zlib
from dataclasses import dataclass

import numpy as np

from ._frame import AIR_VERSION, MAX_ANTENNAS, PAYLOAD_SYMBOLS

SESSION_BITS = 24
FRAME_BITS = 32
MAX_AGE_FRAMES = 4096
_WIDTHS = {
    "session": SESSION_BITS,
    "frame": FRAME_BITS,
    "antennas": 4,
    "payload": 2,
    "code": 2,
    "age": 12,
    "order": 7,
    "symbols": 13,
}
_FIELD_BYTES = sum(_WIDTHS.values()) // 8

BEAMS = np.kron(np.kron([[1, 1], [1, -1]], [[1, 1], [1, -1]]), [[1, 1], [1, -1]]).astype(np.float32)
"""Orthogonal ones. A header is repeated on several, so that no fade can hide it."""


class Payload(enum.IntEnum):
    NONE = 0
    TEST = 1
    DATA = 2
    PACKETS = 3


@dataclass(frozen=True)
class Header:
    session: int
    """Drawn at each start of the transmitter."""
    frame: int
    antennas: int
    payload: int = Payload.NONE
    age: int = 0
    """The precoder used the reports on the frame this many before."""
    order: int = 0
    symbols: int = 0
    code: int = 0
    """With packets, the number of their rate. With no payload, 1 if packets are to come."""

    @property
    def is_for_packets(self) -> bool:
        return self.payload == Payload.PACKETS or (not self.payload and self.code == 1)

    def as_symbols(self, more: bytes = b"") -> np.ndarray:
        """Its fields, then whatever more the waveform has to say, and their CRC, in QPSK."""
        value = 0
        for name, width in _WIDTHS.items():
            value = value << width | int(getattr(self, name))
        fields = value.to_bytes(_FIELD_BYTES, "big") + more
        bits = np.unpackbits(np.frombuffer(fields + _check(fields), np.uint8))
        return ((0.5 - bits.astype(np.float32)) * np.float32(2**0.5)).view(np.complex64)


def read_header(symbols: np.ndarray) -> tuple[Header, bytes] | None:
    """With the waveform's own bytes. None unless the CRC holds and the fields make sense."""
    data = np.packbits(symbols.astype(np.complex64).view(np.float32) < 0).tobytes()
    if _check(data[:-4]) != data[-4:]:
        return None
    value = int.from_bytes(data[:_FIELD_BYTES], "big")
    fields = {}
    for name, width in reversed(_WIDTHS.items()):
        value, fields[name] = divmod(value, 1 << width)
    header = Header(**fields)
    fewest = PAYLOAD_SYMBOLS if header.payload == Payload.TEST else 1
    is_sound = 2 <= header.order <= 64 and fewest <= header.symbols <= PAYLOAD_SYMBOLS
    if (is_sound or not header.payload) and 1 <= header.antennas <= MAX_ANTENNAS:
        return header, data[_FIELD_BYTES:-4]
    return None


def _check(fields: bytes) -> bytes:
    # A frame of another version fails its check.
    return zlib.crc32(fields, AIR_VERSION).to_bytes(4, "big")
