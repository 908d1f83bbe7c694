"""What a constellation carries in Gaussian noise, to a receiver that knows its channel."""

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
    step, bits, rises = _table(checks.order(order))
    places = np.minimum(np.log1p(_checked(sinr)) / step, len(bits) - 1)
    # Quicker than np.interp, which searches. NaN takes any entry, and comes back in the last term.
    index = np.fmax(places, 0).astype(np.intp)
    return bits.take(index) + rises.take(index) * (places - index)


def information(order: int, signalling: str, sinr: ArrayLike) -> np.ndarray:
    """That of the PSK, or with "gaussian" signalling, log2(1 + SINR)."""
    if signalling == "gaussian":
        return np.log1p(_checked(sinr)) / math.log(2)
    return psk_information(order, sinr)


def psk_ser(order: int, sinr: ArrayLike) -> np.ndarray:
    """The exact symbol error rate: Craig's integral, in terms of Owen's T. NaN stays NaN."""
    from scipy.special import ndtr, owens_t

    half_sector = math.pi / checks.order(order)
    distance = np.sqrt(2 * _checked(sinr).astype(float)) * math.sin(half_sector)
    return ndtr(-distance) + 2 * owens_t(distance, math.tan(math.pi / 2 - half_sector))


def _checked(sinr: ArrayLike) -> np.ndarray:
    """Single precision stays so, as it is quicker and exact enough for a figure in bits."""
    ratios = np.asarray(sinr)
    ratios = ratios if ratios.dtype == np.float32 else np.asarray(ratios, float)
    if (ratios < 0).any():
        raise ValueError("an SINR is a ratio of powers, not in dB, so it cannot be negative")
    return ratios


@functools.cache
def _table(order: int) -> tuple[float, np.ndarray, np.ndarray]:
    """A step in ln(1 + SINR), the information at each multiple of it, and the rise to the next."""
    points = np.exp(2j * np.pi * np.arange(order) / order)
    span = math.log(_LEAST_SINR), math.log(_RESOLVED / abs(points[1] - points[0]) ** 2)

    def shares(log_sinrs: np.ndarray) -> np.ndarray:
        """The information over ln(1 + SINR), which keeps its small values exact."""
        return np.array([_integrate(points, sinr) / math.log1p(sinr) for sinr in np.exp(log_sinrs)])

    # The curve is smooth, so a few integrals fix it. A table is quicker to read than a polynomial.
    curve = np.polynomial.Chebyshev.interpolate(shares, _CHEBYSHEV_DEGREE, span)
    nats, step = np.linspace(0, math.log1p(math.exp(span[1])), _TABLE_SIZE, retstep=True)
    bits = np.minimum(nats * curve(np.log(np.expm1(nats).clip(_LEAST_SINR))), math.log2(order))
    return float(step), bits, np.diff(bits, append=bits[-1])


def _integrate(points: np.ndarray, sinr: float) -> float:
    """The mean of log2 p(y|s)/p(y) over the noise. By symmetry, any one symbol will do."""
    gaps = math.sqrt(sinr) * (points[0] - points)
    # Each likelihood ratio is a product of one factor for each part of the noise.
    real, imag = (np.exp(-part * (part + 2 * _NOISE[:, None])) for part in (gaps.real, gaps.imag))
    return float(-_CHANCES @ np.log2(real @ imag.T / len(points)) @ _CHANCES)
