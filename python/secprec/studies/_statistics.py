"""From a point's outcomes to estimates with 95% intervals.

Draws are independent and the symbols of one draw are not, so intervals come from the spread
between draws.
"""

import math
from collections import Counter
from typing import NamedTuple

import numpy as np

from .._status import Status
from .._support.units import to_db
from ..detection import (
    CONTRADICTED,
    DRAW_METRICS,
    NORMAL_QUANTILE,
    TAIL,
    DrawTotals,
    Estimate,
    Mean,
    Range,
    binomial_interval,
    impossible,
    least_bits,
    mean_interval,
    secrecy_rate,
    standard_error,
    worst_ir_ser,
)
from ._outcome import OTHER_BOUND, Outcome, figures_of
from ._own_scores import own_estimates
from ._plan import Point

LEAKS = ("leaked_bits", "unlisted_leaked_bits", "colluding_leaked_bits")

_ABOUT = {"ir_bits": "0", "colluding_leaked_bits": "colluding"}
_OLDER_JOURNAL = "the journal is of an older release: plot it, and those tasks will run again"


class Visited(NamedTuple):
    """What a rig made of one point."""

    rounds: int
    sent_frames: int
    muted_frames: int
    lost_frames: dict[str, int | None]
    """Of the sent ones, by receiver's name. None for one on another host."""
    sessions: list[int]
    reason: str | None
    """Why frames were muted, or rounds are missing."""
    cautions: list[str]
    closed_form_is_bound: bool


class Summary(NamedTuple):
    draws: int
    statuses: dict[str, int]
    estimates: dict[str, Estimate]
    """By the names of `Outcome`. All skip infeasible draws, but infeasible_share and the two of
    `DRAW_SECRECY`."""
    contradictions: dict[str, str]
    """Why a receiver, by number or as "colluding", has no figure in bits."""
    notes: dict[str, str]
    """Why one of `DRAW_METRICS` or of a user's has no value, or on a rig why any has none. A user's
    detector that beats our informed Eve has a note too."""
    closed_forms: dict[str, float]
    lower_bounds: dict[str, float | None]
    """Of those of `LEAKS` whose figure is an upper bound."""
    visited: Visited | None = None
    """A rig's point has this, and no draws."""

    @property
    def infeasible_share(self) -> float:
        return 1 - self.statuses.get("optimal", 0) / self.draws


def summarise(point: Point, outcomes: list[Outcome], closed_forms: dict[str, float]) -> Summary:
    statuses: Counter[str] = Counter()
    sums: dict[str, np.ndarray] = {}
    for outcome in outcomes:
        statuses.update(
            {Status(code).name.lower(): n for code, n in enumerate(outcome["statuses"]) if n}
        )
        for name, values in outcome["sums"].items():
            sums[name] = sums.get(name, 0) + np.array(values)
    # An older release's tasks lack a metric that came later.
    sums = {name: sums[name] for name in sums if not is_missing(name, outcomes)}
    other_sums = {
        name.removeprefix(OTHER_BOUND): sums.pop(name)
        for name in [*sums]
        if name.startswith(OTHER_BOUND)
    }
    powers = np.sort(np.concatenate([outcome["powers"] for outcome in outcomes]))
    bounds: dict[str, float | None] = {}
    draws, feasible = sum(statuses.values()), len(powers)
    estimates = {"infeasible_share": _share(draws - feasible, draws)}
    contradictions: dict[str, str] = {}
    for outcome in outcomes:
        contradictions |= outcome.get("contradictions", {})
    for name, (total, squares) in sums.items():
        # A journal may hold sums that were never checked.
        who = _ABOUT.get(name) or (name.startswith("leaked_bits/") and name.partition("/")[2])
        if who and (cause := impossible(total, squares, feasible)):
            contradictions.setdefault(who, cause)
    if feasible:
        power = Mean()
        power.add(powers)
        estimates["power_db"] = _in_db(power.estimate())
        estimates["median_power_db"] = _in_db(_median(powers))
        if "broken_share" in sums:
            estimates["broken_share"] = _share(round(sums.pop("broken_share")[0]), feasible)
        if all("savings" in outcome for outcome in outcomes):
            savings = np.sort(np.concatenate([outcome["savings"] for outcome in outcomes]))
            estimates["saving_db"] = _in_db(_median(savings)) if len(savings) else Estimate(None)
        means, others = _means(sums, feasible, point), _means(other_sums, feasible, point)
        for name in others if other_sums else ():
            means[name] = _reaching(means[name], others[name])
        bounds = {name: others[name].value for name in LEAKS if name in others}
        for who in contradictions:
            means |= dict.fromkeys(_resting_on(who, point, list(means)), Estimate(None))
        estimates |= means
        if "colluding_leaked_bits" in estimates:
            estimates["colluding_secrecy_rate_bits"] = _rate_against_colluders(estimates)
    by_draw, notes = _draw_metrics(point, outcomes, why_no_secrecy(point, contradictions))
    own, own_notes = own_estimates(point, outcomes)
    estimates, notes = estimates | by_draw | own, notes | own_notes
    return Summary(draws, dict(statuses), estimates, contradictions, notes, closed_forms, bounds)


def is_missing(metric: str, outcomes: list[Outcome]) -> bool:
    """Whether it is of a learning Eve, and a task that sent anything has no sums of it."""
    sent = [outcome["sums"] for outcome in outcomes if outcome["powers"]]
    return "learning_ser" in metric and any(metric not in sums for sums in sent)


def _means(sums: dict[str, np.ndarray], draws: int, point: Point) -> dict[str, Estimate]:
    worst_ser = worst_ir_ser(point.scheme, point.model)
    advantages = [name for name in sums if name.startswith("advantage/")]
    means = {
        name: _mean(name.split("/")[0], float(total), float(squares), draws, point, worst_ser)
        for name, (total, squares) in sums.items()
        if name not in advantages
    }
    rate = _least_advantage([sums[name] for name in advantages], draws, point)
    return {**means, "secrecy_rate_bits": rate}


def _reaching(bound: Estimate, other: Estimate) -> Estimate:
    """With an interval that takes in that of the bound on its other side."""
    if bound.low is None or bound.high is None or other.low is None or other.high is None:
        return bound
    return Estimate(bound.value, *Range(bound.low, bound.high).joined((other.low, other.high)))


def why_no_secrecy(point: Point, contradictions: dict[str, str]) -> str | None:
    """Any reason why the draws' own secrecy rates must not be shown."""
    return CONTRADICTED if contradictions else point.why_no_draw_secrecy


def _draw_metrics(
    point: Point, outcomes: list[Outcome], unmeasured: str | None
) -> tuple[dict[str, Estimate], dict[str, str]]:
    if not all("draws" in outcome for outcome in outcomes):
        return dict.fromkeys(DRAW_METRICS, Estimate(None)), dict.fromkeys(
            DRAW_METRICS, _OLDER_JOURNAL
        )
    totals = DrawTotals(point, point.scheme.order)
    totals.add(figures_of(outcomes))
    return totals.estimates(unmeasured)


def _rate_against_colluders(estimates: dict[str, Estimate]) -> Estimate:
    """For the IR that has least. It needs no sums of its own, which older journals would lack.

    Its limits take the two intervals' far ends, and so hold however the two are correlated.
    """
    pooled = estimates["colluding_leaked_bits"]
    irs = [each for name, each in estimates.items() if name.partition("/")[0] == "ir_bits"]
    least = min(irs, key=lambda each: -1 if each.value is None else each.value)
    pairs = zip(least, (pooled.value, pooled.high, pooled.low), strict=True)
    return Estimate(*(secrecy_rate(own, [theirs]) for own, theirs in pairs))


def _resting_on(who: str, point: Point, metrics: list[str]) -> list[str]:
    """Those that need this receiver's bits."""
    if who == "streams":
        return [name for name in metrics if name.split("/")[0].endswith("_bits")]
    if who == "colluding":
        return ["colluding_leaked_bits"]
    if who == "0":
        return ["ir_bits", "secrecy_rate_bits"]
    group = "leaked_bits" if int(who) <= point.model.eves else "unlisted_leaked_bits"
    return [f"leaked_bits/{who}", group, "secrecy_rate_bits"]


def _mean(
    metric: str, total: float, squares: float, draws: int, point: Point, worst_ser: float
) -> Estimate:
    """Of a share or of bits. `worst_ser` is the highest that an IR can have in any draw."""
    symbols, possible = _symbols(metric, point), Range(0.0, _ceiling(metric, point))
    # A bound from a list of vectors can pass all that there is to learn.
    mean = min(max(total / draws, 0.0), possible.high)
    if metric == "ir_ser":
        possible = Range(0.0, worst_ser)
    elif metric == "ir_bits":
        # Even at a steady SNR, a draw that has not come up may be one with a wrong symbol.
        possible = Range(least_bits(max(worst_ser, 1 / symbols), possible.high), possible.high)
    error = standard_error(total, squares, draws)
    limits = mean_interval(mean, error, draws, possible).within(possible, mean)
    if metric.endswith("_ser"):
        limits = limits.joined(binomial_interval(round(mean * draws * symbols), draws * symbols))
    return Estimate(mean, *limits)


def _symbols(metric: str, point: Point) -> int:
    """How many of a draw's symbols it rests on."""
    if point.scheme.has_beam(point.model.irs) or metric.endswith(
        ("ir_ser", "fixed_ser", "learning_ser")
    ):
        return point.symbols_per_draw
    return min(point.symbols_per_draw, point.scored_symbols)


def _ceiling(metric: str, point: Point) -> float:
    if not metric.endswith("_bits"):
        return 1.0
    is_of_one = metric.endswith(("ir_bits", "stream_leaked_bits"))
    streams = 1 if is_of_one else point.model.irs - (metric == "others_bits")
    return streams * math.log2(point.scheme.order)


def _least_advantage(sums: list[np.ndarray], draws: int, point: Point) -> Estimate:
    """The secrecy rate, from the sums of each IR's bits less each Eve's.

    The least of several like means is low by chance, so their upper limits share one tail.
    """
    if not sums:
        return Estimate(None)
    possible, found = Range(0.0, math.log2(point.scheme.order)), []
    for total, squares in sums:
        error, mean = standard_error(total, squares, draws), total / draws
        limits = mean_interval(mean, error, draws, possible, upper_tail=TAIL / len(sums))
        found.append((mean, *limits))
    return Estimate(*np.min(found, axis=0).clip(*possible).tolist())


def _median(ordered: np.ndarray) -> Estimate:
    rank = math.floor(len(ordered) / 2 - NORMAL_QUANTILE * math.sqrt(len(ordered)) / 2) - 1
    limits = ordered[[rank, -1 - rank]].tolist() if rank >= 0 else []
    return Estimate(float(np.median(ordered)), *limits)


def _share(hits: int, trials: int) -> Estimate:
    return Estimate(hits / trials, *binomial_interval(hits, trials))


def _in_db(estimate: Estimate) -> Estimate:
    return Estimate(*map(to_db, estimate))
