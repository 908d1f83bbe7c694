"""Block fading: each draw holds for a number of symbols."""

from collections.abc import Callable

import numpy as np

Draws = tuple[np.ndarray, np.ndarray]
"""Channels, and what goes with each: its estimate, or the error in that."""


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
        channels, extras = self._draw(int(index[-1]) + (held is None))
        if held is not None:
            channels, extras = (
                np.concatenate([held[0], channels]),
                np.concatenate([held[1], extras]),
            )
        self._current = channels[-1:], extras[-1:]
        self._position = (self._position + count) % self._symbols
        return channels[index], extras[index]
