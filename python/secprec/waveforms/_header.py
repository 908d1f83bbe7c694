"""The frame's header, which every receiver can read whatever its channel."""

import enum
import zlib
from dataclasses import dataclass

import numpy as np

from ._frame import AIR_VERSION, MAX_ANTENNAS, PAYLOAD_SYMBOLS

SESSION_BITS = 24
FRAME_BITS = 32
MAX_AGE_FRAMES = 4096
_WIDTHS = (SESSION_BITS, FRAME_BITS, 4, 2, 14, 7, 13)
_FIELD_BYTES = sum(_WIDTHS) // 8

BEAMS = np.kron(np.kron([[1, 1], [1, -1]], [[1, 1], [1, -1]]), [[1, 1], [1, -1]]).astype(np.float32)
"""Orthogonal ones. A header is repeated on several, so that no fade can hide it."""


class Payload(enum.IntEnum):
    NONE = 0
    TEST = 1
    DATA = 2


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

    def as_symbols(self, more: bytes = b"") -> np.ndarray:
        """Its fields, then whatever more the waveform has to say, and their CRC, in QPSK."""
        value = 0
        for width, field in zip(_WIDTHS, vars(self).values(), strict=True):
            value = value << width | int(field)
        fields = value.to_bytes(_FIELD_BYTES, "big") + more
        bits = np.unpackbits(np.frombuffer(fields + _check(fields), np.uint8))
        return ((0.5 - bits.astype(np.float32)) * np.float32(2**0.5)).view(np.complex64)


def read_header(symbols: np.ndarray) -> tuple[Header, bytes] | None:
    """With the waveform's own bytes. None unless the CRC holds and the fields make sense."""
    data = np.packbits(symbols.astype(np.complex64).view(np.float32) < 0).tobytes()
    if _check(data[:-4]) != data[-4:]:
        return None
    value = int.from_bytes(data[:_FIELD_BYTES], "big")
    fields = []
    for width in reversed(_WIDTHS):
        value, field = divmod(value, 1 << width)
        fields.append(field)
    header = Header(*reversed(fields))
    sound: dict[int, bool] = {
        Payload.NONE: True,
        Payload.TEST: 2 <= header.order <= 64 and header.symbols == PAYLOAD_SYMBOLS,
        Payload.DATA: 2 <= header.order <= 64 and 1 <= header.symbols <= PAYLOAD_SYMBOLS,
    }
    if sound.get(header.payload) and 1 <= header.antennas <= MAX_ANTENNAS:
        return header, data[_FIELD_BYTES:-4]
    return None


def _check(fields: bytes) -> bytes:
    # A frame of another version fails its check.
    return zlib.crc32(fields, AIR_VERSION).to_bytes(4, "big")
