"""Block fading: each draw holds for a number of symbols."""

from collections.abc import Callable

import numpy as np

Draws = tuple[np.ndarray, ...]
"""Arrays whose first axes count the same draws."""


class Holding:
    """Repeats each draw for `symbols` symbols, or for ever if that is None."""

    def __init__(self, draw: Callable[[int], Draws], symbols: int | None) -> None:
        self._draw = draw
        self._symbols = symbols or 2**62
        self._position = 0
        self._current: Draws | None = None

    def take(self, count: int) -> Draws:
        if self._symbols == 1 or count == 0:
            return self._draw(count)
        index = (self._position + np.arange(count)) // self._symbols
        held = self._current if self._position else None
        parts = self._draw(int(index[-1]) + (held is None))
        if held is not None:
            parts = tuple(np.concatenate(pair) for pair in zip(held, parts, strict=True))
        self._current = tuple(part[-1:] for part in parts)
        self._position = (self._position + count) % self._symbols
        return tuple(part[index] for part in parts)
