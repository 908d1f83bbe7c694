"""Levels and products of complex samples."""

import math

import numpy as np
from numpy.typing import ArrayLike

from .. import _core


def dense(samples: ArrayLike) -> np.ndarray:
    """The samples as a contiguous complex64 array, which is what the core takes."""
    return np.ascontiguousarray(samples, np.complex64)


def peak_iq(samples: np.ndarray) -> float:
    """The largest I or Q, which is what a converter clips. It is NaN if any is."""
    return _core.peak_iq(dense(samples))


def power_of(values: np.ndarray) -> np.ndarray:
    return values.real**2 + values.imag**2


def phases_of(values: np.ndarray) -> np.ndarray:
    """Each value's phase, as a number of size 1. That of zero is 1."""
    sizes = np.abs(values)
    return np.divide(values, sizes, out=np.ones_like(values), where=sizes > 0)


def mean_power(values: np.ndarray) -> float:
    flat = values.ravel("K")
    return float(np.vdot(flat, flat).real) / len(flat)


def window_powers(samples: np.ndarray, size: int) -> np.ndarray:
    """(2, windows): the power's mean and its variance. The last window takes any remainder."""
    moments = np.empty((2, len(samples) // size))
    _core.measure_windows(dense(samples), size, moments)
    return moments


def shifted(samples: np.ndarray, frequency: float) -> np.ndarray:
    """Times exp(2πj·frequency·n)."""
    result = np.empty(len(samples), np.complex64)
    _core.rotate(dense(samples), 0.0, 2 * math.pi * frequency, result)
    return result


def multiply_cyclic(samples: np.ndarray, factors: np.ndarray) -> np.ndarray:
    """Times the factors in turn, which start again when they run out."""
    if len(factors) == 1:
        return dense(samples * factors)
    products = np.empty(len(samples), np.complex64)
    _core.multiply_cyclic(dense(samples), dense(factors), products)
    return products


def phasors(frequency: float, count: int) -> np.ndarray:
    return shifted(np.ones(count, np.complex64), frequency)
