"""From reports to the design in force."""

import math
from collections import defaultdict
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..._support import checks
from ..._support.units import from_db
from ...channels import error_bound
from ...schemes import Scheme, cap_of, check_scheme
from ...waveforms import DAC_SCALE, Waveform
from .._channels import frequency_response
from .._options import TransmitterOptions
from ..feedback import FeedbackBuffer, Report, Sounding, ir_of
from ..leakage._bound import ERROR_MULTIPLE, EveCsi, bands_of
from ..leakage._cap_search import CapSearch, Plan, budgets_of, overshoot, plan_for
from ..leakage._drift import Changes, Drift
from ..leakage._prediction import LEARNING_S, ChannelPredictor

# With no cap the leak is only shown, and need not be worked out for every design.
_PREDICTION_S = 0.1


class ActivePrecoder(NamedTuple):
    """A plan in the link's units: noise 1, and a mean gain of 1 from an antenna to the IRs."""

    scheme: Scheme
    sounding: Sounding
    plan: Plan
    gain: float
    """The size, in those units, of a sample of 1 at a DAC."""
    eve_csi: list[EveCsi]
    budgets: np.ndarray | None

    @property
    def irs(self) -> int:
        return len(self.sounding.reports) - len(self.sounding.eves)

    def has_expired(self, time_s: float) -> bool:
        """A cap's drift is allowed for only up to when the next report was due."""
        age_s = time_s - self.sounding.time_s - 1e-9
        return self.budgets is not None and any(
            each.changes is None or age_s > each.changes.horizon_s for each in self.eve_csi
        )


class PrecoderControl:
    """Designs for the newest sounding. A slow scheme does so on a thread of its own."""

    def __init__(
        self,
        scheme: Scheme,
        waveform: Waveform,
        options: TransmitterOptions,
        *,
        credits_noise: bool = True,
    ) -> None:
        self._credits_noise = credits_noise
        self._waveform = waveform
        self._antennas = int(options.antennas)
        self._irs = int(options.irs)
        self._settle_s = checks.number("settle_s", options.settle_s, 0, 5)
        self._max_age_s = options.max_age_s
        self._distortion = from_db(checks.number("distortion_db", options.distortion_db, -200, 0))
        self._outage = outage = options.error_outage
        self._bound = 0.0
        if outage is not None:
            checks.number("error_outage", outage, 1e-12, 0.999)
            self._bound = error_bound(variance=1.0, antennas=options.antennas, outage=outage)
        self.set_scheme(scheme, int(options.eves))
        self._cap_search = CapSearch(waveform)
        self._drifts: dict[int, Drift] = defaultdict(lambda: Drift(options.max_age_s))
        self._predictors: dict[int, ChannelPredictor] = defaultdict(
            lambda: ChannelPredictor(waveform, options.max_age_s)
        )
        self._active: ActivePrecoder | None = None
        self._pending: Future[ActivePrecoder] | None = None
        self._asked_s = self._design_s = 0.0
        self._predicted_s = -math.inf
        self.waiting_for = "a design"
        """What is missing if there are reports, and still no design."""
        self.is_settling = False
        """Whether only time is missing."""

    def set_scheme(self, scheme: Scheme, eves: int) -> None:
        check_scheme(scheme, self._antennas, eves, self._irs)
        _check_for_link(scheme, self._irs)
        if self._outage is not None and not hasattr(scheme, "ir_error"):
            raise ValueError(
                f"error_outage needs a scheme with a robust form, not {type(scheme).__name__}"
            )
        # The link measures the noise.
        self.scheme = replace(scheme, ir_noise=1.0, eve_noise=1.0)

    def note(self, report: Report, time_s: float) -> None:
        """Of every report that the book accepts, with the time of its frame."""
        if report.response is not None:
            bands = (report.response.taps @ bands_of(self._waveform).from_taps).T
            self._drifts[report.receiver].add(time_s, bands, report.response.variance)
            if ir_of(report.receiver) is None and self._forecasts(self.scheme):
                self._predictors[report.receiver].add(time_s, report.response)

    def void(self) -> None:
        self._drifts.clear()
        self._predictors.clear()
        self._predicted_s = -math.inf

    def current(self, feedback: FeedbackBuffer, time_s: float) -> ActivePrecoder | None:
        """None without a design of the present scheme on fresh reports from all the listed."""
        scheme, newest, self.is_settling = self.scheme, feedback.newest, False
        if newest is not None and feedback.is_fresh(newest) and (eve := self._unsettled(newest)):
            self.waiting_for, self.is_settling = f"Eve {eve} to find her noise floor", True
            return None
        if self._pending is not None and self._pending.done():
            self._active, self._pending = self._pending.result(), None
            self._design_s = time_s - self._asked_s
        old = self._active
        outdated = old is None or old.sounding is not newest or old.scheme is not scheme
        outdated = outdated or (old is not None and old.has_expired(time_s))
        if outdated and newest is not None and feedback.is_fresh(newest) and self._pending is None:
            self._begin(scheme, newest, time_s)
        precoder = self._active
        if (
            precoder is None
            or precoder.scheme is not scheme
            or not feedback.is_fresh(precoder.sounding)
        ):
            return None
        if precoder.has_expired(time_s):
            return None
        if self._awaits_forecast(precoder):
            self.waiting_for = "enough reports to know how the Eves' channels move"
            return None
        return precoder

    def csi(self, report: Report, gain: float, changes: Changes | None = None) -> EveCsi:
        assert report.response is not None
        taps, variance, residual = report.response
        scale = 1 / (report.noise * gain**2)
        if changes is not None:
            across = changes.across * np.float32(scale**0.5)
            changes = changes._replace(across=across, noise=changes.noise * scale)
        responses = frequency_response(self._waveform, report) / gain
        return EveCsi(
            self._waveform,
            taps * np.float32(scale**0.5),
            responses,
            variance * scale,
            residual * scale,
            self._distortion,
            changes,
            self._credits_noise,
        )

    def _unsettled(self, sounding: Sounding) -> int | None:
        if cap_of(self.scheme) is None:
            return None
        eves = (each for each in sounding.eves if each.response is not None)
        return next((each.receiver for each in eves if each.listened_s < self._settle_s), None)

    def _forecasts(self, scheme: Scheme) -> bool:
        """The single carrier's main tap is no function of the response, so it has none.

        Nor has a slow scheme, since a forecast is for a time of use that must be known.
        """
        return (
            len(self._waveform.frequencies) > 1
            and not scheme.is_slow
            and cap_of(scheme) is not None
        )

    def _awaits_forecast(self, precoder: ActivePrecoder) -> bool:
        """Packets wait, and are not muted, while a forecast that may make room is still to come."""
        time_s = precoder.sounding.time_s
        return (
            precoder.budgets is not None
            and any(time_s - each.first_s < LEARNING_S for each in self._predictors.values())
            and overshoot(precoder.plan, precoder.budgets) > 1
        )

    def _foreseen(self, report: Report, held: Changes, time_s: float) -> tuple[Report, Changes]:
        """Her report or her forecast, whichever has lately come nearer."""
        assert report.response is not None
        predictor, slack_s = (
            self._predictors.get(report.receiver),
            self._drifts[report.receiver].interval_s / 2,
        )
        forecast = predictor and predictor.forecast(
            time_s + held.horizon_s - slack_s, held, slack_s
        )
        if forecast and (
            forecast.misses.variance + ERROR_MULTIPLE * forecast.response.variance
            < held.variance + ERROR_MULTIPLE * report.response.variance
        ):
            return replace(report, response=forecast.response), forecast.misses
        return report, held

    def _begin(self, scheme: Scheme, sounding: Sounding, time_s: float) -> None:
        budgets = budgets_of(scheme, len(sounding.eves))
        assesses = budgets is not None or abs(time_s - self._predicted_s) >= _PREDICTION_S
        changes = [
            self._changes(report, time_s - sounding.time_s, scheme)
            if self._outage is not None or (assesses and ir_of(report.receiver) is None)
            else None
            for report in sounding.reports
        ]
        pairs = list(zip(sounding.reports, changes, strict=True))[self._irs :]
        unknown = [report for report, each in pairs if each is None]
        self.waiting_for = "a design"
        if budgets is not None and unknown:
            self._active, eve = None, unknown[0]
            self.waiting_for = (
                f"enough reports to know how Eve {eve.receiver}'s channel moves"
                if eve.response
                else f"Eve {eve.receiver} to run a newer secprec: a cap needs her echoes"
            )
            return
        if assesses := assesses and not unknown:
            self._predicted_s = time_s
        reports = list(sounding.reports)
        for index, held in enumerate(changes):
            if index >= self._irs and held and self._forecasts(scheme):
                reports[index], changes[index] = self._foreseen(
                    reports[index], held, sounding.time_s
                )
        work = scheme, sounding, reports, changes, budgets, assesses
        if scheme.is_slow:
            worker = ThreadPoolExecutor(1, "secprec design")
            self._pending, self._asked_s = worker.submit(self._design, *work), time_s
            worker.shutdown(wait=False)
        else:
            self._active = self._design(*work)

    def _changes(self, report: Report, age_s: float, scheme: Scheme) -> Changes | None:
        """Over the time from a report to the last use of its design."""
        drift = self._drifts.get(report.receiver)
        if drift is None or report.response is None:
            return None
        horizon_s = age_s + drift.interval_s + 2 * self._design_s * scheme.is_slow
        return drift.changes(min(horizon_s, self._max_age_s))

    def _design(
        self,
        scheme: Any,
        sounding: Sounding,
        reports: list[Report],
        changes: list[Changes | None],
        budgets: np.ndarray | None,
        assesses: bool,
    ) -> ActivePrecoder:
        responses = np.stack(
            [frequency_response(self._waveform, report) for report in reports], axis=1
        )
        irs = self._irs
        gain = float(np.sqrt(np.mean(np.abs(responses[:, :irs]) ** 2))) or 1.0
        responses /= gain
        used = scheme
        if self._outage is not None:
            variances = [
                (report.error_variance / DAC_SCALE**2 + (each.variance if each else 0))
                / report.noise
                for report, each in zip(reports, changes, strict=True)
            ]
            errors = self._bound * np.sqrt(variances) / gain
            # Under a cap, the guard allows for the Eves' errors.
            eve_errors = np.maximum(errors[irs:] * (budgets is None), scheme.eve_error)
            used = replace(
                scheme, ir_error=np.maximum(errors[:irs], scheme.ir_error), eve_error=eve_errors
            )
        pairs = zip(reports[irs:], changes[irs:], strict=True)
        eve_csi = [self.csi(report, gain, each) for report, each in pairs if assesses]
        if budgets is not None:
            plan = self._cap_search.fit(used, responses[:, :irs], eve_csi, budgets)
        else:
            plan = plan_for(self._waveform, used, responses[:, :irs], responses[:, irs:])
            if plan.is_feasible:
                leaks = [plan.leak_to(csi) for csi in eve_csi]
                plan = plan._replace(leaks=leaks)
        return ActivePrecoder(scheme, sounding, plan, gain, eve_csi, budgets)


def _check_for_link(scheme: Scheme, irs: int) -> None:
    if scheme.modulation != "psk":
        raise ValueError("the link carries PSK alone, as its receivers do not track QAM's scale")
    if (bits := cap_of(scheme)) is not None and not np.all(bits):
        raise ValueError(
            "on the link max_leak_bits must be above 0, since no null is exact in a room"
        )
    if irs > 1 and scheme.is_slow:
        raise ValueError("cvxpy is too slow for several IRs on the link: use a native scheme")
