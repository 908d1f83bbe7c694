"""From a point's visits to estimates with 95% intervals.

The frames of one visit share a room and a moment, so intervals come from the spread between rounds.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._support.units import to_db
from ...detection import Estimate, Range, binomial_interval, mean_interval
from ...link import ir_of, receiver_name
from ...rig import Rig
from .._statistics import Summary, Visited
from ._points import EVE_METRICS, listed_eves, silent_eves
from ._theory import Theory
from ._visits import Heard, Visit

_MOST_GROWTH = 50.0
_ONE_ROUND = "only one round measured it, so it has no interval"


class _Figure(NamedTuple):
    estimate: Estimate = Estimate(None)
    note: str | None = None
    lower_bound: float | None = None
    """If the estimate is an upper bound."""


def summarise_visits(
    rig: Rig, order: int, visits: list[Visit], failure: str | None, theory: Theory | None
) -> Summary:
    """`failure` is why the point lacks rounds."""
    sent = [each for each in visits if each.sent_frames]
    why_muted = next((each.why_muted for each in reversed(visits) if each.why_muted), None)
    reason = ". ".join(filter(None, [failure, why_muted])) or None
    figures = _figures(rig, order, sent, None if sent else reason)
    muted = [(each.muted_frames, each.muted_frames + each.sent_frames) for each in visits]
    figures["muted_share"] = _share(muted) if visits else _Figure(note=reason)
    if not sent or any(each.backed_off_frames for each in visits):
        theory = None
    closed_forms = {f"ir_ser//{ir}": ser for ir, ser in enumerate(theory.sers if theory else ())}
    closed_forms |= {"ir_ser": float(np.mean(theory.sers))} if theory else {}
    visited = Visited(
        rounds=len(visits),
        sent_frames=sum(each.sent_frames for each in visits),
        muted_frames=sum(each.muted_frames for each in visits),
        lost_frames={
            receiver_name(number): sum(lost for lost, _ in _counts(sent, "lost_share", number))
            if number in rig.receivers
            else None
            for number in [*rig.listed, *silent_eves(rig)]
        },
        sessions=[each.session for each in visits],
        reason=reason,
        cautions=_cautions(rig, sent),
        closed_form_is_bound=bool(theory and theory.is_bound),
    )
    return Summary(
        draws=0,
        statuses={},
        estimates={name: each.estimate for name, each in figures.items()},
        contradictions={},
        notes={name: each.note for name, each in figures.items() if each.note},
        closed_forms={name: ser for name, ser in closed_forms.items() if name in figures},
        lower_bounds={
            name: each.lower_bound for name, each in figures.items() if each.lower_bound is not None
        },
        visited=visited,
    )


def _figures(rig: Rig, order: int, sent: list[Visit], unsent: str | None) -> dict[str, _Figure]:
    """By the names of `Outcome`. `unsent` is why no frame was sent, if none was."""
    irs = rig.listed[: rig.transmitter["irs"]]
    listed, silent = listed_eves(rig), silent_eves(rig)
    groups = {"ir_ser": irs, "lost_share": irs} | dict.fromkeys(EVE_METRICS, listed)
    groups |= {f"unlisted_{metric}": silent for metric in EVE_METRICS if silent}
    for number in irs if irs[1:] else ():
        groups |= {f"{metric}//{ir_of(number)}": [number] for metric in ("ir_ser", "lost_share")}
    for number in [*listed, *silent]:
        groups |= {f"{metric}/{number}": [number] for metric in (*EVE_METRICS, "lost_share")}
    if unsent:
        return dict.fromkeys(["power_db", *groups], _Figure(note=unsent))
    figures = {"power_db": _power(sent)}
    for name, numbers in groups.items():
        metric = name.split("/")[0].removeprefix("unlisted_")
        if cause := _why_any_is_blank(rig, sent, metric, numbers):
            figures[name] = _Figure(note=cause)
        elif metric == "leaked_bits":
            figures[name] = _bits(sent, numbers, len(irs) * math.log2(order))
        else:
            counts = [_counts(sent, metric, number) for number in numbers]
            figures[name] = _share(np.sum(counts, axis=0).tolist())
    return figures


def _why_any_is_blank(rig: Rig, sent: list[Visit], metric: str, numbers: list[int]) -> str | None:
    """A mean over several receivers needs each one's figure."""
    for number in numbers:
        if cause := _why_blank(rig, sent, metric, number):
            return f"{rig.title(number)} {cause}"
    return None if numbers else "the rig has no listed Eve"


def _why_blank(rig: Rig, sent: list[Visit], metric: str, number: int) -> str | None:
    if number not in rig.receivers:
        return "is on another host: its own --log has its figures for these sessions"
    if metric == "leaked_bits":
        # The round that she could not judge may be the one that leaked.
        blank = [each for each in _heard(sent, number) if each.bits.value is None]
        cause = blank and (blank[0].why_no_bits or "she scored no frame")
        return f"has no figure in {len(blank)} of {len(sent)} rounds: {cause}" if blank else None
    return None if any(trials for _, trials in _counts(sent, metric, number)) else "scored no frame"


def _heard(sent: list[Visit], number: int) -> list[Heard]:
    return [each.heard[receiver_name(number)] for each in sent]


def _counts(sent: list[Visit], metric: str, number: int) -> list[tuple[int, int]]:
    """Each round's hits and trials: lost and sent frames, or errors and symbols."""
    rounds = zip(sent, _heard(sent, number), strict=True)
    if metric == "lost_share":
        return [(visit.sent_frames - heard.frames, visit.sent_frames) for visit, heard in rounds]
    detector = "fixed" if metric == "ir_ser" else metric.removesuffix("_ser")
    return [heard.errors.get(detector, (0, 0)) for _, heard in rounds]


def _over_rounds(values: Sequence[float], weights: Sequence[float]) -> Estimate:
    """The weighted mean with Student's interval, of values that are never negative.

    A few bad rounds can hold most of a mean, and may not have come up. So the interval allows for
    more rounds like the extreme ones, and its top is that of the mean's logarithm.
    """
    rounds, shares = len(values), np.divide(weights, sum(weights))
    mean = float(shares @ values)
    if rounds < 2:
        return Estimate(mean)
    error = math.sqrt(rounds / (rounds - 1)) * np.linalg.norm(shares * np.subtract(values, mean))
    low, high = mean_interval(mean, float(error), rounds, Range(min(values), max(values)))
    growth = min(high / mean - 1, _MOST_GROWTH) if mean else 0.0
    return Estimate(mean, max(low, 0.0), max(high, mean * math.exp(growth)))


def _widened(estimate: Estimate, counting: tuple[float, float], most: float) -> _Figure:
    if estimate.low is None or estimate.high is None:
        return _Figure(estimate, _ONE_ROUND)
    limits = Range(estimate.low, min(estimate.high, most)).joined(counting)
    return _Figure(Estimate(estimate.value, *limits))


def _share(rounds: Sequence[Sequence[int]]) -> _Figure:
    """From each round's hits and trials."""
    hits, trials = np.array([each for each in rounds if each[1]]).T
    spread = _over_rounds(hits / trials, trials)._replace(value=float(hits.sum() / trials.sum()))
    return _widened(spread, binomial_interval(hits.sum(), trials.sum()), 1.0)


def _power(sent: list[Visit]) -> _Figure:
    powers = [each.power or 0.0 for each in sent]
    mean = _over_rounds(powers, [each.sent_frames for each in sent])
    return _Figure(Estimate(*map(to_db, mean)), _ONE_ROUND if len(sent) < 2 else None)


def _bits(sent: list[Visit], numbers: list[int], most: float) -> _Figure:
    """A round's own interval allows for faults of the fit, which more rounds do not shrink."""
    heard, weights = [_heard(sent, each) for each in numbers], [each.sent_frames for each in sent]
    values, lows, highs = np.array([[one.bits for one in eve] for eve in heard], float).mean(0).T
    low, high = (float(np.average(each, weights=weights)) for each in (lows, highs))
    figure = _widened(_over_rounds(values, weights), (low, high), most)
    is_bound = any(one.bits_are_bound for eve in heard for one in eve)
    return figure._replace(lower_bound=low if is_bound else None)


def _cautions(rig: Rig, sent: list[Visit]) -> list[str]:
    counts = {
        "were backed off, so theory does not apply": [each.backed_off_frames for each in sent],
        "turned out to be over the cap": [each.surprised_frames for each in sent],
    }
    for number in rig.receivers:
        clipped = [each.clipped_frames for each in _heard(sent, number)]
        counts[f"clipped at {rig.title(number)}, which adds errors: lower its gain"] = clipped
    frames = sum(each.sent_frames for each in sent)
    told = [f"{sum(each)} of {frames} frames {text}" for text, each in counts.items() if any(each)]
    if any("channel" in each and each["role"] == "eve" for each in rig.receivers.values()):
        told.append("the figures of an Eve on the transmitter's device do not hold at her antenna")
    return told
