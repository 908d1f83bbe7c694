"""Soft decisions on points that may lie anywhere in their symbol's wedge."""

import math

import numpy as np

from ._psk import Psk

# Squares of larger points would overflow.
_LARGEST = 1e15


def bits_in(order: int) -> int:
    if order & (order - 1):
        raise ValueError(f"bits need an order that is a power of 2, not {order}")
    return order.bit_length() - 1


def soft_bits(psk: Psk, points: np.ndarray, amplitude: float) -> np.ndarray:
    """(points, bits) LLRs times the noise's power: positive for 0, the highest bit first.

    Each symbol is as likely as the nearest point of its wedge, whose tip is `amplitude` out. So a
    point that overshoots is surer, not noisier. One that is not finite says nothing.
    """
    count, half = bits_in(psk.order), math.pi / psk.order
    points = np.where(np.abs(points) < _LARGEST, points, 0).astype(np.complex64, copy=False)
    turned = psk.points.conj()[:, None] * points
    depth, aside = turned.real - np.float32(amplitude), np.abs(turned.imag)
    cos, sin = np.float32(math.cos(half)), np.float32(math.sin(half))
    outside, behind = aside * cos - depth * sin, aside * sin + depth * cos
    distances = np.maximum(outside, 0) ** 2 + np.minimum(behind, 0) ** 2
    llrs = np.empty((len(points), count), np.float32)
    for bit in range(count):
        zero, one = distances.reshape(1 << bit, 2, psk.order >> bit + 1, -1).min(axis=(0, 2))
        llrs[:, bit] = one - zero
    return llrs
