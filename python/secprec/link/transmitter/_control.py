"""Decides when to make a new design, and whether the one in hand may still be used."""

import math
from concurrent.futures import Future
from typing import NamedTuple

from ..._support import checks
from ..._support.units import from_db
from ...schemes import Scheme, cap_of, require_size
from ...waveforms import waveform_named
from .._options import TransmitterOptions
from ..feedback import FeedbackBuffer, Report, Sounding, ir_of
from ..leakage import (
    ActivePrecoder,
    ChannelTracker,
    budgets_of,
    check_for_link,
    is_solved_ahead,
    overshoot,
)
from ._design import Designer, DesignRequest, DesignResult
from ._workers import DesignProcess, DesignThread

# With no cap the leak is only shown, and need not be worked out for every design.
_SHOWN_EVERY_S = 0.1


class Waiting(NamedTuple):
    """Why there is no precoder, though the reports may be there."""

    cause: str = "a design"
    advice: str = ""
    ends_by_itself: bool = False
    """Such a wait does not count towards `max_wait_s`."""


class _Pending(NamedTuple):
    future: "Future[DesignResult]"
    scheme: Scheme
    sounding: Sounding
    request: DesignRequest
    asked_s: float


class PrecoderControl:
    """Designs for the newest sounding. A slow scheme's designs come some frames later."""

    def __init__(self, scheme: Scheme, options: TransmitterOptions, *, credits_noise: bool) -> None:
        self._antennas, self._irs = int(options.antennas), int(options.irs)
        self._waveform, self._max_age_s = waveform_named(options.waveform), options.max_age_s
        self._settle_s = checks.number("settle_s", options.settle_s, 0, 5)
        self._designer = Designer(options, credits_noise=credits_noise)
        self._worker = DesignThread(self._designer)
        self._tracker = ChannelTracker(self._waveform, options.max_age_s)
        self._active: ActivePrecoder | None = None
        self._pending: _Pending | None = None
        self._waiting = Waiting()
        self._design_s = 0.0
        """How long the last slow design took."""
        self._bounded_s = -math.inf
        """When the leaks were last worked out."""
        self.set_scheme(scheme, int(options.eves))

    def set_scheme(self, scheme: Scheme, eves: int) -> None:
        check_for_link(require_size(scheme, self._antennas, eves, self._irs), self._irs)
        self._designer.check(scheme, self._antennas, eves)
        # The link measures the noise.
        self.scheme = scheme._with(ir_noise=1.0, eve_noise=1.0)

    def set_distortion_db(self, distortion_db: float) -> None:
        """For designs from now on, but for a slow scheme only from the next `set_scheme`."""
        self._designer.distortion = from_db(distortion_db)

    def forget_slow_design(self, time_s: float) -> None:
        """So that one scheme's slowness does not hold up the next."""
        pending, self._pending = self._pending, None
        if pending and not pending.future.done() and time_s - pending.asked_s > self._max_age_s:
            self._worker.close()
        self._waiting, self._design_s = Waiting(), 0.0

    def design_in_a_process(self) -> None:
        self._worker = DesignProcess(self._designer)

    def close(self) -> None:
        self._pending = None
        self._worker.close()

    def add_report(self, report: Report, time_s: float) -> None:
        """Of every report that is accepted, with the time of its frame."""
        is_eve = ir_of(report.receiver) is None
        self._tracker.add(report, time_s, predicts=is_eve and self._predicts(self.scheme))

    def invalidate(self) -> None:
        """The design in hand may stay, as `FeedbackBuffer.invalidate` makes its sounding stale."""
        self._tracker.clear()
        self._bounded_s = -math.inf

    def current(self, feedback: FeedbackBuffer, time_s: float) -> ActivePrecoder | Waiting:
        """The present scheme's design on fresh reports from all the listed, if there is one."""
        scheme, sounding = self.scheme, feedback.fresh_sounding
        if sounding and (eve := self._unsettled_eve(sounding)):
            return Waiting(f"Eve {eve} to find her noise floor", ends_by_itself=True)
        self._collect(time_s)
        active = self._usable(scheme, time_s)
        if sounding and not self._pending and not (active and active.sounding is sounding):
            self._begin(scheme, sounding, time_s)
            active = self._usable(scheme, time_s)
        if not (active and feedback.is_fresh(active.sounding)):
            return self._waiting
        if self._awaits_prediction(active):
            return Waiting("enough reports to know how the Eves' channels move")
        return active

    def _usable(self, scheme: Scheme, time_s: float) -> ActivePrecoder | None:
        active = self._active
        return (
            active
            if active and active.scheme is scheme and not active.has_expired(time_s)
            else None
        )

    def _unsettled_eve(self, sounding: Sounding) -> int | None:
        if cap_of(self.scheme) is None:
            return None
        eves = (each for each in sounding.eves if each.response is not None)
        return next((each.receiver for each in eves if each.listened_s < self._settle_s), None)

    def _predicts(self, scheme: Scheme) -> bool:
        """A prediction is for a time of use, which for a slow scheme is not known."""
        has_cap = cap_of(scheme) is not None
        return has_cap and self._waveform.is_predictable and not is_solved_ahead(scheme)

    def _awaits_prediction(self, active: ActivePrecoder) -> bool:
        """Packets wait, and are not muted, until the first prediction, which may make room."""
        return (
            active.budgets is not None
            and self._tracker.is_learning(active.sounding.time_s)
            and overshoot(active.plan.leaks, active.budgets) > 1
        )

    def _begin(self, scheme: Scheme, sounding: Sounding, time_s: float) -> None:
        request = self._request(scheme, sounding, time_s)
        if isinstance(request, Waiting):
            self._active, self._waiting = None, request
        elif is_solved_ahead(scheme):
            future = self._worker.submit(scheme, request)
            self._pending = _Pending(future, scheme, sounding, request, time_s)
            self._waiting = self._waiting_for_slow_design()
        else:
            self._activate(scheme, sounding, request, self._designer.design(scheme, request))
            self._waiting = Waiting()

    def _collect(self, time_s: float) -> None:
        if (pending := self._pending) and pending.future.done():
            self._pending, self._design_s = None, time_s - pending.asked_s
            self._activate(
                pending.scheme, pending.sounding, pending.request, pending.future.result()
            )

    def _activate(
        self, scheme: Scheme, sounding: Sounding, request: DesignRequest, result: DesignResult
    ) -> None:
        self._active = ActivePrecoder(scheme, sounding, request.budgets, **result._asdict())

    def _waiting_for_slow_design(self) -> Waiting:
        # Each design must last until the next is ready.
        if 2 * self._design_s < self._max_age_s:
            return Waiting()
        advice = "raise max_age_s to three times that, or make the scheme faster"
        took = f"the last took {self._design_s:.2f} s"
        return Waiting(f"a design in time, as {took}: {advice}", advice)

    def _request(
        self, scheme: Scheme, sounding: Sounding, time_s: float
    ) -> DesignRequest | Waiting:
        budgets, irs = budgets_of(scheme, len(sounding.eves)), self._irs
        computes_leaks = budgets is not None or abs(time_s - self._bounded_s) >= _SHOWN_EVERY_S
        # A slow design takes one design time to arrive, and then serves for another.
        delay_s = time_s - sounding.time_s + 2 * self._design_s * is_solved_ahead(scheme)
        reports = list(sounding.reports)
        changes = [
            self._tracker.changes(report, delay_s)
            if self._designer.is_robust or (computes_leaks and row >= irs)
            else None
            for row, report in enumerate(reports)
        ]
        unknown = [reports[row] for row in range(irs, len(reports)) if changes[row] is None]
        if unknown and budgets is not None:
            return _waiting_to_know(unknown[0])
        computes_leaks = computes_leaks and not unknown
        if computes_leaks:
            self._bounded_s = time_s
        for row, known in enumerate(changes):
            if row >= irs and known and self._predicts(scheme):
                reports[row], changes[row] = self._tracker.predicted(
                    reports[row], known, sounding.time_s
                )
        return DesignRequest(reports, changes, budgets, computes_leaks)


def _waiting_to_know(eve: Report) -> Waiting:
    if eve.response is None:
        return Waiting(f"Eve {eve.receiver} to run a newer secprec: a cap needs her echoes")
    return Waiting(f"enough reports to know how Eve {eve.receiver}'s channel moves")
