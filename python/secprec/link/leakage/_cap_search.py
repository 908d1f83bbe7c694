"""Asks a scheme for ever tighter caps, until the bound on every listed Eve fits her budget."""

from typing import NamedTuple

import numpy as np

from ..._support.units import from_db
from ...schemes import Scheme
from ...waveforms import EveRows, Waveform
from ._bound import EveCsi, Leak
from ._plan import Plan, overshoot, plan_for

# A frame's own symbols bring a little more or less than the mean.
_FILL = 0.95
_STEPS = 6
_LEAST_SHARE = 1e-4
# With no room at all, a design this tight still shows what is to blame.
_TELLING_SHARE = 0.03
_FACTORS = 2.0 ** (np.arange(-120, 17) / 8)


class _Goal(NamedTuple):
    h_irs: np.ndarray
    eve_csi: list[EveCsi]
    budgets: np.ndarray

    def miss(self, plan: Plan) -> float:
        return overshoot(plan.leaks, self.budgets)


class CapSearch:
    """A design may use only a share of each budget, as the rest goes to what is uncertain.

    The shares that fitted last time are where the next search starts.
    """

    def __init__(self, waveform: Waveform) -> None:
        self._waveform = waveform
        self._shares: dict[tuple[type, int], np.ndarray] = {}
        self._silent_kinds: set[type] = set()
        """Those that say that they may send artificial noise, and whose last design had none."""

    def fit(
        self, scheme: Scheme, h_irs: np.ndarray, eve_csi: list[EveCsi], budgets: np.ndarray
    ) -> Plan:
        """The plan that fits, or else the one that comes nearest."""
        goal = _Goal(h_irs, eve_csi, budgets)
        first, *fallbacks = self._ways_to_show_eves(scheme, goal)
        plan = self._search(scheme, first, goal)
        for rows in fallbacks:
            plan = plan if plan.is_feasible else self._search(scheme, rows, goal)
        if goal.miss(plan) > 1 and (beam := scheme._without_jamming()) is not scheme:
            # Jamming has no credit in her multipath. A beam with none is still P0's to choose.
            rows = self._ways_to_show_eves(beam, goal)[0]
            plan = min(plan, self._search(beam, rows, goal), key=goal.miss)
        return plan

    def _ways_to_show_eves(self, scheme: Scheme, goal: _Goal) -> list[EveRows]:
        _, irs, antennas = goal.h_irs.shape
        has_noise = scheme.sends_noise and type(scheme) not in self._silent_kinds
        return self._waveform.eve_rows(
            np.array([each.taps for each in goal.eve_csi]),
            np.stack([each.response for each in goal.eve_csi], axis=1),
            from_db(np.full(irs, scheme.ir_snr_db)).sum() / goal.budgets,
            most_rows=scheme._most_eves(antennas, irs, has_noise=has_noise),
            spare_antennas=0 if has_noise else antennas - irs - len(goal.budgets),
        )

    def _search(self, scheme: Scheme, rows: EveRows, goal: _Goal) -> Plan:
        key, whole = (type(scheme), len(goal.budgets)), np.ones(len(goal.budgets))
        shares = self._shares.pop(key, whole)
        plans: list[Plan] = []
        for _ in range(_STEPS):
            plans.append(plan := self._plan(scheme, rows, shares, goal))
            if not plan.is_feasible:
                if len(plans) > 1 or shares.min() == 1:
                    break
                shares = whole
                continue
            room = np.array([*map(_room, plan.leaks, _FILL * goal.budgets)])
            if room.min() >= 1:
                self._shares[key] = np.minimum(shares * np.minimum(0.95 * room, 3), 1)
                return plan
            # A tighter design takes more power, which leaves still less room.
            least = _TELLING_SHARE if room.min() == 0 else _LEAST_SHARE
            if shares[room < 1].max() <= least:
                break
            shares = np.where(room < 1, shares * np.clip(0.85 * room, 0.02, 0.8), shares)
        return min(plans, key=goal.miss)

    def _plan(self, scheme: Scheme, rows: EveRows, shares: np.ndarray, goal: _Goal) -> Plan:
        own = np.where(np.isnan(rows.fixed_shares), shares[rows.owners], rows.fixed_shares)
        tightened, gains = scheme._with_caps(own * goal.budgets[rows.owners], rows.owners)
        h_eves = rows.channels * gains[:, None].astype(np.float32)
        plan = plan_for(self._waveform, tightened, goal.h_irs, h_eves)
        if plan.has_noise:
            self._silent_kinds.discard(type(scheme))
        elif scheme.sends_noise and plan.is_feasible:
            self._silent_kinds.add(type(scheme))
        return plan.assessed(goal.eve_csi)


def _room(leak: Leak, budget: float) -> float:
    """By what factor the energy that the design controls could change, and just fit."""
    return float(_FACTORS[leak.bound_if(_FACTORS) <= budget].max(initial=0))
