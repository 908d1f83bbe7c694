"""Every vector of symbols, up to a turn of them all, which only turns the samples."""

import numpy as np

from ._base import Scheme


def digits(base: int, places: int) -> np.ndarray:
    """(base ** places, places): every number, with its lowest digit first."""
    return np.arange(base**places)[:, None] // base ** np.arange(places) % base


def psk_vectors(order: int, irs: int) -> np.ndarray:
    """(order ** (irs - 1), irs): those whose first symbol is 1, as the core's tables have them."""
    return np.exp(2j * np.pi / order * np.pad(digits(order, irs - 1), ((0, 0), (1, 0))))


def distinct_vectors(scheme: Scheme, points: np.ndarray, irs: int) -> tuple[np.ndarray, np.ndarray]:
    """The vectors of `points` to solve for, and the turns that make all the others from them."""
    vectors = points[digits(len(points), irs)]
    if not scheme.is_phase_equivariant:
        return vectors, np.ones(1)
    if scheme.modulation == "psk":
        return psk_vectors(len(points), irs), points.astype(complex)
    return vectors[(vectors[:, 0].real > 0) & (vectors[:, 0].imag > 0)], 1j ** np.arange(4)
