"""From a segment to a frame's symbols, and back."""

import functools
from collections.abc import Callable

import numpy as np

from ...coding import (
    ENCRYPTION_BYTES,
    FRAMING_BITS,
    RATES,
    SEGMENT_HEAD_BYTES,
    Ldpc,
    Segment,
    seal,
    unpacked,
)
from ...detection import bits_in, psk_of_order, soft_bits
from ...waveforms import fixed_bytes, power_of

_WORD_BITS = 1944
BLOCK_SYMBOLS = 2 * _WORD_BITS
# A third of an OFDM symbol, and shorter than most bursts of interference.
_WINDOW = 57
_STARTS = np.arange(0, BLOCK_SYMBOLS - _WINDOW + 1, _WINDOW)
_SIZES = np.diff(_STARTS, append=BLOCK_SYMBOLS)


class FrameCode:
    """Two LDPC words for each bit of a symbol, shuffled together so that they share any damage."""

    def __init__(self, order: int, rate_number: int) -> None:
        self.rate_number = rate_number
        self._psk = psk_of_order(order)
        self._symbol_bits = bits_in(order)
        self._ldpc = Ldpc(length=_WORD_BITS, rate=RATES[rate_number])
        self.coded_bits = BLOCK_SYMBOLS * self._symbol_bits
        self.block_bits = self.coded_bits // _WORD_BITS * self._ldpc.data_bits
        keys = fixed_bytes("interleaver", 4 * self.coded_bits).view("<u4")
        self._shuffle = np.argsort(keys, kind="stable")
        self._unshuffle = np.argsort(self._shuffle)

    def room(self, sacrificed: int) -> int:
        """For a segment's data and any encryption, in bytes."""
        return (self.block_bits - FRAMING_BITS - sacrificed) // 8 - SEGMENT_HEAD_BYTES

    def encode(
        self, segment: Segment, sacrificed: int, encrypt: Callable[[bytes], bytes] | None = None
    ) -> np.ndarray:
        """Symbol numbers. Every block is full, so the air does not show how much it carries."""
        message = np.zeros(self.block_bits - FRAMING_BITS - sacrificed, np.uint8)
        data = segment.encode()
        if encrypt:
            # With its padding, so that an Eve who decodes the block does not learn the length.
            data = encrypt(data.ljust(len(message) // 8 - ENCRYPTION_BYTES, b"\0"))
        bits = unpacked(data)
        message[: len(bits)] = bits
        block = seal(message, sacrificed, is_encrypted=encrypt is not None)
        words = self._ldpc.encode(block.reshape(-1, self._ldpc.data_bits))
        symbols = np.zeros(BLOCK_SYMBOLS, np.uint8)
        for plane in words.take(self._shuffle).reshape(BLOCK_SYMBOLS, -1).T:
            symbols = symbols << 1 | plane
        return symbols

    def decode(self, points: np.ndarray, gains: np.ndarray | None = None) -> np.ndarray:
        """The best guess at a block. `gains` are the points', where no precoder has evened them."""
        amplitude, noise = _levels(points)
        if gains is not None:
            # A large amplitude keeps `soft_bits` linear, so each LLR scales with its gain.
            points, amplitude = points * gains.conj(), 10 * amplitude * float(np.abs(gains).max())
        llrs = soft_bits(self._psk, points, amplitude) / noise[:, None]
        return self._ldpc.decode(llrs.take(self._unshuffle).reshape(-1, _WORD_BITS))[0].ravel()


frame_code = functools.cache(FrameCode)


def _levels(points: np.ndarray) -> tuple[float, np.ndarray]:
    """The symbols' amplitude, and each one's noise against that of the quietest windows.

    A burst throws points deep into wrong wedges, where only their power gives them away.
    """
    powers = power_of(points.astype(complex))
    means = np.add.reduceat(powers, _STARTS) / _SIZES
    spreads = np.add.reduceat(powers**2, _STARTS) / _SIZES - means**2
    power, spread = np.sort([means, spreads])[:, len(means) // 3].clip(1e-12)
    noise = min(spread / (2 * power), power / 2)
    more = np.maximum(means - power - 2.5 * np.sqrt(spread / _WINDOW), 0)
    return float(np.sqrt(power - noise)), np.repeat(1 + more / noise, _SIZES).astype(np.float32)
