"""A scheme's designs for all of a waveform's carriers, and what they leak.

A `Design` is a scheme's answer. A `Plan` adds the carriers that are used and the leaks, and an
`ActivePrecoder` adds the reports that it came from.
"""

import functools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._support import checks
from ...detection import Psk
from ...schemes import Design, Scheme, budget_of, cap_of, psk_vectors, solve_samples
from ...waveforms import Waveform, power_of
from ..feedback import Sounding
from ._bound import EveCsi, Leak

_TRIED_VECTORS = 600
_MAX_TABLE = 64


class Problem(NamedTuple):
    """What each of a frame's symbols is solved for. Channels are (carriers, rows, antennas)."""

    scheme: Scheme
    h_irs: np.ndarray
    h_eves: np.ndarray


class Plan(NamedTuple):
    design: Design
    """The same number of entries for each of `carriers`, in their order.

    For one IR that is her beam. For several it is the samples for each of `psk_vectors`, unless
    there is a `problem`: then it is only a sample of the vectors, by which the plan is judged.
    """
    carriers: np.ndarray
    leaks: Sequence[Leak] = ()
    """One for each listed Eve, if they have been worked out."""
    problem: Problem | None = None
    ignores_cap: bool = False
    """Whether a user's scheme is itself to blame for a leak. It only picks the message."""

    @property
    def entries(self) -> int:
        """For each carrier."""
        return len(self.design.power) // len(self.carriers)

    @property
    def is_feasible(self) -> bool:
        return bool(self.design.feasible.all())

    @property
    def has_noise(self) -> bool:
        return bool(self.design.noise.size)

    def leak_to(self, csi: EveCsi) -> Leak:
        return csi.assess(self.design, self.carriers.repeat(self.entries))

    def assessed(self, eves: Sequence[EveCsi]) -> "Plan":
        return self._replace(leaks=[*map(self.leak_to, eves)]) if self.is_feasible else self


class ActivePrecoder(NamedTuple):
    """A plan with all that it rests on.

    It is in a design's units: noise of 1, and a mean gain of 1 from an antenna to the IRs.
    """

    scheme: Scheme
    sounding: Sounding
    budgets: np.ndarray | None
    """The energy that a symbol may bring each listed Eve, over her noise. None is no cap."""
    plan: Plan
    gain: float
    """The size, in a design's units, of a sample of 1 at a DAC."""
    eve_csi: list[EveCsi]

    @property
    def irs(self) -> int:
        return len(self.sounding.reports) - len(self.sounding.eves)

    def has_expired(self, time_s: float) -> bool:
        """A cap's drift is allowed for only up to when the next report was due."""
        age_s = time_s - self.sounding.time_s - 1e-9
        return self.budgets is not None and any(
            each.changes is None or age_s > each.changes.horizon_s for each in self.eve_csi
        )


def check_for_link(scheme: Scheme, irs: int) -> None:
    name = type(scheme).__name__
    if scheme.modulation != "psk":
        raise ValueError("the link carries PSK alone, as its receivers do not track QAM's scale")
    if (bits := cap_of(scheme)) is not None and not np.all(bits):
        raise ValueError(
            "on the link max_leak_bits must be above 0, since no null is exact in a room"
        )
    if not (scheme.has_beam(irs) or scheme.is_phase_equivariant):
        raise ValueError(
            f"the link cannot carry {name}, as it is not phase equivariant: the link's Eves would "
            "take part of its signal for noise, and so show too small a leak"
        )
    if scheme.is_slow and (vectors := scheme.order ** (irs - 1)) > _MAX_TABLE:
        raise ValueError(
            f"{name} is too slow for {irs} IRs on the link: it would have to solve {vectors:,} "
            f"vectors of symbols for each carrier ahead of time, and the limit is {_MAX_TABLE}"
        )


def budgets_of(scheme: Scheme, eves: int) -> np.ndarray | None:
    """Each Eve's energy for a symbol, if the scheme has a cap in bits."""
    bits = cap_of(scheme)
    if bits is None or not eves:
        return None
    return np.expm1(math.log(2) * checks.spread("max_leak_bits", bits, eves))


def plan_for(waveform: Waveform, scheme: Scheme, h_irs: np.ndarray, h_eves: np.ndarray) -> Plan:
    """From (carriers, rows, antennas) channels. The carriers that take most power are left out."""
    count, irs, _ = h_irs.shape
    # A slow scheme cannot solve each symbol on the radio's time, so it solves them all beforehand.
    solves_later = irs > 1 and not scheme.is_slow
    if irs == 1:
        design = scheme.design(h_irs[:, 0], h_eves)
    else:
        if solves_later:
            symbols = _tried_symbols(scheme.order, count * math.ceil(_TRIED_VECTORS / count), irs)
        else:
            symbols = np.tile(psk_vectors(scheme.order, irs), (count, 1))
        channels = (each.repeat(len(symbols) // count, axis=0) for each in (h_irs, h_eves))
        design = solve_samples(scheme, next(channels), next(channels), symbols)
    costs = np.where(design.feasible, design.power, np.inf).reshape(count, -1)
    if budget_of(scheme) is not None:
        # All take the same power, so what counts is how little of it arrives.
        arriving = power_of(
            design.weights.reshape(count, costs.shape[1], -1) @ h_irs.swapaxes(1, 2)
        )
        costs /= np.maximum(arriving.min(axis=2), 1e-30)
    carriers = np.sort(np.argsort(costs.sum(axis=1), kind="stable")[: waveform.used_carriers])
    chosen = np.arange(costs.size).reshape(costs.shape)[carriers].ravel()
    problem = Problem(scheme, h_irs[carriers], h_eves[carriers]) if solves_later else None
    return Plan(design[chosen], carriers, (), problem)


def overshoot(leaks: Sequence[Leak], budgets: np.ndarray) -> float:
    """The largest bound, as a multiple of its budget. If any is unknown, it is infinite."""
    if not leaks:
        return math.inf
    loads = [leak.bound / budget for leak, budget in zip(leaks, budgets.tolist(), strict=True)]
    return math.inf if any(map(math.isnan, loads)) else max(loads)


@functools.lru_cache(maxsize=8)
def _tried_symbols(order: int, count: int, irs: int) -> np.ndarray:
    """They owe nothing to the data, since the carriers that they pick are sent in the clear."""
    return np.random.default_rng(0).choice(Psk(order).points, (count, irs)).astype(complex)
