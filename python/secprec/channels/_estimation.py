"""Errors in channel estimates."""

import math

import numpy as np

from .._support import checks
from .._support.randomness import complex_normal


def error_bound(*, variance: float, antennas: int, outage: float) -> float:
    """The norm that an error of CN(0, `variance`) on each antenna exceeds with chance `outage`.

    As `ir_error` or `eve_error`, it makes that receiver's constraint fail at most that often.
    """
    from scipy.special import gammainccinv

    variance = checks.not_negative("variance", variance)
    if not 0 < checks.number("outage", outage) < 1:
        raise ValueError(f"outage must be between 0 and 1, not {outage}")
    return math.sqrt(variance * gammainccinv(checks.antennas(antennas), outage))


def bounded_errors(
    generator: np.random.Generator, count: int, bounds: np.ndarray, antennas: int
) -> np.ndarray:
    """(count, receivers, antennas) errors, uniform in each receiver's ball."""
    # Dropping one complex coordinate of a point on a sphere leaves it uniform in the ball.
    points = complex_normal(generator, count, len(bounds), antennas + 1)
    norms = np.linalg.norm(points, axis=-1, keepdims=True)
    return points[..., :-1] * (bounds[:, None].astype(np.float32) / norms)
