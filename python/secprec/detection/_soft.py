"""Soft decisions on points that may lie anywhere in their symbol's wedge."""

import numpy as np

from .. import _core
from ._psk import Psk


def bits_in(order: int) -> int:
    if order & (order - 1):
        raise ValueError(f"bits need an order that is a power of 2, not {order}")
    return order.bit_length() - 1


def soft_bits(
    psk: Psk, points: np.ndarray, amplitude: float, noise: np.ndarray | None = None
) -> np.ndarray:
    """(points, bits) LLRs, in each point's `noise` or in 1: positive for 0, the highest bit first.

    Each symbol is as likely as the nearest point of its wedge, whose tip is `amplitude` out. So a
    point that overshoots is surer, not noisier. One that is not finite says nothing.
    """
    llrs = np.empty((len(points), bits_in(psk.order)), np.float32)
    if points.dtype != np.complex64:
        points = np.where(np.abs(points) < np.finfo(np.float32).max, points, 0).astype(np.complex64)
    noise = np.ones(len(points), np.float32) if noise is None else noise
    _core.decide_softly(np.ascontiguousarray(points), noise, psk.points, amplitude, llrs)
    return llrs
