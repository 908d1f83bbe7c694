"""Asks a scheme for ever tighter caps, until the bound on every listed Eve fits her budget."""

from dataclasses import replace
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from ..._support.units import from_db
from ...schemes import (
    Scheme,
    is_ours,
    without_jamming,
)
from ...waveforms import EveRows, power_of
from ._bound import Leak
from ._plan import Plan, Premises, plan_for
from ._row_caps import RowCaps

# A frame's own symbols bring a little more or less than the mean.
_FILL = 0.95
_STEPS = 6
_LEAST_FRACTION = 1e-4
# With no margin at all, a design this tight still shows what is to blame.
_DIAGNOSTIC_FRACTION = 0.03
_FACTORS = 2.0 ** (np.arange(-120, 17) / 8)


class _Goal(NamedTuple):
    premises: Premises
    h_irs: np.ndarray
    budgets: np.ndarray


_OVERSHOOT = attrgetter("overshoot")


class CapSearch:
    """A design may use only a fraction of each budget, as the rest goes to what is uncertain.

    The fractions that fitted last time are where the next search starts.
    """

    def __init__(self) -> None:
        self._fractions: dict[tuple[type, int], np.ndarray] = {}
        self._last_row_caps: RowCaps | None = None
        self._types_without_noise: set[type] = set()
        """A user's scheme is taken to send artificial noise, which needs a spare antenna. If its
        last design had none, that antenna goes to a null instead."""

    def fit(self, premises: Premises, scheme: Scheme, h_irs: np.ndarray) -> Plan:
        """The plan that fits, or else the one that comes nearest."""
        assert premises.budgets is not None
        goal = _Goal(premises, h_irs, premises.budgets)
        first, *fallbacks = self._ways_to_show_eves(scheme, goal)
        plan = self._search(scheme, first, goal)
        for rows in fallbacks:
            plan = plan if plan.is_feasible else self._search(scheme, rows, goal)
        if plan.overshoot > 1 and (beam := without_jamming(scheme)) is not scheme:
            # Artificial noise has no credit in her multipath, so try the scheme with none.
            rows = self._ways_to_show_eves(beam, goal)[0]
            plan = min(plan, self._search(beam, rows, goal), key=_OVERSHOOT)
        return plan

    def _row_caps(self, scheme: Scheme, goal: _Goal) -> RowCaps:
        size, last = (goal.h_irs.shape[1], len(goal.budgets)), self._last_row_caps
        if last is None or last.scheme is not scheme or last.size != size:
            self._last_row_caps = last = RowCaps(scheme, *size)
        return last

    def _ways_to_show_eves(self, scheme: Scheme, goal: _Goal) -> list[EveRows]:
        _, irs, antennas = goal.h_irs.shape
        has_noise = scheme.sends_noise and type(scheme) not in self._types_without_noise
        return goal.premises.waveform.eve_rows(
            np.array([each.taps for each in goal.premises.eve_csi]),
            np.stack([each.response for each in goal.premises.eve_csi], axis=1),
            from_db(np.full(irs, scheme.ir_snr_db)).sum() / goal.budgets,
            most_rows=self._row_caps(scheme, goal).most_rows(antennas, has_noise=has_noise),
            spare_antennas=0 if has_noise else antennas - irs - len(goal.budgets),
        )

    def _search(self, scheme: Scheme, rows: EveRows, goal: _Goal) -> Plan:
        """Designs, computes the bounds, and shrinks the fraction of each Eve who is over.

        If the remembered fractions have no solution, it starts again from the whole budgets.
        """
        key, whole = (type(scheme), len(goal.budgets)), np.ones(len(goal.budgets))
        fractions = self._fractions.pop(key, whole)
        plans: list[Plan] = []
        for _ in range(_STEPS):
            plans.append(plan := self._plan(scheme, rows, fractions, goal))
            if not plan.is_feasible:
                if len(plans) > 1 or fractions.min() == 1:
                    break
                fractions = whole
                continue
            margin = np.array([*map(_margin, plan.leaks, _FILL * goal.budgets)])
            if margin.min() >= 1:
                self._fractions[key] = np.minimum(fractions * np.minimum(0.95 * margin, 3), 1)
                return plan
            # A tighter design takes more power, which leaves still less margin.
            least = _DIAGNOSTIC_FRACTION if margin.min() == 0 else _LEAST_FRACTION
            if fractions[margin < 1].max() <= least:
                break
            fractions = np.where(
                margin < 1, fractions * np.clip(0.85 * margin, 0.02, 0.8), fractions
            )
        return min(plans, key=_OVERSHOOT)

    def _plan(self, scheme: Scheme, rows: EveRows, fractions: np.ndarray, goal: _Goal) -> Plan:
        own = np.where(np.isnan(rows.fixed_shares), fractions[rows.owners], rows.fixed_shares)
        snrs = own * goal.budgets[rows.owners]
        tightened, gains = self._row_caps(scheme, goal).tightened(snrs, rows.owners)
        h_eves = rows.channels * gains[:, None].astype(np.float32)
        plan = plan_for(goal.premises, tightened, goal.h_irs, h_eves)
        if plan.has_noise:
            self._types_without_noise.discard(type(scheme))
        elif scheme.sends_noise and plan.is_feasible:
            self._types_without_noise.add(type(scheme))
        if not is_ours(scheme):
            plan = replace(plan, ignores_cap=_ignores_cap(plan, rows, goal.budgets))
        return plan.assessed()


def _ignores_cap(plan: Plan, rows: EveRows, budgets: np.ndarray) -> bool:
    """Whether the scheme went over the whole budget on the very rows that it was given."""
    carriers = plan.carriers.repeat(plan.entries) % len(rows.channels)
    data, jamming = (
        power_of(rows.channels[carriers] @ beams).sum(axis=2)
        for beams in (plan.design.weights[..., None], plan.design.noise)
    )
    return bool(np.any((data / (1 + jamming)).mean(axis=0) > 1.01 * budgets[rows.owners]))


def _margin(leak: Leak, budget: float) -> float:
    """By what factor the energy that the design controls could change, and just fit."""
    return float(_FACTORS[leak.bound_if(_FACTORS) <= budget].max(initial=0))
