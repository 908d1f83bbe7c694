"""Decides when to make a new plan, and whether the one in hand may still be used."""

import math
from concurrent.futures import Future
from typing import NamedTuple

from ..._support import checks
from ..._support.units import from_db
from ...schemes import Scheme, cap_of, is_ours, require_size
from ...waveforms import FRAME_PERIOD, frames_for_each_report, next_reported, waveform_named
from .._options import TransmitterOptions
from ..feedback import FeedbackBuffer, Report, Sounding, ir_of
from ..leakage import ChannelTracker, Plan, check_for_link, is_solved_ahead
from ._design import Designer, DesignOrder, TimedReport, Waiting
from ._workers import SlowDesigns, WorkerThread

# With no cap the leak is only shown, and need not be worked out for every design.
_SHOWN_EVERY_S = 0.1
# While nothing is designed, the tracker falls no further behind the reports than this.
_MOST_UNTRACKED_S = 0.05


class _Pending(NamedTuple):
    future: "Future[Plan | Waiting]"
    asked_s: float
    is_slow: bool


class PrecoderControl:
    """Has a plan made for the newest sounding, on another thread than that of the frames.

    The next frame waits for a fast scheme's plan, so what is sent does not depend on how long that
    takes. A slow scheme's comes some frames later, and the old one serves meanwhile.
    """

    def __init__(self, scheme: Scheme, options: TransmitterOptions, *, credits_noise: bool) -> None:
        self._antennas, self._irs = int(options.antennas), int(options.irs)
        self._waveform, self._max_age_s = waveform_named(options.waveform), options.max_age_s
        self._settle_s = checks.number("settle_s", options.settle_s, 0, 5)
        self._frame_s = FRAME_PERIOD / options.sample_rate_hz
        self._report_frames = frames_for_each_report(options.sample_rate_hz)
        self._designer = Designer(options, credits_noise=credits_noise)
        self._thread, self.slow_designs = WorkerThread(), SlowDesigns(self._designer)
        self._plan: Plan | None = None
        self._pending: _Pending | None = None
        self._last_order: DesignOrder | None = None
        self._waiting = Waiting()
        self._batch_frames = 1
        self._design_s = 0.0
        """How long the last slow design took."""
        self.invalidate()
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
        """Drops the pending design, so that one scheme's slowness does not hold up the next."""
        pending, self._pending, self._last_order = self._pending, None, None
        if pending and not pending.future.done() and time_s - pending.asked_s > self._max_age_s:
            self.slow_designs.close()
        self._waiting, self._design_s = Waiting(), 0.0

    def close(self) -> None:
        self._pending = self._last_order = None
        self._thread.close()
        self.slow_designs.close()

    def add_report(self, report: Report, time_s: float) -> None:
        """Queues an accepted report for channel tracking, with the time of its frame."""
        if ir_of(report.receiver) is not None and not self._designer.is_robust:
            return
        self._untracked.append(TimedReport(report, time_s))
        if abs(time_s - self._untracked[0].time_s) > _MOST_UNTRACKED_S:
            work = self._designer.track, self._tracker, self.scheme, self._take_untracked()
            self._thread.submit(*work).result()

    def invalidate(self) -> None:
        """The plan in hand may stay, as `FeedbackBuffer.invalidate` makes its sounding stale."""
        self._tracker = ChannelTracker(self._waveform, self._max_age_s)
        self._untracked: list[TimedReport] = []
        self._bounded_s = -math.inf
        """When the leaks were last worked out."""

    def design_ahead(self, feedback: FeedbackBuffer, time_s: float, frames: int) -> None:
        """Begins the plan for so many frames from `time_s` on, among which no report is read."""
        scheme, sounding = self.scheme, feedback.fresh_sounding
        self._batch_frames = frames
        if sounding and not self._unsettled_eve(scheme, sounding):
            self._begin(scheme, sounding, time_s)

    def current(self, feedback: FeedbackBuffer, time_s: float) -> Plan | Waiting:
        """The present scheme's plan on fresh reports from all the listed, if there is one."""
        scheme, sounding = self.scheme, feedback.fresh_sounding
        self._collect(time_s)
        if sounding:
            if eve := self._unsettled_eve(scheme, sounding):
                return Waiting(f"Eve {eve} to find her noise floor", ends_by_itself=True)
            self._begin(scheme, sounding, time_s)
            self._collect(time_s)
        plan = self._plan
        if plan is None or plan.scheme is not scheme or plan.has_expired(time_s):
            return self._waiting
        return plan if feedback.is_fresh(plan.sounding) else self._waiting

    def _collect(self, time_s: float) -> None:
        if (pending := self._pending) is None or (pending.is_slow and not pending.future.done()):
            return
        if pending.is_slow:
            self._design_s = time_s - pending.asked_s
        self._pending, made = None, pending.future.result()
        self._plan = made if isinstance(made, Plan) else None
        self._waiting = made if isinstance(made, Waiting) else self._waiting_for_design()
        if self._plan and self._plan.eve_csi:
            self._bounded_s = pending.asked_s

    def _needs_plan(self, scheme: Scheme, sounding: Sounding, time_s: float) -> bool:
        last = self._last_order
        is_new = last is None or last.scheme is not scheme or last.sounding is not sounding
        return is_new or (self._plan is not None and self._plan.has_expired(time_s))

    def _unsettled_eve(self, scheme: Scheme, sounding: Sounding) -> int | None:
        if cap_of(scheme) is None:
            return None
        for eve in sounding.reports[self._irs :]:
            if eve.response is not None and eve.listened_s < self._settle_s:
                return eve.receiver
        return None

    def _begin(self, scheme: Scheme, sounding: Sounding, time_s: float) -> None:
        if self._pending or not self._needs_plan(scheme, sounding, time_s):
            return
        is_slow = is_solved_ahead(scheme)
        gap = next_reported(sounding.frame, self._report_frames) - sounding.frame
        # The next report waits for the start of a batch.
        gap += -gap % self._batch_frames
        self._last_order = order = DesignOrder(
            scheme,
            sounding,
            # A slow design takes one design time to arrive, and then serves for another.
            delay_s=time_s - sounding.time_s + 2 * self._design_s * is_slow,
            life_s=gap * self._frame_s,
            shows_leaks=abs(time_s - self._bounded_s) >= _SHOWN_EVERY_S,
        )
        work = self._designer.request if is_slow else self._designer.plan
        arguments = self._tracker, self._take_untracked(), order
        if is_slow or is_ours(scheme) or scheme.has_beam(self._irs):
            future: Future = self._thread.submit(work, *arguments)
        else:
            # Each frame's symbols are solved on this thread, and a user's code may be tied to one.
            future = Future()
            future.set_result(work(*arguments))
        if is_slow and not isinstance(request := future.result(), Waiting):
            self._pending = _Pending(self.slow_designs.submit(request), time_s, is_slow=True)
            self._waiting = self._waiting_for_design()
        else:
            self._pending = _Pending(future, time_s, is_slow=False)

    def _take_untracked(self) -> list[TimedReport]:
        reports, self._untracked = self._untracked, []
        return reports

    def _waiting_for_design(self) -> Waiting:
        # Each slow design must last until the next is ready.
        if 2 * self._design_s < self._max_age_s or not is_solved_ahead(self.scheme):
            return Waiting()
        advice = "raise max_age_s to three times that, or make the scheme faster"
        took = f"the last took {self._design_s:.2f} s"
        return Waiting(f"a design in time, as {took}: {advice}", advice)
