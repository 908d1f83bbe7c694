"""Whether a user's scheme keeps to its own `power_budget_db` and `max_leak_bits`."""

import numpy as np

from .._support import checks
from .._support.log import warn_once
from .._support.units import from_db
from ._design import Design, Transmission
from ._options import SchemeOptions, budget_of, cap_of

_CONSEQUENCES = {
    "power_budget_db": "Its figures are not those of that power, so do not compare them at it",
    "max_leak_bits": "A simulation measures that leak, and the radio link mutes it",
}
# A solver may miss a limit by this much.
_POWER_SLACK = 1.001
_BITS_SLACK = 1.01
_LEAST_VECTORS = 32
_STANDARD_ERRORS = 5
# In budgets. A heavy tail would swell the standard error, and clipping only lowers the mean.
_CEILINGS = np.array([2, 10, 100, 1e6])


class MeanPower:
    """A symbol-level precoder may spend more on some vectors of symbols, and less on others."""

    def __init__(self, scheme: SchemeOptions) -> None:
        self._limit = _power_limit(scheme)
        self._ceilings = _CEILINGS * from_db(budget_of(scheme) or 0.0)
        self._count, self._sums = 0, np.zeros((2, len(_CEILINGS)))

    def add(self, powers: np.ndarray) -> None:
        clipped = np.minimum(powers[:, None], self._ceilings)
        self._count += len(powers)
        self._sums += clipped.sum(axis=0), np.square(clipped).sum(axis=0)

    def is_over_budget(self) -> bool:
        """By more than the luck of the symbols can explain."""
        if self._count < _LEAST_VECTORS:
            return False
        means, squares = self._sums / self._count
        errors = np.sqrt(np.maximum(squares - means**2, 0) / (self._count - 1))
        return bool(np.any(means - _STANDARD_ERRORS * errors > self._limit))


def over_budget(scheme: SchemeOptions, powers: np.ndarray) -> np.ndarray:
    return powers > _power_limit(scheme)


def _power_limit(scheme: SchemeOptions) -> float:
    budget_db = budget_of(scheme)
    return np.inf if budget_db is None else _POWER_SLACK * from_db(budget_db)


def over_cap(scheme: SchemeOptions, sent: Design | Transmission, h_eves: np.ndarray) -> np.ndarray:
    """For each design, on the channels that the scheme was given."""
    if (bits := cap_of(scheme)) is None:
        return np.zeros(sent.power.shape, bool)
    eves = h_eves.shape[-2]
    data = sent.data if isinstance(sent, Transmission) else sent.weights
    noise = scheme._for_each_eve("eve_noise", eves) + sent._beams.jamming(h_eves)
    leaks = np.log2(1 + np.abs(h_eves @ data[..., None])[..., 0] ** 2 / noise)
    caps = checks.spread("max_leak_bits", bits, eves)
    return np.any(leaks > _BITS_SLACK * caps + 1e-6, axis=-1)


def warn_of_excess(scheme: SchemeOptions, option: str) -> None:
    warn_once(f"{type(scheme).__name__} goes over its {option}. {_CONSEQUENCES[option]}")


def check_limits(
    scheme: SchemeOptions, spent: MeanPower, design: Design, h_eves: np.ndarray, irs: int
) -> None:
    if scheme.has_beam(irs):
        is_over = bool(over_budget(scheme, design.power).any())
    else:
        spent.add(design.power[design.feasible])
        is_over = spent.is_over_budget()
    if is_over:
        warn_of_excess(scheme, "power_budget_db")
    if over_cap(scheme, design, h_eves).any():
        warn_of_excess(scheme, "max_leak_bits")
