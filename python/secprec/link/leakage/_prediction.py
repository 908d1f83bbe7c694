"""Where an Eve's channel will be, from a line through her reports.

A slow drift is nearly straight, so a line takes most of it out, and averages her noise as well.
It is trusted only as far as its earlier predictions came true.
"""

import functools
from typing import Any, NamedTuple

import numpy as np

from ...waveforms import ImpulseResponse, Waveform, at_frequencies, dense
from ._bands import BANDS
from ._drift import WINDOW_S, DriftSamples, orthogonal_change
from ._history import History

LEARNING_S = 0.4
"""By when there is a prediction, if reports come at their usual rate."""
_FITTED_S = 0.3
_TESTED_S = 0.1
_POINTS = 5
"""In each band. The middle one stands for it."""
# Part of an estimate's error is the same in every report, and does not average out.
_LEAST_LEVERAGE = 0.5


class _LinearFit(NamedTuple):
    """Or many, with an array in each field."""

    time_s: Any
    """Of its newest report."""
    centre_s: Any
    reports: Any
    spread_s2: Any
    variance: Any
    """Of one report."""
    level: np.ndarray
    slope: np.ndarray


class Prediction(NamedTuple):
    response: ImpulseResponse
    errors: DriftSamples


@functools.cache
def _grid(sounded_frequency: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Frequencies, and the ways from taps to them and back."""
    count = BANDS * _POINTS
    frequencies = (2 * (np.arange(count) + 0.5) / count - 1) * sounded_frequency
    forth = at_frequencies(frequencies)
    return frequencies, forth, np.linalg.pinv(forth, rcond=1e-2)


class ChannelPredictor:
    def __init__(self, waveform: Waveform, max_age_s: float) -> None:
        self._frequencies, self._to_grid, self._to_taps = _grid(waveform.sounded_frequency)
        self._fitted = History(_FITTED_S)
        """Each report on the grid, without the oscillators' phases, and its variance."""
        self._tests = History(WINDOW_S + 2 * max_age_s)
        """Each report's line, and then the report itself with its variance, at the bands."""
        self._newest: tuple[ImpulseResponse, np.ndarray, _LinearFit] | None = None
        self.first_s = np.inf

    def add(self, time_s: float, response: ImpulseResponse) -> None:
        self.first_s = min(self.first_s, time_s)
        values = dense(response.taps @ self._to_grid)
        phasors = self._common_phasors(values)
        self._fitted.append(time_s, values * phasors.conj(), float(response.variance))
        times, history, variances = self._fitted.columns
        count = len(times)
        centre_s = float(times.sum()) / count
        offsets = times - centre_s
        spread = float(offsets @ offsets) + 1e-12
        weights = np.array([np.full(count, 1 / count), offsets / spread], np.float32)
        parts = weights @ history.reshape(count, -1).view(np.float32)
        level, slope = parts.view(np.complex64).reshape(2, *values.shape)
        numbers = time_s, centre_s, count, spread, float(variances.sum()) / count
        self._newest = response, phasors, _LinearFit(*numbers, level, slope)
        self._tests.append(*numbers, *map(_at_bands, (level, slope, history[-1])), variances[-1])

    def predict(
        self, time_s: float, unpredicted: DriftSamples, slack_s: float
    ) -> Prediction | None:
        """For `time_s`, give or take `slack_s`. None until predictions have been tested."""
        if (
            self._newest is None
            or (errors := self._prediction_errors(unpredicted, slack_s)) is None
        ):
            return None
        response, phasors, line = self._newest
        ahead = np.float32(time_s - line.centre_s)
        change = (line.level + ahead * line.slope - self._last_values) * phasors
        leverage = max(1 / line.reports + ahead**2 / line.spread_s2, _LEAST_LEVERAGE)
        taps = response.taps + change @ self._to_taps
        variance = float(leverage * line.variance)
        return Prediction(response._replace(taps=taps, variance=variance), errors)

    @property
    def _last_values(self) -> np.ndarray:
        return self._fitted.columns[1][-1]

    def _prediction_errors(self, unpredicted: DriftSamples, slack_s: float) -> DriftSamples | None:
        *lines, bands, variances = self._tests.columns
        line = _LinearFit(*lines)
        times = line.time_s
        later = np.flatnonzero(times >= times[-1] - WINDOW_S)
        earlier = np.searchsorted(times, times[later] - unpredicted.horizon_s + 1e-9, "right") - 1
        ahead = times[later] - slack_s - line.centre_s[earlier]
        leverages = 1 / line.reports[earlier] + ahead**2 / line.spread_s2[earlier]
        usable = (earlier >= 0) & (leverages <= 1)
        later, earlier = later[usable], earlier[usable]
        if not usable[-1] or times[later[-1]] - times[later[0]] < max(
            _TESTED_S, unpredicted.horizon_s
        ):
            return None
        steps = ahead[usable, None, None].astype(np.float32) * line.slope[earlier]
        return unpredicted._replace(
            orthogonal=orthogonal_change(line.level[earlier] + steps, bands[later]),
            error_variance=variances[later] + leverages[usable] * line.variance[earlier],
        )

    def _common_phasors(self, values: np.ndarray) -> np.ndarray:
        """The phase and the delay that the oscillators have added since the last report."""
        if not self._fitted:
            return np.ones(len(self._frequencies), np.complex64)
        products = (values * self._last_values.conj()).sum(axis=0)
        steps = np.arange(len(products))
        rough = steps * np.angle(np.vdot(products[:-1], products[1:]))
        rough += np.angle(products @ np.exp(-1j * rough))
        # What is left is small, so a line through its angles needs no unwrapping.
        rest, weights = (
            np.angle(products * np.exp(-1j * rough)),
            np.abs(products).astype(float) + 1e-40,
        )
        weights /= weights.sum()
        offsets = steps - weights @ steps
        slope = weights @ (offsets * rest) / (weights @ offsets**2)
        return np.exp(1j * (rough + weights @ rest + slope * offsets)).astype(np.complex64)


def _at_bands(values: np.ndarray) -> np.ndarray:
    return values[:, _POINTS // 2 :: _POINTS].T
