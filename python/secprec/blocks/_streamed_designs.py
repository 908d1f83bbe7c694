"""Designs for a stream with a channel for every symbol."""

import time
from collections.abc import Iterator

import numpy as np

from .. import _core
from ..schemes import Design, Scheme

# A call is kept near this long, so that stopping is prompt and memory small for any scheme.
_CALL_SECONDS = 0.1
_FIRST_BUDGET = 4
AT_ZERO = np.zeros(1, np.int64)


class StreamedDesigns:
    """Solves only where the channel differs from the symbol's before it, across calls too."""

    def __init__(self, antennas: int) -> None:
        self._antennas = antennas
        self._scheme: Scheme | None = None
        self._last: tuple[bytes, Design] | None = None
        self._budget = _FIRST_BUDGET

    def next(self, scheme: Scheme, rows: np.ndarray) -> Iterator[tuple[Design, np.ndarray, int]]:
        """Yields designs, where each starts, and the symbols they cover, for a prefix of `rows`."""
        if scheme is not self._scheme:
            self._scheme, self._last, self._budget = scheme, None, _FIRST_BUDGET
        starts: np.ndarray = np.empty(len(rows), np.int64)
        starts = starts[: _core.find_changes(rows, starts)]
        if self._last is not None and self._last[0] == rows[0].tobytes():
            repeated = int(starts[1]) if len(starts) > 1 else len(rows)
            yield self._last[1], AT_ZERO, repeated
            rows, starts = rows[repeated:], starts[1:] - repeated
        if len(starts) > self._budget:
            rows, starts = rows[: starts[self._budget]], starts[: self._budget]
        if len(starts):
            yield (
                self._solve(scheme, rows if len(starts) == len(rows) else rows[starts]),
                starts,
                len(rows),
            )

    def _solve(self, scheme: Scheme, rows: np.ndarray) -> Design:
        channels = rows.reshape(len(rows), -1, self._antennas)
        began = time.perf_counter()
        design = scheme.design(channels[:, 0], channels[:, 1:])
        affordable = len(rows) * _CALL_SECONDS / (time.perf_counter() - began)
        if len(rows) == self._budget or affordable < len(rows):
            self._budget = int(np.clip(affordable, 1, 8 * len(rows)))
        self._last = rows[-1].tobytes(), design[-1:]
        return design
