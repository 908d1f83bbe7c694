"""Designs for a stream with a channel for every symbol."""

from collections.abc import Iterator

import numpy as np

from .. import _core
from ..schemes import Design, Scheme
from ._pace import Pace

AT_ZERO = np.zeros(1, np.int64)


class StreamedDesigns:
    """Solves only where the channel differs from the symbol's before it, across calls too."""

    def __init__(self, antennas: int) -> None:
        self._antennas = antennas
        self._scheme: Scheme | None = None
        self._last: tuple[bytes, Design] | None = None
        self._pace = Pace()

    def next(self, scheme: Scheme, rows: np.ndarray) -> Iterator[tuple[Design, np.ndarray, int]]:
        """Yields designs, where each starts, and the symbols they cover, for a prefix of `rows`."""
        if scheme is not self._scheme:
            self._scheme, self._last, self._pace = scheme, None, Pace()
        starts: np.ndarray = np.empty(len(rows), np.int64)
        starts = starts[: _core.find_changes(rows, starts)]
        if self._last is not None and self._last[0] == rows[0].tobytes():
            repeated = int(starts[1]) if len(starts) > 1 else len(rows)
            yield self._last[1], AT_ZERO, repeated
            rows, starts = rows[repeated:], starts[1:] - repeated
        if len(starts) > (budget := self._pace.budget):
            rows, starts = rows[: starts[budget]], starts[:budget]
        if len(starts):
            yield (
                self._solve(scheme, rows if len(starts) == len(rows) else rows[starts]),
                starts,
                len(rows),
            )

    def _solve(self, scheme: Scheme, rows: np.ndarray) -> Design:
        channels = rows.reshape(len(rows), -1, self._antennas)
        with self._pace.timing(len(rows)):
            design = scheme.design(channels[:, 0], channels[:, 1:])
        self._last = rows[-1].tobytes(), design[-1:]
        return design
