"""Stored draws in place of random ones."""

from typing import Protocol

import numpy as np


class Stored(Protocol):
    draws: int

    def read(self, start: int, count: int) -> np.ndarray: ...


class InMemory:
    def __init__(self, channels: np.ndarray) -> None:
        self._channels = channels
        self.draws = len(channels)

    def read(self, start: int, count: int) -> np.ndarray:
        return self._channels[start : start + count]


class Replay:
    """Goes round the stored draws again and again."""

    def __init__(self, stored: Stored) -> None:
        self._stored = stored
        self._position = 0

    def take(self, count: int) -> np.ndarray:
        total = self._stored.draws
        once = min(count, total)
        draws = self._stored.read(self._position, once)
        draws = np.concatenate([draws, self._stored.read(0, once - len(draws))])
        self._position = (self._position + count) % total
        with np.errstate(over="ignore"):
            draws = draws.astype(np.complex64)
        # An unlisted Eve whose channel overflowed would otherwise just hear nothing.
        draws[~np.isfinite(draws).all(axis=(1, 2))] = np.nan
        return draws[np.arange(count) % total]
