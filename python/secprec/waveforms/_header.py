"""The frame's header, which every receiver can read whatever its channel."""

import enum
import zlib
from dataclasses import dataclass

import numpy as np

from ._frame import AIR_VERSION, HEADER_SYMBOLS, MAX_ANTENNAS, PAYLOAD_SYMBOLS, fixed_qpsk

SESSION_BITS = 24
FRAME_BITS = 32
MAX_AGE_FRAMES = 4096
_WIDTHS = (SESSION_BITS, FRAME_BITS, 4, 2, 14, 7, 13)
_FIELD_BYTES = sum(_WIDTHS) // 8

# The header is repeated on each of these orthogonal beams, so no fade can hide it.
_BEAMS = np.kron(np.kron([[1, 1], [1, -1]], [[1, 1], [1, -1]]), [[1, 1], [1, -1]]).astype(
    np.float32
)
# Without this the repeats would look like a preamble.
_SCRAMBLER = fixed_qpsk("header", MAX_ANTENNAS, HEADER_SYMBOLS) * np.complex64(1j**0.5)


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

    def modulate(self) -> np.ndarray:
        """(antennas, MAX_ANTENNAS · HEADER_SYMBOLS) QPSK symbols."""
        value = 0
        for width, field in zip(_WIDTHS, vars(self).values(), strict=True):
            value = value << width | int(field)
        fields = value.to_bytes(_FIELD_BYTES, "big")
        bits = np.unpackbits(np.frombuffer(fields + _check(fields), np.uint8))
        symbols = ((0.5 - bits.astype(np.float32)) * np.float32(2**0.5)).view(np.complex64)
        return (_BEAMS[: self.antennas, :, None] * (symbols * _SCRAMBLER)).reshape(
            self.antennas, -1
        )


def read_header(received: np.ndarray, channel: np.ndarray) -> Header | None:
    """None unless the CRC holds and the fields make sense."""
    repeats = received.reshape(_SCRAMBLER.shape) * _SCRAMBLER.conj()
    symbols = ((channel @ _BEAMS).conj() @ repeats).astype(np.complex64)
    data = np.packbits(symbols.view(np.float32) < 0).tobytes()
    if _check(data[:_FIELD_BYTES]) != data[_FIELD_BYTES:]:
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
    return header if sound.get(header.payload) and 1 <= header.antennas <= MAX_ANTENNAS else None


def _check(fields: bytes) -> bytes:
    # A frame of another version fails its check.
    return zlib.crc32(fields, AIR_VERSION).to_bytes(4, "big")
