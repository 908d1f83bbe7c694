"""From one sounding's reports to a plan. None of this runs on the thread that makes frames."""

import math
from typing import NamedTuple

import numpy as np

from ..._support import checks
from ..._support.units import from_db
from ...channels import error_bound
from ...schemes import Scheme, cap_of, options_in
from ...waveforms import DAC_SCALE, FLAT_NOISE, mean_power, waveform_named
from .._options import TransmitterOptions
from ..feedback import Report, Sounding, frequency_response, ir_of
from ..leakage import (
    CapSearch,
    ChannelTracker,
    DriftSamples,
    EveCsi,
    Plan,
    Premises,
    budgets_of,
    is_solved_ahead,
    plan_for,
    weighting_of,
)


class Waiting(NamedTuple):
    """Why there is no plan, though the reports may be there."""

    cause: str = "a design"
    advice: str = ""
    ends_by_itself: bool = False
    """Such a wait does not count towards `max_wait_s`."""


class TimedReport(NamedTuple):
    report: Report
    time_s: float
    """Of the frame that the receiver measured."""


class DesignOrder(NamedTuple):
    scheme: Scheme
    sounding: Sounding
    delay_s: float
    """From the sounding until the plan may first be used."""
    life_s: float
    """From then until the next plan is due."""
    shows_leaks: bool
    """Whether to work them out even with no cap."""


class DesignRequest(NamedTuple):
    """An order with all that the tracker knows, so that another process can design for it."""

    scheme: Scheme
    sounding: Sounding
    reports: list[Report]
    """The sounding's, or their predictions."""
    changes: list[DriftSamples | None]
    """For each report: how far that channel may move while the design is in use."""
    budgets: np.ndarray | None
    computes_leaks: bool


class Designer:
    def __init__(self, options: TransmitterOptions, *, credits_noise: bool) -> None:
        self._waveform = waveform_named(options.waveform)
        self._irs = int(options.irs)
        self._credits_noise = credits_noise
        self.distortion = from_db(checks.number("distortion_db", options.distortion_db, -200, 0))
        self._cap_search = CapSearch()
        # Its tables take a few frames' time to make, which would hold up the first design.
        weighting_of(self._waveform, FLAT_NOISE)
        self._error_norm: float | None = None
        """The norm that an error of unit variance passes with the chance `error_outage`."""
        if options.error_outage is not None:
            outage = checks.number("error_outage", options.error_outage, 1e-12, 0.999)
            self._error_norm = error_bound(variance=1.0, antennas=options.antennas, outage=outage)

    @property
    def is_robust(self) -> bool:
        return self._error_norm is not None

    def check(self, scheme: Scheme, antennas: int, eves: int) -> None:
        if not self.is_robust:
            return
        if not {"ir_error", "eve_error"} <= options_in(scheme).keys():
            raise ValueError(
                "error_outage needs a scheme with a robust form, which has the options ir_error "
                f"and eve_error, and not {type(scheme).__name__}"
            )
        # Now, so that no design finds out that a region is an exact point.
        robust = scheme._with(ir_error=1.0, eve_error=float(cap_of(scheme) is None))
        robust.check_size(antennas=antennas, irs=self._irs, eves=eves)

    def track(self, tracker: ChannelTracker, scheme: Scheme, reports: list[TimedReport]) -> None:
        predicts = self._predicts(scheme)
        for report, time_s in reports:
            tracker.add(report, time_s, predicts=predicts and ir_of(report.receiver) is None)

    def plan(
        self, tracker: ChannelTracker, untracked: list[TimedReport], order: DesignOrder
    ) -> Plan | Waiting:
        if isinstance(request := self.request(tracker, untracked, order), Waiting):
            return request
        plan = self.design(request)
        # Packets wait, and are not muted, until the first prediction, which may make room.
        if plan.overshoot > 1 and tracker.is_learning(order.sounding.time_s):
            return Waiting("enough reports to know how the Eves' channels move")
        return plan

    def request(
        self, tracker: ChannelTracker, untracked: list[TimedReport], order: DesignOrder
    ) -> DesignRequest | Waiting:
        scheme, sounding, irs = order.scheme, order.sounding, self._irs
        self.track(tracker, scheme, untracked)
        budgets, reports = budgets_of(scheme, len(sounding.eves)), list(sounding.reports)
        computes_leaks = budgets is not None or order.shows_leaks
        changes = [
            tracker.changes(report, order.delay_s + order.life_s)
            if self.is_robust or (computes_leaks and row >= irs)
            else None
            for row, report in enumerate(reports)
        ]
        unknown = [reports[row] for row in range(irs, len(reports)) if changes[row] is None]
        if unknown and budgets is not None:
            return _waiting_to_know(unknown[0])
        for row, known in enumerate(changes):
            if row >= irs and known and self._predicts(scheme):
                reports[row], changes[row] = tracker.predicted(
                    reports[row], known, sounding.time_s, order.life_s
                )
        computes_leaks = computes_leaks and not unknown
        return DesignRequest(scheme, sounding, reports, changes, budgets, computes_leaks)

    def design(self, request: DesignRequest) -> Plan:
        irs, waveform, scheme = self._irs, self._waveform, request.scheme
        channels = np.stack([frequency_response(waveform, each) for each in request.reports], 1)
        gain = math.sqrt(mean_power(channels[:, :irs])) or 1.0
        channels *= 1 / gain
        h_irs, h_eves = channels[:, :irs], channels[:, irs:]
        if self._error_norm is not None:
            scheme = self._made_robust(scheme, request, self._error_norm / gain)
        eve_csi = [
            EveCsi.of(waveform, report, gain, self.distortion, changes, self._credits_noise)
            for report, changes in zip(request.reports[irs:], request.changes[irs:], strict=True)
            if request.computes_leaks
        ]
        premises = Premises(
            waveform=waveform,
            scheme=request.scheme,
            sounding=request.sounding,
            budgets=request.budgets,
            gain=gain,
            eve_csi=eve_csi,
        )
        if request.budgets is None:
            return plan_for(premises, scheme, h_irs, h_eves).assessed()
        return self._cap_search.fit(premises, scheme, h_irs)

    def _predicts(self, scheme: Scheme) -> bool:
        """A prediction is for a time of use, which for a slow scheme is not known."""
        has_cap = cap_of(scheme) is not None
        return has_cap and self._waveform.is_predictable and not is_solved_ahead(scheme)

    def _made_robust(self, scheme: Scheme, request: DesignRequest, scale: float) -> Scheme:
        variances = [
            (report.error_variance / DAC_SCALE**2 + (changes.variance if changes else 0))
            / report.noise
            for report, changes in zip(request.reports, request.changes, strict=True)
        ]
        ir_errors, eve_errors = np.split(scale * np.sqrt(variances), [self._irs])
        stated = options_in(scheme)
        errors = {"ir_error": np.maximum(ir_errors, stated["ir_error"])}
        # Under a cap, the leakage bound allows for the Eves' errors.
        if request.budgets is None:
            errors["eve_error"] = np.maximum(eve_errors, stated["eve_error"])
        return scheme._with(**errors)


def _waiting_to_know(eve: Report) -> Waiting:
    if eve.response is None:
        return Waiting(f"Eve {eve.receiver} to run a newer secprec: a cap needs her echoes")
    return Waiting(f"enough reports to know how Eve {eve.receiver}'s channel moves")
