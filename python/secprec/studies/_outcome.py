"""What a task hands back, and what both kinds of trial need to make it."""

import base64
import operator
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ..detection import DrawFigures
from ..schemes import ZeroForcing, is_ours
from ._broken import BrokenDraws
from ._plan import Point

Outcome = dict[str, Any]
"""Plain data: "statuses" and "powers" of the draws, their "savings" as zero forcing's power over
theirs, and "sums", which holds the sum and the sum of squares over the feasible draws for each
"metric", "metric/eve", "metric//ir" or "metric/eve/ir". "contradictions", if there are any, holds
the cause for each receiver's number, for "colluding", or for all as "streams". "draws" has each of
the `DrawFigures` as little-endian float32 in base64, and releases 0.1.0 and 0.2.0 wrote none.
With "is_weighted", a draw counts in errors and bits by the share of its symbols that was sent.
For a user's scheme, "exceeded" names any of its own limits that it went over, and "modules" has the
`ModulesUsed`, without which the outcome is never reused. A user's metrics and detectors add "own",
which is `OwnScores.outcome`."""

OTHER_BOUND = "other bound of "
"""Where a metric is a bound, the sums of the bound on its other side have this before its name."""


class Weighted:
    """Of values v with weights w: their count, and the sums of w, w·v, w², w²·v and w²·v²."""

    def __init__(self, sums: Iterable[float] = (0.0,) * 6) -> None:
        self.sums = [*map(float, sums)]

    def add(self, count: int, total: float, squares: float, weight: float) -> None:
        terms = (
            count,
            weight * count,
            weight * total,
            *(weight**2 * each for each in (count, total, squares)),
        )
        self.sums = [*map(operator.add, self.sums, terms)]

    def as_unweighted(self) -> list[float]:
        """The sum and the sum of squares of as many plain values, with the same mean and error."""
        count, weight, total, weight_squares, cross, squares = self.sums
        if weight == count:
            return [total, squares]
        mean = total / weight
        spread = (squares - 2 * mean * cross + mean**2 * weight_squares) * (count / weight) ** 2
        return [count * mean, count * mean**2 + max(spread, 0.0)]


class Sums:
    def __init__(self) -> None:
        self._sums: dict[str, Weighted] = defaultdict(Weighted)

    def add(self, name: str, values: Any, weight: float = 1.0) -> None:
        """One draw's value, or an array of several draws'."""
        if isinstance(values, np.ndarray):
            sums = values.size, float(values.sum()), float(np.square(values, dtype=float).sum())
        else:
            sums = 1, float(values), float(values) ** 2
        self._sums[name].add(*sums, float(weight))

    def outcome(
        self,
        statuses: Sequence[int] | np.ndarray,
        powers: list[float],
        savings: list[float],
        contradictions: dict[str, str],
        figures: DrawFigures,
        broken: BrokenDraws,
    ) -> Outcome:
        is_broken, exceeded = broken.result()
        if len(is_broken):
            self.add("broken_share", is_broken)
        return {
            "statuses": np.bincount(statuses).tolist(),
            "powers": powers,
            "savings": savings,
            "sums": {name: each.as_unweighted() for name, each in self._sums.items()},
            "is_weighted": True,
            "draws": {name: packed(values) for name, values in figures._asdict().items()},
            **({"contradictions": contradictions} if contradictions else {}),
            **({"exceeded": exceeded} if exceeded else {}),
        }


def packed(values: np.ndarray, kind: str = "<f4") -> str:
    """As JSON's numbers they would take several times the time and the memory."""
    with np.errstate(over="ignore"):
        return base64.b64encode(values.astype(kind).tobytes()).decode()


def unpacked(text: str, kind: str = "<f4") -> np.ndarray:
    return np.frombuffer(base64.b64decode(text), kind)


def figures_of(outcomes: Sequence[Outcome]) -> DrawFigures:
    columns = ([unpacked(each["draws"][name]) for each in outcomes] for name in DrawFigures._fields)
    return DrawFigures(*map(np.concatenate, columns))


def saving_baseline(point: Point) -> ZeroForcing | None:
    """With no mask. None where there are too few antennas for it, or a budget sets the power."""
    scheme, model = point.scheme, point.model
    has_budget = is_ours(scheme) and getattr(scheme, "power_budget_db", None) is not None
    if has_budget or model.listed > model.antennas:
        return None
    shared = ("ir_snr_db", "order", "modulation", "ir_noise", "eve_noise")
    return ZeroForcing(**{name: getattr(scheme, name) for name in shared})
