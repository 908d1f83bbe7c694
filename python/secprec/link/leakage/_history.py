"""The recent rows of a table, whose columns are arrays."""

from typing import Any

import numpy as np

_LEAST_ROOM = 16


class History:
    """Its first column is a time that rises. No row is ever overwritten, so views stay true."""

    def __init__(self, span_s: float, *, least_rows: int = 1) -> None:
        self._span_s, self._least_rows = span_s, least_rows
        self._columns: list[np.ndarray] = []
        self._first = self._end = 0

    def __len__(self) -> int:
        return self._end - self._first

    @property
    def columns(self) -> list[np.ndarray]:
        return [each[self._first : self._end] for each in self._columns]

    def append(self, time_s: float, *values: Any) -> None:
        """Adds a row, and drops those more than the span older, as far as enough are left."""
        row = float(time_s), *values
        if not self._columns or self._end == len(self._columns[0]):
            self._make_room(row)
        for column, value in zip(self._columns, row, strict=True):
            column[self._end] = value
        self._end += 1
        times = self._columns[0]
        while len(self) > self._least_rows and time_s - times[self._first] > self._span_s:
            self._first += 1

    def _make_room(self, row: tuple[Any, ...]) -> None:
        kept, room = self.columns, max(2 * len(self), _LEAST_ROOM)
        self._columns = [
            np.empty_like(each, shape=(room, *np.shape(each)), order="C") for each in row
        ]
        for column, rows in zip(self._columns, kept, strict=False):
            column[: len(rows)] = rows
        self._first, self._end = 0, len(self)
