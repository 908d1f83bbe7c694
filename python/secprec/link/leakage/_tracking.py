"""How each receiver's channel moves, from its reports so far."""

from collections import defaultdict
from dataclasses import replace

from ...waveforms import Waveform
from ..feedback import Report
from ._bands import bands_of
from ._bound import ERROR_MULTIPLE
from ._drift import Drift, DriftSamples
from ._prediction import LEARNING_S, ChannelPredictor


class ChannelTracker:
    def __init__(self, waveform: Waveform, max_age_s: float) -> None:
        self._waveform, self._max_age_s = waveform, max_age_s
        self._drifts: dict[int, Drift] = defaultdict(lambda: Drift(max_age_s))
        self._predictors: dict[int, ChannelPredictor] = defaultdict(
            lambda: ChannelPredictor(waveform, max_age_s)
        )

    def add(self, report: Report, time_s: float, *, predicts: bool) -> None:
        """Records a report's response. `time_s` is the time of the frame that it measured."""
        if (response := report.response) is not None:
            bands = (response.taps @ bands_of(self._waveform).from_taps).T
            self._drifts[report.receiver].add(time_s, bands, response.variance)
            if predicts:
                self._predictors[report.receiver].add(time_s, response)

    def changes(self, report: Report, horizon_s: float) -> DriftSamples | None:
        """Samples of the channel's change over `horizon_s`, or None if that is not known."""
        drift = self._drifts.get(report.receiver)
        if drift is None or report.response is None:
            return None
        return drift.changes(min(horizon_s, self._max_age_s))

    def predicted(
        self, report: Report, changes: DriftSamples, time_s: float, life_s: float
    ) -> tuple[Report, DriftSamples]:
        """The report or its prediction, whichever has lately come nearer, and its errors.

        `time_s` is the report's. The plan is used for `life_s`, up to the horizon of `changes`.
        """
        predictor, response = self._predictors.get(report.receiver), report.response
        if predictor is None or response is None:
            return report, changes
        slack_s = min(life_s, changes.horizon_s) / 2
        prediction = predictor.predict(time_s + changes.horizon_s - slack_s, changes, slack_s)
        if prediction and (
            prediction.errors.variance + ERROR_MULTIPLE * prediction.response.variance
            < changes.variance + ERROR_MULTIPLE * response.variance
        ):
            return replace(report, response=prediction.response), prediction.errors
        return report, changes

    def is_learning(self, time_s: float) -> bool:
        """Whether a first prediction is still to come."""
        return any(time_s - each.first_s < LEARNING_S for each in self._predictors.values())
