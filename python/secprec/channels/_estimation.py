"""Errors in channel estimates."""

import math

import numpy as np

from .._support import checks
from .._support.options import explained
from .._support.randomness import complex_normal


@explained()
def error_bound(*, variance: float, antennas: int, outage: float) -> float:
    """The norm ε that a Gaussian CSI error exceeds with a given probability.

    For an error e ~ CN(0, variance·I) on N antennas, it solves

        P(‖e‖ > ε) = Γ(N, ε² / variance) / Γ(N) = outage

    As a scheme's `ir_error` or `eve_error`, ε makes that receiver's constraint fail at most that
    often.

    Args:
        variance: The error's variance on each antenna. It is in the units of the channel's power.
        antennas: The number of transmit antennas, N.
        outage: The probability that the error exceeds the bound. It is above 0 and below 1.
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
