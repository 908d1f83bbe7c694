"""A design for each carrier, tightened until every listed Eve's energy fits her cap."""

import dataclasses
import functools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._core import MAX_EVES
from ..._support import checks
from ..._support.units import from_db
from ...detection import Psk
from ...schemes import Constructive, Conventional, Design, Scheme, cap_of
from ...waveforms import Waveform
from ._bound import EveCsi, Leak, bits_of

# A frame's own symbols bring a little more or less than the mean.
_FILL = 0.95
_STEPS = 6
_LEAST_SHARE = 1e-4
# With no room at all, a design this tight still shows what is to blame.
_TELLING_SHARE = 0.03
_EDGES_SHARE = 0.05
_TRIED_VECTORS = 600
_FACTORS = 2.0 ** (np.arange(-120, 17) / 8)


class Problem(NamedTuple):
    """What each symbol is solved for, with several IRs. Channels are (carriers, rows, antennas)."""

    scheme: Scheme
    irs: np.ndarray
    eves: np.ndarray


class Plan(NamedTuple):
    design: Design
    """One for each of `carriers`. With a `problem`, the samples for a few symbols on each."""
    carriers: np.ndarray
    leaks: Sequence[Leak] = ()
    problem: Problem | None = None

    def leak_to(self, csi: EveCsi) -> Leak:
        each = len(self.design.power) // len(self.carriers)
        return csi.assess(self.design, self.carriers.repeat(each))

    @property
    def is_feasible(self) -> bool:
        return bool(self.design.feasible.all())


def budgets_of(scheme: Scheme, eves: int) -> np.ndarray | None:
    """Each Eve's energy for a symbol, if the scheme has a cap in bits."""
    bits = cap_of(scheme)
    if bits is None or not eves:
        return None
    return np.expm1(math.log(2) * checks.spread("max_leak_bits", bits, eves))


def plan_for(waveform: Waveform, scheme: Scheme, irs: np.ndarray, eves: np.ndarray) -> Plan:
    """From (carriers, IRs, antennas) and (carriers, Eves, antennas). The dearest are left out."""
    count, served, _ = irs.shape
    if served == 1:
        design = scheme.design(irs[:, 0], eves)
    else:
        each = math.ceil(_TRIED_VECTORS / count)
        symbols = _tried_symbols(scheme.order, count * each, served)
        design = scheme._transmit(irs.repeat(each, axis=0), eves.repeat(each, axis=0), symbols)
    costs = np.where(design.feasible, design.power, np.inf).reshape(count, -1)
    carriers = np.sort(np.argsort(costs.mean(axis=1), kind="stable")[: waveform.used_carriers])
    chosen = np.arange(costs.size).reshape(costs.shape)[carriers].ravel()
    problem = Problem(scheme, irs[carriers], eves[carriers]) if served > 1 else None
    return Plan(design[chosen], carriers, (), problem)


@functools.lru_cache(maxsize=8)
def _tried_symbols(order: int, count: int, irs: int) -> np.ndarray:
    """They owe nothing to the data, since the carriers that they pick are sent in the clear."""
    return np.random.default_rng(0).choice(Psk(order).points, (count, irs)).astype(complex)


class CapSearch:
    """Remembers what share of each budget was left for the design, to start there next time."""

    def __init__(self, waveform: Waveform) -> None:
        self._waveform = waveform
        self._shares: dict[tuple[type, int], np.ndarray] = {}

    def fit(self, scheme: Any, irs: np.ndarray, eve_csi: list[EveCsi], budgets: np.ndarray) -> Plan:
        """The plan that fits, or else the one that comes nearest."""
        plan = self._search(scheme, irs, eve_csi, budgets)
        if not plan.is_feasible and len(self._waveform.frequencies) == 1:
            # Her main look alone shows how far off the cap is.
            plan = self._search(scheme, irs, eve_csi, budgets, echoes=False)
        if isinstance(scheme, Conventional) and overshoot(plan, budgets) > 1:
            # Jamming has no credit outside her main look. A beam with none is still P0's to choose.
            beam = self._search(Constructive(**scheme.__getstate__()), irs, eve_csi, budgets)
            plan = min(plan, beam, key=lambda each: overshoot(each, budgets))
        return plan

    def _search(
        self,
        scheme: Any,
        irs: np.ndarray,
        eve_csi: list[EveCsi],
        budgets: np.ndarray,
        *,
        echoes: bool = True,
    ) -> Plan:
        key = type(scheme), len(eve_csi)
        shares = self._shares.pop(key, np.ones(len(eve_csi)))
        responses, owners = self._looks(scheme, irs.shape[1], eve_csi, budgets, echoes)
        errors = checks.spread("eve_error", scheme.eve_error, len(eve_csi))[owners]
        further = np.r_[False, np.diff(owners) == 0]
        errors[further] = 0
        at_edges = further & bool(self._waveform.edge_share)
        plans: list[Plan] = []
        for _ in range(_STEPS):
            caps = np.where(at_edges, _EDGES_SHARE, shares[owners]) * budgets[owners]
            caps_db = 10 * np.log10(caps)
            tight = dataclasses.replace(
                scheme, max_leak_bits=None, eve_snr_db=caps_db, eve_error=errors
            )
            plan = plan_for(self._waveform, tight, irs, responses)
            if not plan.is_feasible:
                plans.append(plan)
                if len(plans) > 1 or shares.min() == 1:
                    break
                shares = np.ones(len(eve_csi))
                continue
            leaks = [plan.leak_to(csi) for csi in eve_csi]
            plans.append(plan._replace(leaks=leaks))
            room = np.array([_room(*pair) for pair in zip(leaks, _FILL * budgets, strict=True)])
            if room.min() >= 1:
                self._shares[key] = np.minimum(shares * np.minimum(0.95 * room, 3), 1)
                return plans[-1]
            # A tighter design takes more power, which leaves still less room.
            least = _TELLING_SHARE if room.min() == 0 else _LEAST_SHARE
            if shares[room < 1].max() <= least:
                break
            shares = np.where(room < 1, shares * np.clip(0.85 * room, 0.02, 0.8), shares)
        return min(plans, key=lambda each: overshoot(each, budgets))

    def _looks(
        self, scheme: Any, irs: int, eve_csi: list[EveCsi], budgets: np.ndarray, echoes: bool
    ) -> tuple[np.ndarray, np.ndarray]:
        """(carriers, looks, antennas), and whose each look is.

        One beam serves the single carrier's whole band, so her echoes are Eves of their own to it.
        For OFDM the edges of its symbols are one more, if there are antennas to spare.
        """
        eves, antennas = len(eve_csi), len(eve_csi[0].taps)
        spare = antennas >= 2 * eves + irs + 1 and not scheme.sends_noise
        if self._waveform.edge_share and spare:
            both = [look for each in eve_csi for look in (each.responses, each.edge_looks())]
            return np.stack(both, axis=1), np.arange(2 * eves) // 2
        if self._waveform.edge_share or isinstance(scheme, Conventional):
            return np.stack([each.responses for each in eve_csi], axis=1), np.arange(eves)
        rows = np.array([each.directions() for each in eve_csi])
        weights = (
            np.sum(np.abs(rows) ** 2, axis=2)
            * from_db(np.full(irs, scheme.ir_snr_db)).sum()
            / budgets[:, None]
        )
        weights[:, 0] = np.inf
        # Several IRs need room for every vector of symbols, where one needs it for a single beam.
        most = antennas - irs - scheme.sends_noise if irs > 1 or scheme.sends_noise else MAX_EVES
        count = max(eves, min(most * echoes, np.count_nonzero(weights > 0.02)))
        chosen = np.sort(np.argsort(-weights, axis=None, kind="stable")[:count])
        return rows.reshape(1, -1, antennas)[:, chosen], chosen // antennas


def overshoot(plan: Plan, budgets: np.ndarray) -> float:
    """The largest bound, as a multiple of its budget."""
    if not plan.leaks:
        return math.inf
    return max(leak.bound / budget for leak, budget in zip(plan.leaks, budgets, strict=True))


def _room(leak: Leak, budget: float) -> float:
    """By what factor the energy that the design controls could change, and just fit."""
    return float(_FACTORS[leak.bound_if(_FACTORS) <= budget].max(initial=0))


def explain(
    leaks: Sequence[Leak], budgets: np.ndarray, eves: Sequence[int], waveform: Waveform
) -> str:
    """Why nothing fits, and what would help."""
    index = int(np.argmax([leak.bound for leak in leaks] / budgets))
    leak = leaks[index]
    echoes = "use more antennas" + ', or waveform "ofdm"' * (len(waveform.frequencies) == 1)
    distortion = (
        ("the stated distortion reaches her", "lower distortion_db if the chains are that good")
        if leak.is_stated
        else (
            "she hears more than her response explains",
            "calibrate the chains, or look for interference and very late echoes",
        )
    )
    _, cause, cure = max(
        (leak.designed, "her echoes cannot all be nulled", echoes),
        (leak.drift, "her channel moves too fast", "keep the room still, or shorten lead_s"),
        (leak.estimate, "her channel is known too roughly", "raise the transmit gain"),
        (leak.distortion, *distortion),
    )
    excess_db = 10 * math.log10(leak.bound / budgets[index])
    return (
        f"Eve {eves[index]} could get {bits_of(leak.bound):.2g} bits a symbol, over her cap: "
        f"{cause}. To send, {cure}, or lower ir_snr_db by {math.ceil(excess_db + 0.3)} dB or more"
    )
