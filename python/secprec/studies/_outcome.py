"""What a task hands back, and what both kinds of trial need to make it."""

import base64
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..detection import DrawFigures
from ..schemes import ZeroForcing, is_ours
from ._plan import Point

Outcome = dict[str, Any]
"""Plain data: "statuses" and "powers" of the draws, their "savings" as zero forcing's power over
theirs, and "sums", which holds the sum and the sum of squares over the feasible draws for each
"metric", "metric/eve", "metric//ir" or "metric/eve/ir". "contradictions", if there are any, holds
the cause for each receiver's number, for "colluding", or for all as "streams". "draws" has each of
the `DrawFigures` as little-endian float32 in base64, and releases 0.1.0 and 0.2.0 wrote none."""

BROKEN = -1e-5
"""complex64 estimates and the solvers' tolerances move a point's margin by less than this."""


class Sums:
    def __init__(self) -> None:
        self._sums: dict[str, list[float]] = defaultdict(lambda: [0.0, 0.0])

    def add(self, name: str, values: Any) -> None:
        """One draw's value, or an array of several draws'."""
        sums = self._sums[name]
        if isinstance(values, np.ndarray):
            sums[0] += float(values.sum())
            sums[1] += float(np.square(values, dtype=float).sum())
        else:
            sums[0] += float(values)
            sums[1] += float(values) ** 2

    def outcome(
        self,
        statuses: Sequence[int] | np.ndarray,
        powers: list[float],
        savings: list[float],
        contradictions: dict[str, str],
        figures: DrawFigures,
    ) -> Outcome:
        return {
            "statuses": np.bincount(statuses).tolist(),
            "powers": powers,
            "savings": savings,
            "sums": dict(self._sums),
            "draws": {name: _packed(values) for name, values in figures._asdict().items()},
            **({"contradictions": contradictions} if contradictions else {}),
        }


def _packed(values: np.ndarray) -> str:
    """As JSON's numbers they would take several times the time and the memory."""
    with np.errstate(over="ignore"):
        return base64.b64encode(values.astype("<f4").tobytes()).decode()


def figures_of(outcomes: Sequence[Outcome]) -> DrawFigures:
    def unpacked(name: str) -> np.ndarray:
        parts = (base64.b64decode(outcome["draws"][name]) for outcome in outcomes)
        return np.frombuffer(b"".join(parts), "<f4")

    return DrawFigures(*map(unpacked, DrawFigures._fields))


def saving_baseline(point: Point) -> ZeroForcing | None:
    """With no mask. None where there are too few antennas for it, or a budget sets the power."""
    scheme, model = point.scheme, point.model
    has_budget = is_ours(scheme) and getattr(scheme, "power_budget_db", None) is not None
    if has_budget or model.listed > model.antennas:
        return None
    shared = ("ir_snr_db", "order", "modulation", "ir_noise", "eve_noise")
    return ZeroForcing(**{name: getattr(scheme, name) for name in shared})
