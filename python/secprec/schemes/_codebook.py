"""Every vector of symbols, up to a turn of them all, which only turns the samples."""

import numpy as np


def digits(base: int, places: int) -> np.ndarray:
    """(base ** places, places): every number, with its lowest digit first."""
    return np.arange(base**places)[:, None] // base ** np.arange(places) % base


def psk_vectors(order: int, irs: int) -> np.ndarray:
    """(order ** (irs - 1), irs): those whose first symbol is 1, as the core's tables have them."""
    return np.exp(2j * np.pi / order * np.pad(digits(order, irs - 1), ((0, 0), (1, 0))))


def distinct_vectors(
    points: np.ndarray, modulation: str, irs: int
) -> tuple[np.ndarray, np.ndarray]:
    """Vectors of a constellation's points, and the turns that make all the others from them."""
    if modulation == "psk":
        return psk_vectors(len(points), irs), points.astype(complex)
    vectors = points[digits(len(points), irs)]
    return vectors[(vectors[:, 0].real > 0) & (vectors[:, 0].imag > 0)], 1j ** np.arange(4)
