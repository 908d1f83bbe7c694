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

    def next(
        self, scheme: Scheme, rows: np.ndarray, count: int, starts: np.ndarray | None = None
    ) -> Iterator[tuple[Design, np.ndarray, int]]:
        """Yields designs, where each starts, and the symbols they cover, for some of `count`.

        There is a row for each symbol, or else for each of `starts`.
        """
        if scheme is not self._scheme:
            self._scheme, self._last, self._pace = scheme, None, Pace()
        if starts is None:
            starts = np.empty(count, np.int64)
            starts = starts[: _core.find_changes(rows, starts)]
            rows = rows if len(starts) == count else rows[starts]
        if self._last is not None and self._last[0] == rows[0].tobytes():
            repeated = int(starts[1]) if len(starts) > 1 else count
            yield self._last[1], AT_ZERO, repeated
            rows, starts, count = rows[1:], starts[1:] - repeated, count - repeated
        if len(starts) > (budget := self._pace.budget):
            rows, starts, count = rows[:budget], starts[:budget], int(starts[budget])
        if len(starts):
            yield self._solve(scheme, rows), starts, count

    def _solve(self, scheme: Scheme, rows: np.ndarray) -> Design:
        channels = rows.reshape(len(rows), -1, self._antennas)
        with self._pace.timing(len(rows)):
            design = scheme.design(channels[:, 0], channels[:, 1:])
        self._last = rows[-1].tobytes(), design[-1:]
        return design
