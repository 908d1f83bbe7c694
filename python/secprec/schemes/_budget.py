"""A power budget: the least-power problem turned round, into the best SNR within a given power.

A gain multiplies the amplitude that every IR must get. The least norm of the samples rises with
it, and is convex and nearly straight, so a few secant steps find where it meets the budget.
The core does this by itself for most problems of the beam schemes, and leaves the rest to this.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._status import Status
from .._support import checks
from .._support.units import from_db

LEAST_SNR_DB = -60.0
"""A budget that cannot give the IRs this much counts as infeasible."""

_SECANT_STEPS = 8
_MAX_STEPS = 150
_MAX_GROWTH = 1e4

LeastPower = Callable[[np.ndarray, np.ndarray], tuple[np.ndarray, np.ndarray]]
"""From some problems' numbers and a gain for each, to their least powers and their statuses."""


def best_gains(
    least_power: LeastPower, count: int, budget: float, least_gain: float, tolerance: float
) -> tuple[np.ndarray, np.ndarray]:
    """Each problem's largest gain whose power is within the budget, and its status.

    That power is within `tolerance` of the budget, unless a larger gain has no solution at all.
    """
    limit = budget_norm(budget)
    gains, codes = np.ones(count), np.full(count, Status.UNSOLVED, np.uint8)
    rows, gain = np.arange(count), np.full(count, max(least_gain, 1.0))
    # The gain is known to lie between `low` and `high`. The first secant goes through the origin.
    low, high, last_gain, last_norm = np.full((count, 4), [0, np.inf, 0, 0]).T
    for step in range(_MAX_STEPS):
        if not len(rows):
            break
        power, status = least_power(rows, gain)
        is_solved = status == Status.OPTIMAL
        norm = np.where(is_solved, np.sqrt(power), np.inf)
        fits = norm <= limit
        low, high = np.where(fits, gain, low), np.where(fits, high, gain)

        # A power of 0 means that no IR has a symbol.
        is_found = fits & ((norm >= limit * (1 - tolerance)) | (power == 0))
        is_found |= high <= low * (1 + tolerance)
        # At the edge of what is feasible, a solver may well fail to prove either.
        may_go_lower = is_solved | (status == Status.INFEASIBLE) | (status == Status.UNSOLVED)
        has_failed = ~is_found & (~may_go_lower | (high <= least_gain))
        gains[rows[is_found]], codes[rows[is_found]] = low[is_found], Status.OPTIMAL
        codes[rows[has_failed]] = np.where(is_solved, Status.INFEASIBLE, status)[has_failed]

        with np.errstate(all="ignore"):
            slope = (norm - last_norm) / (gain - last_gain)
            secant = gain + (limit * (1 - tolerance / 2) - norm) / slope
            halfway = np.where(np.isinf(high), 4 * low, np.sqrt(low * high))
        # Every other late step halves the bracket, so that no shape of the curve can stall it.
        trusts_secant = (low < secant) & (secant < high) & (step < _SECANT_STEPS or step % 2 == 0)
        last_gain = np.where(is_solved, gain, last_gain)
        last_norm = np.where(is_solved, norm, last_norm)
        gain = np.where(trusts_secant, secant, halfway).clip(least_gain, _MAX_GROWTH * gain)
        if not (is_open := ~(is_found | has_failed)).all():
            rows, gain, low, high, last_gain, last_norm = (
                each[is_open] for each in (rows, gain, low, high, last_gain, last_norm)
            )
    return gains, codes


def accept_budget(scheme: Any) -> None:
    """Checks the options `power_budget_db` and `noise_share` of a scheme that is being made."""
    if scheme.noise_share is not None:
        checks.accept(scheme, "noise_share", checks.not_negative)
        if scheme.noise_share >= 1:
            raise ValueError(
                f"noise_share must be under 1, to leave power for data, not {scheme.noise_share}"
            )
    if scheme.power_budget_db is None:
        if scheme.noise_share is not None:
            raise ValueError("noise_share is a share of power_budget_db, so it needs that too")
        return
    checks.accept(scheme, "power_budget_db", checks.decibels)
    if scheme.modulation == "qam":
        raise ValueError(
            "power_budget_db cannot go with QAM: a QAM receiver must know the size of its grid, "
            "and under a budget that changes with every channel and symbol. Use PSK, or mute what "
            "is too strong with max_power_db"
        )


def budget_norm(budget: float) -> float:
    """A little short, so that no rounding takes the power over the budget."""
    return budget**0.5 * (1 - 1e-12)


def least_gain_for(ir_snr_db: Any) -> float:
    return float(from_db((LEAST_SNR_DB - np.min(ir_snr_db)) / 2))
