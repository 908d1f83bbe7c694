"""From a segment to a frame's symbols, and back."""

import functools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...coding import (
    ENCRYPTION_BYTES,
    FRAMING_BITS,
    RATES,
    SEGMENT_HEAD_BYTES,
    Ldpc,
    Segment,
    seal,
    soft_syndrome,
    unpacked,
)
from ...detection import bits_in, psk_of_order, soft_bits
from ...waveforms import fixed_bytes, window_powers

_WORD_BITS = 1944
BLOCK_SYMBOLS = 2 * _WORD_BITS
# A third of an OFDM symbol, and shorter than most bursts of interference.
_WINDOW = 57
_SIZES = np.diff(np.arange(0, BLOCK_SYMBOLS - _WINDOW + 1, _WINDOW), append=BLOCK_SYMBOLS)
# In standard deviations of `soft_syndrome`. The weakest blocks that decode have twice this.
_LEAST_SYNDROME = 3.0


class Levels(NamedTuple):
    amplitude: float
    """The symbols'."""
    noise: np.ndarray
    """Each one's, against that of the quietest windows."""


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
        shuffle = np.argsort(keys, kind="stable")
        self._unshuffle = np.argsort(shuffle)
        self._planes = shuffle.reshape(BLOCK_SYMBOLS, -1).T.copy()
        """Where each bit of the symbols comes from, the highest first."""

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
        symbols, *lower_bits = words.take(self._planes)
        for plane in lower_bits:
            symbols = 2 * symbols + plane
        return symbols

    def llrs(self, points: np.ndarray, levels: Levels) -> np.ndarray:
        """Of each word."""
        llrs = soft_bits(self._psk, points, *levels)
        return llrs.take(self._unshuffle).reshape(-1, _WORD_BITS)

    def is_hopeless(self, llrs: np.ndarray) -> bool:
        """Whether they meet the checks only as noise would, which a decoder is slow to find."""
        return soft_syndrome(self._ldpc, llrs) < _LEAST_SYNDROME

    def best_guess(self, llrs: np.ndarray) -> np.ndarray:
        return self._ldpc.decode(llrs)[0].ravel()

    def decode(self, points: np.ndarray) -> np.ndarray:
        """The best guess at a block, from points that a precoder has evened."""
        return self.best_guess(self.llrs(points, levels_of(points)))


frame_code = functools.cache(FrameCode)


def levels_of(points: np.ndarray) -> Levels:
    """A burst throws points deep into wrong wedges, where only their power gives them away."""
    moments = window_powers(points, _WINDOW)
    power, spread = (max(each, 1e-12) for each in np.sort(moments)[:, len(_SIZES) // 3].tolist())
    noise = min(spread / (2 * power), power / 2)
    more = np.maximum(moments[0] - (power + 2.5 * math.sqrt(spread / _WINDOW)), 0)
    return Levels(math.sqrt(power - noise), (1 + more / noise).astype(np.float32).repeat(_SIZES))
