"""Arrays of bits, one to a byte."""

from typing import Any

import numpy as np


def as_bits(bits: Any, count: int) -> np.ndarray:
    """Checks an array of shape (..., count)."""
    bits = np.asarray(bits)
    if bits.shape[-1:] != (count,):
        raise ValueError(f"the bits must have the shape (..., {count}), not {bits.shape}")
    if bits.dtype.kind not in "biuf" or np.count_nonzero(bits) != np.count_nonzero(bits == 1):
        raise ValueError("every bit must be 0 or 1: unpack bytes to one bit each")
    return bits.astype(np.uint8, copy=False)


def unpacked(data: bytes) -> np.ndarray:
    return np.unpackbits(np.frombuffer(data, np.uint8))


def packed(bits: np.ndarray) -> bytes:
    """With zeros to fill the last byte."""
    return np.packbits(bits).tobytes()
