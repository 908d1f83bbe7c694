"""Symbols, and the vectors of them that several IRs can be sent. A zero sends an IR nothing."""

import numpy as np

from .._support.grid import on_grid, unit_of
from ._options import SchemeOptions


def exact_symbols(symbols: np.ndarray, order: int, modulation: str) -> np.ndarray:
    """Each PSK symbol's phase, or each QAM symbol's point. Zeros stay, and the rest is NaN."""
    with np.errstate(all="ignore"):
        if modulation == "qam":
            exact = on_grid(symbols, order)[0].view(complex)[..., 0]
        else:
            exact = symbols / np.abs(symbols)
    return np.where(symbols == 0, 0, np.where(np.isfinite(exact), exact, np.nan))


def random_symbols(
    order: int, modulation: str, random: np.random.Generator, shape: tuple[int, int]
) -> np.ndarray:
    if modulation == "psk":
        return np.exp(2j * np.pi / order * (random.integers(order, size=shape) + 0.5))
    side = round(order**0.5)
    return unit_of(order) * (2 * random.integers(side, size=(*shape, 2)) - side + 1) @ [1, 1j]


def digits(base: int, places: int) -> np.ndarray:
    """(base ** places, places): every number, with its lowest digit first."""
    return np.arange(base**places)[:, None] // base ** np.arange(places) % base


def psk_vectors(order: int, irs: int) -> np.ndarray:
    """(order ** (irs - 1), irs): those whose first symbol is 1, as the core's tables have them."""
    return np.exp(2j * np.pi / order * np.pad(digits(order, irs - 1), ((0, 0), (1, 0))))


def distinct_vectors(
    scheme: SchemeOptions, points: np.ndarray, irs: int
) -> tuple[np.ndarray, np.ndarray]:
    """The vectors of `points` to solve for, and the turns that make all the others from them."""
    vectors = points[digits(len(points), irs)]
    if not scheme.is_phase_equivariant:
        return vectors, np.ones(1)
    if scheme.modulation == "psk":
        return psk_vectors(len(points), irs), points.astype(complex)
    return vectors[(vectors[:, 0].real > 0) & (vectors[:, 0].imag > 0)], 1j ** np.arange(4)
