"""Arrays of bits, one to a byte."""

from typing import Any

import numpy as np

from .._support.arrays import unmasked


def as_bits(bits: Any, count: int) -> np.ndarray:
    """Checks an array of shape (..., count)."""
    bits = unmasked(bits)
    if bits.shape[-1:] != (count,):
        raise ValueError(f"the bits must have the shape (..., {count}), not {bits.shape}")
    if bits.dtype == np.uint8 and np.bitwise_or.reduce(bits, axis=None) <= 1:
        return bits
    if bits.dtype.kind not in "biuf" or ((bits != 0) & (bits != 1)).any():
        raise ValueError("every bit must be 0 or 1: unpack bytes to one bit each")
    return bits.astype(np.uint8, copy=False)


def unpacked(data: bytes, count: int | None = None) -> np.ndarray:
    """The first `count` bits, with zeros after the data's end."""
    return np.unpackbits(np.frombuffer(data, np.uint8), count=count)


def packed(bits: np.ndarray) -> bytes:
    """Packs bits into bytes, with zeros to fill the last."""
    return np.packbits(bits).tobytes()
