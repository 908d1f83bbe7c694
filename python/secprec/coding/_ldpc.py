"""IEEE 802.11's LDPC codes."""

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _core
from .._support import checks
from .._support.arrays import unmasked
from .._support.options import explained
from ._bits import as_bits
from ._matrices import prototype

LENGTHS = (648, 1296, 1944)
RATES = ("1/2", "2/3", "3/4", "5/6")
_LARGEST_LLR = 1e30


@explained()
@dataclass(frozen=True, kw_only=True)
class Ldpc:
    """One of IEEE 802.11's twelve LDPC codes, with a layered min-sum decoder.

    The codes are systematic. Bits are 0 or 1, one to a byte, and a positive LLR means 0.

    Args:
        length: The number of bits in a codeword. It is 648, 1296 or 1944.
        rate: The share of those bits that are data. It is "1/2", "2/3", "3/4" or "5/6".
        passes: The most iterations that the decoder makes on a word. It is from 1 to 1000.
    """

    length: int = 1944
    rate: str = "3/4"
    passes: int = 20

    def __post_init__(self) -> None:
        length = checks.choice("length", checks.whole("length", self.length, 0), LENGTHS)
        object.__setattr__(self, "length", length)
        checks.accept(self, "passes", checks.whole, 1, 1000)
        checks.choice("rate", self.rate, RATES)

    @property
    def data_bits(self) -> int:
        """The number of data bits in a codeword, which is `length` times `rate`."""
        return self.length - len(self._shifts) * self._size

    def encode(self, bits: Any) -> np.ndarray:
        """The codewords (..., length) of `bits` (..., data_bits): the data, and then the parity."""
        bits = as_bits(bits, self.data_bits)
        words = np.empty((*bits.shape[:-1], self.length), np.uint8)
        _core.encode_ldpc(self._shifts, self._size, np.ascontiguousarray(bits), words)
        return words

    def decode(self, llrs: Any) -> tuple[np.ndarray, np.ndarray]:
        """The data (..., data_bits) and flags (...), from `llrs` of shape (..., length).

        LLRs are positive for 0, and in any one scale. Each word's flag says whether all its parity
        checks hold. If they do not, its bits are a best guess.
        """
        llrs = unmasked(llrs)
        if llrs.dtype.kind not in "if":
            raise TypeError(f"LLRs must be signed real numbers, not {llrs.dtype}")
        if llrs.shape[-1:] != (self.length,):
            raise ValueError(f"LLRs must have the shape (..., {self.length}), not {llrs.shape}")
        if np.isnan(llrs).any():
            raise ValueError("an LLR is NaN or masked; give 0 for a bit of which nothing is known")
        if llrs.dtype.itemsize > 4:
            llrs = np.clip(llrs, -_LARGEST_LLR, _LARGEST_LLR)
        bits = np.empty((*llrs.shape[:-1], self.data_bits), np.uint8)
        ok = np.empty(llrs.shape[:-1], np.uint8)
        llrs = np.ascontiguousarray(llrs, np.float32)
        _core.decode_ldpc(self._shifts, len(self._shifts), self._size, self.passes, llrs, bits, ok)
        return bits, ok.view(bool)[()]

    @property
    def _size(self) -> int:
        return self.length // 24

    @functools.cached_property
    def _shifts(self) -> np.ndarray:
        return prototype(self.length, self.rate)


def shuffled_code(code: Ldpc, points: np.ndarray, shuffle: np.ndarray) -> "_core.BlockCode":
    """Several of its words on a PSK's `points`, as lib/block_code.h describes."""
    return _core.BlockCode(code._shifts, code._size, code.passes, points, shuffle.tolist())
