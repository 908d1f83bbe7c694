"""Block fading: each draw holds for a number of symbols."""

from collections.abc import Callable

import numpy as np

from .._support.repeating import repeat_into

Draws = tuple[np.ndarray, ...]
"""Arrays whose first axes count the same draws."""


class Holding:
    """Repeats each draw for `symbols` symbols, or for ever if that is None."""

    def __init__(self, draw: Callable[[int], Draws], symbols: int | None) -> None:
        self._draw = draw
        self._symbols = symbols or 2**62
        self._position = 0
        self._current: Draws | None = None

    def take(self, count: int) -> tuple[Draws, np.ndarray | None]:
        """The draws for the next symbols, and which each symbol has. None is one for each."""
        if self._symbols == 1 or count == 0:
            return self._draw(count), None
        held = self._current if self._position else None
        used = (self._position + count - 1) // self._symbols + 1
        parts = self._draw(used - (held is not None))
        if held is not None:
            parts = tuple(np.concatenate(pair) for pair in zip(held, parts, strict=True))
        index = repeat_into(np.empty(count, int), np.arange(used), self._symbols, self._position)
        self._current = tuple(part[-1:] for part in parts)
        self._position = (self._position + count) % self._symbols
        return parts, index
