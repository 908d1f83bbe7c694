"""What a task hands back, and what both kinds of trial need to make it."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..schemes import ZeroForcing
from ._plan import Point

Outcome = dict[str, Any]
"""Plain data: "statuses" and "powers" of the draws, their "savings" as zero forcing's power over
theirs, and "sums", which holds the sum and the sum of squares over the feasible draws for each
"metric", "metric/eve", "metric//ir" or "metric/eve/ir". "contradictions", if there are any, holds
the cause for each receiver's number, for "colluding", or for all as "streams"."""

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
    ) -> Outcome:
        return {
            "statuses": np.bincount(statuses).tolist(),
            "powers": powers,
            "savings": savings,
            "sums": dict(self._sums),
            **({"contradictions": contradictions} if contradictions else {}),
        }


def saving_baseline(point: Point) -> ZeroForcing | None:
    """With no mask. None where there are too few antennas for it."""
    scheme, model = point.scheme, point.model
    if model.listed > model.antennas:
        return None
    shared = ("ir_snr_db", "order", "modulation", "ir_noise", "eve_noise")
    return ZeroForcing(**{name: getattr(scheme, name) for name in shared})
