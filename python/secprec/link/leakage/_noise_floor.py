"""The noise that is always there. An Eve can wait out a burst, so that is no part of it."""

import math

import numpy as np

_LOW_SHARE = 0.2
# One frame's measure is uncertain by about this share.
_DEVIATION = 0.07
_RECENT = 8


class NoiseFloor:
    """Falls at once, and rises only when four in five of the last `frames` have."""

    def __init__(self, frames: float) -> None:
        self._length = max(2 * _RECENT, math.ceil(frames))
        self._values = np.empty(0)
        self.value = math.inf
        self.deviation = _DEVIATION
        """The standard error of `value`, as a share of it."""

    def add(self, power: float) -> None:
        values = np.append(self._values[1 - self._length :], power)
        for recent in (_RECENT, 1):
            fallen = 1 - 5 * _DEVIATION / math.sqrt(recent)
            if len(values) > recent and values[-recent:].mean() < fallen * self.value:
                values = values[-recent:]
        rank = int(_LOW_SHARE * len(values))
        low = np.partition(values, rank)[rank]
        risen = np.count_nonzero(values > (1 + 5 * _DEVIATION) * self.value)
        if risen < (1 - _LOW_SHARE) * self._length:
            # Four in five of a short history have not lasted.
            low = min(low, self.value)
        steady = values[values <= (1 + 5 * _DEVIATION) * low]
        self._values, self.value = values, float(steady.mean())
        self.deviation = _DEVIATION / math.sqrt(len(steady))

    @property
    def least(self) -> float:
        """What the floor is at least. Weak interference and chance can both raise `value`."""
        return self.value * (0.98 - 2 * self.deviation)
