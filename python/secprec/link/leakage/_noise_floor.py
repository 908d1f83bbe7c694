"""The noise that is always there. An Eve can wait out a burst, so that is no part of it."""

import math

import numpy as np

_LOW_SHARE = 0.2
# One frame's measure of the whole band is uncertain by about this share.
FRAME_DEVIATION = 0.07
_RECENT = 8
# A floor that rests on more frames than this hardly moves with one more.
_SETTLED_FRAMES = 64


class NoiseFloor:
    """Falls at once, and rises only when four in five of the last `frames` have.

    Each of several `bands` has a floor of its own. `deviation` is that of one frame's measure.
    """

    def __init__(self, frames: float, bands: int = 1, deviation: float = FRAME_DEVIATION) -> None:
        self._powers = np.full((max(2 * _RECENT, math.ceil(frames)), bands), np.inf)
        """A ring, in which what has been forgotten is infinite."""
        self._frame_deviation = deviation
        self._frames = self._last_fall = 0
        self.values = np.full(bands, np.inf)
        self.deviations = np.full(bands, deviation)
        """The standard errors of `values`, as shares of them."""

    @property
    def value(self) -> float:
        """For one band."""
        return float(self.values[0])

    @property
    def deviation(self) -> float:
        return float(self.deviations[0])

    def add(self, power: float | np.ndarray) -> None:
        self._powers[self._frames % len(self._powers)] = power
        self._frames += 1
        rows = np.arange(self._frames - _RECENT, self._frames) % len(self._powers)
        self._forget_if_fallen(rows)
        self._forget_if_fallen(rows[-1:])
        if self._frames - self._last_fall <= _SETTLED_FRAMES or self._frames % _RECENT == 0:
            self._update()

    def _forget_if_fallen(self, rows: np.ndarray) -> None:
        last = self._powers.take(rows, axis=0)
        share = 1 - 5 * self._frame_deviation / math.sqrt(len(rows))
        if np.count_nonzero(fallen := last.sum(axis=0) < len(rows) * share * self.values):
            self._powers[:, fallen] = np.inf
            self._powers[rows], self._last_fall = last, self._frames

    def _update(self) -> None:
        powers, spread = (
            np.sort(self._powers[: self._frames], axis=0),
            1 + 5 * self._frame_deviation,
        )
        is_kept = powers < np.inf
        ranks = (_LOW_SHARE * is_kept.sum(axis=0)).astype(int)
        low = powers[ranks, np.arange(len(ranks))]
        risen = (is_kept & (powers > spread * self.values)).sum(axis=0)
        # Four in five of a short history have not lasted.
        has_lasted = risen >= (1 - _LOW_SHARE) * len(self._powers)
        is_steady = powers <= spread * np.where(has_lasted, low, np.minimum(low, self.values))
        self.values = powers.mean(axis=0, where=is_steady)
        self.deviations = self._frame_deviation / np.sqrt(is_steady.sum(axis=0))
