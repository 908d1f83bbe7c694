"""How a receiver's channel has been changing between a report and its use.

The transmitter works this out from the reports themselves, payload or not. A gain, a phase or a
delay that all antennas share breaks no null, so only the rest counts.
"""

from typing import NamedTuple

import numpy as np

from ... import _core
from ...waveforms import dense
from ._history import History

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
        parts = dense(self.orthogonal).reshape(len(self.orthogonal), -1).view(np.float32)
        powers = np.einsum("ca,ca->c", parts, parts) / self.orthogonal[0].size
        return max(float((powers - self.error_variance).max()), 0.0)


def orthogonal_change(before: np.ndarray, after: np.ndarray) -> np.ndarray:
    """Of (changes, bands, antennas)."""
    changes = np.empty(after.shape, np.complex64)
    _core.orthogonal_parts(dense(before), dense(after), changes)
    return changes


class Drift:
    def __init__(self, max_age_s: float) -> None:
        self._history = History(WINDOW_S + 2 * max_age_s, least_rows=2 * _LEAST_REPORTS)

    def add(self, time_s: float, bands: np.ndarray, variance: float) -> None:
        self._history.append(time_s, bands, float(variance), np.vdot(bands, bands).real + 1e-30)

    def changes(self, horizon_s: float) -> DriftSamples | None:
        """None until the reports have gone on for long enough to tell."""
        if len(self._history) < _LEAST_REPORTS:
            return None
        times, bands, variances, totals = self._history.columns
        if times[-1] - times[0] < max(_WARM_UP_S, 1.5 * horizon_s):
            return None
        recent = np.arange(times.searchsorted(min(times[-1] - WINDOW_S, times[-3])), len(times))
        # Something that swings may be back where it was after the whole horizon.
        later = np.concatenate([recent, recent])
        starts = times[recent] - np.array([[horizon_s], [horizon_s / 2]])
        earlier = times.searchsorted(starts.ravel() + 1e-9, "right") - 1
        later, earlier = later[earlier >= 0], earlier[earlier >= 0]
        ratios = totals[later] / totals[earlier]
        return DriftSamples(
            horizon_s,
            orthogonal_change(bands[earlier], bands[later]),
            variances[earlier] + variances[later],
            float(np.sqrt(max(ratios.max(), 1 / ratios.min()))),
        )
