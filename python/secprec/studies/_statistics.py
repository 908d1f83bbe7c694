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
    DrawTotals,
    Estimate,
    binomial_interval,
    impossible,
    interval_above_zero,
    secrecy_rate,
)
from ._outcome import Outcome, figures_of
from ._plan import Point

_ABOUT = {"ir_bits": "0", "colluding_leaked_bits": "colluding"}
_OLDER_JOURNAL = "the journal is of an older release: plot it, and those tasks will run again"


class Summary(NamedTuple):
    draws: int
    statuses: dict[str, int]
    estimates: dict[str, Estimate]
    """By the names of `Outcome`. All skip infeasible draws, but infeasible_share and the two of
    `DRAW_SECRECY`."""
    contradictions: dict[str, str]
    """Why a receiver, by number or as "colluding", has no figure in bits."""
    notes: dict[str, str]
    """Why one of `DRAW_METRICS` has no value."""
    closed_forms: dict[str, float]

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
    powers = np.sort(np.concatenate([outcome["powers"] for outcome in outcomes]))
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
        estimates["power_db"] = _in_db(_mean(powers.sum(), np.square(powers).sum(), feasible))
        estimates["median_power_db"] = _in_db(_median(powers))
        if "broken_share" in sums:
            estimates["broken_share"] = _share(round(sums.pop("broken_share")[0]), feasible)
        if all("savings" in outcome for outcome in outcomes):
            savings = np.sort(np.concatenate([outcome["savings"] for outcome in outcomes]))
            estimates["saving_db"] = _in_db(_median(savings)) if len(savings) else Estimate(None)
        means = {
            name: _mean(total, squares, feasible, signed=name.startswith("advantage/"))
            for name, (total, squares) in sums.items()
        }
        advantages = [means.pop(name) for name in list(means) if name.startswith("advantage/")]
        means["secrecy_rate_bits"] = min(
            advantages, default=Estimate(None), key=lambda each: each.value or 0.0
        )
        for who in contradictions:
            means |= dict.fromkeys(_resting_on(who, point, list(means)), Estimate(None))
        for name, mean in means.items():
            estimates[name] = _finished(name.split("/")[0], mean, point, feasible)
        if "colluding_leaked_bits" in estimates:
            estimates["colluding_secrecy_rate_bits"] = _rate_against_colluders(estimates)
    by_draw, notes = _draw_metrics(point, outcomes, why_no_secrecy(point, contradictions))
    return Summary(draws, dict(statuses), estimates | by_draw, contradictions, notes, closed_forms)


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
    """For the IR who has least. It needs no sums of its own, which older journals would lack.

    Its limits take the two intervals' far ends, and so hold however the two are correlated.
    """
    pooled = estimates["colluding_leaked_bits"]
    irs = [each for name, each in estimates.items() if name.partition("/")[0] == "ir_bits"]
    least = min(irs, key=lambda each: -1 if each.value is None else each.value)
    pairs = zip(least, (pooled.value, pooled.high, pooled.low), strict=True)
    return Estimate(*(secrecy_rate(own, [theirs]) for own, theirs in pairs))


def _finished(metric: str, mean: Estimate, point: Point, draws: int) -> Estimate:
    symbols = point.symbols_per_draw
    if not point.scheme.has_beam(point.model.irs):
        if metric.endswith(("informed_ser", "colluding_ser")):
            symbols = min(symbols, point.scored_symbols)
        # A bound from a list of vectors can pass all that there is to learn.
        most = (point.model.irs - (metric == "others_bits")) * math.log2(point.scheme.order)
        if metric.endswith("_bits"):
            return Estimate(*(each and min(each, most) for each in mean))
    return _rate(mean, draws * symbols) if metric.endswith("_ser") else mean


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


def _mean(total: float, squares: float, count: int, *, signed: bool = False) -> Estimate:
    sums = float(total), float(squares), count
    limits = interval_above_zero(*sums, signed=signed) if count > 1 else ()
    return Estimate(max(float(total / count), 0.0), *limits)


def _median(ordered: np.ndarray) -> Estimate:
    rank = math.floor(len(ordered) / 2 - NORMAL_QUANTILE * math.sqrt(len(ordered)) / 2) - 1
    limits = ordered[[rank, -1 - rank]].tolist() if rank >= 0 else []
    return Estimate(float(np.median(ordered)), *limits)


def _share(hits: int, trials: int) -> Estimate:
    return Estimate(hits / trials, *binomial_interval(hits, trials))


def _rate(mean: Estimate, symbols: int) -> Estimate:
    """Never narrower than for independent symbols, so that seeing no error claims no certainty."""
    low, high = binomial_interval(round((mean.value or 0.0) * symbols), symbols)
    if mean.low is None or mean.high is None:
        return Estimate(mean.value, low, high)
    return Estimate(mean.value, min(low, mean.low), min(max(high, mean.high), 1.0))


def _in_db(estimate: Estimate) -> Estimate:
    return Estimate(*map(to_db, estimate))
