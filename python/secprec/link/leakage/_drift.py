"""How a receiver's channel has been changing between a report and its use.

The transmitter works this out from the reports themselves, payload or not. A gain, a phase or a
delay that all antennas share breaks no null, so only the rest counts.
"""

from collections import deque
from typing import NamedTuple

import numpy as np

from ...waveforms import power_of

WINDOW_S = 0.5
"""A disturbance is remembered for this long."""
_WARM_UP_S = 0.1
_LEAST_REPORTS = 6


class DriftSamples(NamedTuple):
    """Recent changes of her channel, each over up to `horizon_s`, in the reports' units."""

    horizon_s: float
    orthogonal: np.ndarray
    """(changes, bands, antennas): the part that is orthogonal to the channel before it."""
    error_variance: np.ndarray
    """(changes,): the variance that estimation errors alone give each entry."""
    gain_change: float
    """The largest factor by which the channel's amplitude changed, up or down."""

    @property
    def variance(self) -> float:
        """The largest, for one antenna."""
        return max(
            float((power_of(self.orthogonal).mean(axis=(1, 2)) - self.error_variance).max()), 0.0
        )


def orthogonal_change(before: np.ndarray, after: np.ndarray) -> np.ndarray:
    along = (after * before.conj()).sum(axis=2) / (power_of(before).sum(axis=2) + np.float32(1e-30))
    return after - along[..., None] * before


class Drift:
    def __init__(self, max_age_s: float) -> None:
        self._span_s = WINDOW_S + 2 * max_age_s
        self._history: deque[tuple[float, np.ndarray, float]] = deque()

    def add(self, time_s: float, bands: np.ndarray, variance: float) -> None:
        history = self._history
        history.append((time_s, bands, variance))
        while len(history) > 2 * _LEAST_REPORTS and time_s - history[0][0] > self._span_s:
            history.popleft()

    @property
    def interval_s(self) -> float:
        """Between the last few reports."""
        steps = min(len(self._history) - 1, 4)
        return (self._history[-1][0] - self._history[-1 - steps][0]) / steps if steps > 0 else 0.0

    def changes(self, horizon_s: float) -> DriftSamples | None:
        """None until the reports have gone on for long enough to tell."""
        if len(self._history) < _LEAST_REPORTS:
            return None
        times, bands, variances = map(np.array, zip(*self._history, strict=True))
        if times[-1] - times[0] < max(_WARM_UP_S, 1.5 * horizon_s):
            return None
        recent = np.flatnonzero(times >= min(times[-1] - WINDOW_S, times[-3]))
        # Something that swings may be back where it was after the whole horizon.
        later = np.r_[recent, recent]
        lags = np.repeat([horizon_s, horizon_s / 2], len(recent))
        earlier = np.searchsorted(times, times[later] - lags + 1e-9, "right") - 1
        later, earlier = later[earlier >= 0], earlier[earlier >= 0]
        totals = power_of(bands).sum(axis=(1, 2)) + np.float32(1e-30)
        ratios = totals[later] / totals[earlier]
        return DriftSamples(
            horizon_s,
            orthogonal_change(bands[earlier], bands[later]),
            variances[earlier] + variances[later],
            float(np.sqrt(max(ratios.max(), 1 / ratios.min()))),
        )
