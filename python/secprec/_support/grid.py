"""The grid of square QAM, at unit mean power."""

import math

import numpy as np

QAM_ORDERS = (16, 64, 256)
# In halves of the spacing, as in the core.
_NEAR = 0.01


def unit_of(order: int) -> float:
    """The levels on each axis are its odd multiples."""
    return math.sqrt(1.5 / (order - 1))


def on_grid(symbols: np.ndarray, order: int) -> tuple[np.ndarray, np.ndarray]:
    """(..., 2) each: the parts' exact levels, or NaN; and their signs if outermost, or else 0."""
    unit, outermost = unit_of(order), math.isqrt(order) - 1
    with np.errstate(invalid="ignore", over="ignore"):
        parts = np.stack([symbols.real, symbols.imag], axis=-1) / unit
        odd = 2 * np.rint((parts - 1) / 2) + 1
        is_level = (np.abs(parts - odd) <= _NEAR) & (np.abs(odd) <= outermost)
    return np.where(is_level, odd * unit, np.nan), np.sign(odd) * (np.abs(odd) == outermost)
