"""The figures of a user's metrics and detectors: in a task, and over a point's outcomes."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..detection import (
    NO_DECISION,
    Estimate,
    Range,
    Receivers,
    binomial_interval,
    mean_interval,
    standard_error,
)
from ._outcome import Outcome, Weighted, packed, unpacked
from ._own_parts import GROUPS, Draw, detect, measure
from ._plan import Point
from ._score_sums import of_eves

FALSE_ALARMS = 1e-3
"""The most that the chance can be of a study warning by luck that a detector beats our Eve."""
BEATS_OURS = "it beats our informed Eve beyond chance"
_DOUBLE = "<f8"


class Heard(NamedTuple):
    """The symbols that one draw sent."""

    sent: np.ndarray
    """(U, S): their numbers."""
    signals: np.ndarray
    """(antennas, S)"""
    informed: list[np.ndarray | None]
    """Each informed listener's (U, ...) decisions on the first of them."""


class OwnScores:
    def __init__(self, point: Point, receivers: Receivers, draws: int, seed: int) -> None:
        self._parts, self._known, self._receivers = point.parts, point.known_symbols, receivers
        self._to_score = point.symbols_per_draw - point.known_symbols
        self._draws: dict[str, np.ndarray] = defaultdict(lambda: np.full(draws, np.nan))
        self._sums: dict[str, Weighted] = defaultdict(Weighted)
        self._contests: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(2, int))
        self._randoms = {
            each.title: np.random.default_rng([seed, *each.title.encode()])
            for each in point.parts.functions
        }
        self.is_needed = bool(point.parts.metrics or point.parts.detectors)

    def add(
        self, number: int, true: np.ndarray, estimate: np.ndarray, samples: np.ndarray, heard: Heard
    ) -> None:
        """Of the task's draw with this number."""
        draw = Draw.of(true, estimate, self._receivers.constellation.points[heard.sent.T], samples)
        for name, metric in self._parts.metrics.items():
            if not math.isfinite(value := measure(metric, draw, self._randoms[metric.title])):
                raise metric.wrong(f"returned {value} for a draw, and a mean needs finite numbers")
            self._draws[name][number] = value
        if (scored := heard.sent.shape[1] - self._known) <= 0:
            return
        listeners, weight = self._receivers.listeners, scored / self._to_score
        rates = [
            {f"{name}_ser": self._rates(name, each, heard) for name in self._parts.detectors}
            if each >= listeners.irs
            else {}
            for each in range(len(listeners.antennas))
        ]
        for name, rate in of_eves(listeners, not self._receivers.takes_beams, rates):
            self._sums[name].add(1, float(rate), float(rate) ** 2, weight)
            if "/" not in name:
                self._draws[name][number] = rate

    def outcome(self) -> Outcome:
        """To join to the task's own."""
        own = {
            "draws": {name: packed(values, _DOUBLE) for name, values in self._draws.items()},
            "sums": {name: each.sums for name, each in self._sums.items()},
            "contests": {name: each.tolist() for name, each in self._contests.items()},
        }
        return {"own": own} if self.is_needed else {}

    def _rates(self, name: str, listener: int, heard: Heard) -> np.ndarray:
        """On each IR's stream."""
        listeners, constellation = self._receivers.listeners, self._receivers.constellation
        detector, rates = self._parts.detectors[name], []
        signals, informed = heard.signals[listeners.antennas[listener]], heard.informed[listener]
        is_unlisted = listener >= listeners.irs + listeners.listed_eves
        group = GROUPS[is_unlisted + (listener >= listeners.receivers)]
        for stream, numbers in enumerate(heard.sent):
            sent, known = np.split(numbers, [-self._known])
            told, random = constellation.points[known], self._randoms[detector.title]
            is_right = constellation.decide(detect(detector, signals, told, random)) == sent
            rates.append(1 - is_right.mean())
            if informed is not None:
                ours = informed[stream, : len(sent)]
                both = np.flatnonzero(ours != NO_DECISION)
                lead = is_right[both].astype(int) - (ours[both] == sent[both])
                contest = f"{group}{name}_ser/{listener}/{stream}"
                self._contests[contest] += np.sum(lead > 0), np.sum(lead < 0)
        return np.array(rates)


class Contest(NamedTuple):
    """A detector and our informed Eve, with the same signals and on the same symbols."""

    metric: str
    wins: int
    """The symbols that only the detector got right."""
    losses: int

    @property
    def chance(self) -> float:
        """Of so many wins, if ours is the best that there is. This is McNemar's exact test."""
        from scipy.special import bdtrc

        return float(bdtrc(self.wins - 1, self.wins + self.losses, 0.5)) if self.wins else 1.0


def contests_in(outcomes: Sequence[Outcome]) -> list[Contest]:
    """One for each Eve and stream, since two Eves' luck on one symbol is not independent."""
    return [
        Contest(name.partition("/")[0], *map(int, counts))
        for name, counts in _totals(outcomes, "contests").items()
    ]


def own_draws(outcomes: Sequence[Outcome], name: str) -> np.ndarray:
    """Each draw's value, or NaN if it has none."""
    return np.concatenate(
        [
            unpacked(own[name], _DOUBLE)
            if name in (own := each["own"]["draws"])
            else np.full(sum(each["statuses"]), np.nan)
            for each in outcomes
        ]
    )


def own_estimates(
    point: Point, outcomes: Sequence[Outcome]
) -> tuple[dict[str, Estimate], dict[str, str]]:
    """With the reason for each that has no value."""
    estimates = {name: _mean(own_draws(outcomes, name)) for name in point.parts.metrics}
    estimates |= dict.fromkeys(_detectors_metrics(point), Estimate(None))
    for name, sums in _totals(outcomes, "sums").items():
        estimates[name] = _error_rate(Weighted(sums), point.symbols_per_draw - point.known_symbols)
    unsent = "no draw had a design"
    too_few = "no draw sent more symbols than the known ones"
    return estimates, {
        name: unsent if name in point.parts.metrics else too_few
        for name, each in estimates.items()
        if each.value is None
    }


def _detectors_metrics(point: Point) -> Iterator[str]:
    for name in point.parts.detectors:
        metrics = (f"{group}{name}_ser" for group in GROUPS)
        yield from (each for each in metrics if not point.why_unmeasured(each))


def _totals(outcomes: Sequence[Outcome], kind: str) -> dict[str, np.ndarray]:
    totals: dict[str, np.ndarray] = {}
    for outcome in outcomes:
        for name, values in outcome.get("own", {}).get(kind, {}).items():
            totals[name] = totals.get(name, 0) + np.array(values)
    return totals


def _mean(values: np.ndarray) -> Estimate:
    """A value that has not come up is taken to be like the extremes that have."""
    values = values[~np.isnan(values)]
    if len(values) < 2:
        return Estimate(float(values[0]) if len(values) else None)
    if np.isin(values, (0, 1)).all():
        # An event that was never seen may still happen.
        return Estimate(float(values.mean()), *binomial_interval(values.sum(), len(values)))
    scale = float(np.abs(values).max())  # So that no square overflows.
    values = values / scale
    mean, error = float(values.mean()), float(values.std(ddof=1)) / math.sqrt(len(values))
    limits = mean_interval(mean, error, len(values), Range(values.min(), values.max()))
    return Estimate(*(scale * float(each) for each in (mean, *limits)))


def _error_rate(rates: Weighted, symbols_per_draw: int) -> Estimate:
    draws, weight = rates.sums[:2]
    total, squares = rates.as_unweighted()
    mean, possible, symbols = total / draws, Range(0.0, 1.0), round(weight * symbols_per_draw)
    limits = mean_interval(mean, standard_error(total, squares, draws), draws, possible)
    counting = binomial_interval(round(mean * symbols), symbols)
    return Estimate(mean, *limits.within(possible, mean).joined(counting))
