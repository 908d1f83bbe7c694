"""What a constellation carries in Gaussian noise, to a receiver who knows her channel."""

import functools
import math

import numpy as np
from numpy.typing import ArrayLike

from .._support import checks

# Below this SINR the information is proportional to it, to within 1e-10 bits.
_LEAST_SINR = 1e-5
# With the nearest points this far apart, in squares of the noise's amplitude, all bits get through.
_RESOLVED = 100.0
_CHEBYSHEV_DEGREE = 80
_TABLE_SIZE = 2**13
# One real part of CN(0, 1). For a Gaussian weight, even steps converge faster than Gauss-Hermite.
_NOISE = np.linspace(-4.2, 4.2, 43)
_CHANCES = np.exp(-(_NOISE**2)) / np.exp(-(_NOISE**2)).sum()


def psk_information(order: int, sinr: ArrayLike) -> np.ndarray:
    """I(s; y) in bits for y = √sinr·s + CN(0, 1), to within 1e-6. NaN stays NaN."""
    sinr = _checked(sinr)
    log_sinrs, shares = _table(checks.order(order))
    with np.errstate(divide="ignore"):
        bits = np.interp(np.log(sinr), log_sinrs, shares) * np.log1p(sinr)
    return np.minimum(bits, math.log2(order))


def psk_ser(order: int, sinr: ArrayLike) -> np.ndarray:
    """The exact symbol error rate: Craig's integral, in terms of Owen's T. NaN stays NaN."""
    from scipy.special import ndtr, owens_t

    half_sector = math.pi / checks.order(order)
    distance = np.sqrt(2 * _checked(sinr)) * math.sin(half_sector)
    return ndtr(-distance) + 2 * owens_t(distance, math.tan(math.pi / 2 - half_sector))


def _checked(sinr: ArrayLike) -> np.ndarray:
    ratios = np.asarray(sinr, float)
    if (ratios < 0).any():
        raise ValueError("an SINR is a ratio of powers, not in dB, so it cannot be negative")
    return ratios


@functools.cache
def _table(order: int) -> tuple[np.ndarray, np.ndarray]:
    """The information over ln(1 + SINR), which keeps small values exact, against ln SINR."""
    points = np.exp(2j * np.pi * np.arange(order) / order)
    span = math.log(_LEAST_SINR), math.log(_RESOLVED / abs(points[1] - points[0]) ** 2)

    def shares(log_sinrs: np.ndarray) -> np.ndarray:
        return np.array([_integrate(points, sinr) / math.log1p(sinr) for sinr in np.exp(log_sinrs)])

    # The curve is smooth, so a few integrals fix it. A table is quicker to read than a polynomial.
    curve = np.polynomial.Chebyshev.interpolate(shares, _CHEBYSHEV_DEGREE, span)
    return curve.linspace(_TABLE_SIZE)


def _integrate(points: np.ndarray, sinr: float) -> float:
    """The mean of log2 p(y|s)/p(y) over the noise. By symmetry, any one symbol will do."""
    gaps = math.sqrt(sinr) * (points[0] - points)
    # Each likelihood ratio is a product of one factor for each part of the noise.
    real, imag = (np.exp(-part * (part + 2 * _NOISE[:, None])) for part in (gaps.real, gaps.imag))
    return float(-_CHANCES @ np.log2(real @ imag.T / len(points)) @ _CHANCES)
