"""The transmitter's loop: reports in, and a frame out."""

import math
import secrets
import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..._support import checks
from ..._support.log import Warnings, log
from ..._support.units import to_db
from ...coding import Acknowledgement, SentPackets
from ...schemes import Scheme, cap_of, require_size
from ...waveforms import (
    FRAME_BITS,
    FRAME_PERIOD,
    FRAME_SAMPLES,
    MAX_ANTENNAS,
    MAX_IRS,
    SESSION_BITS,
    FrameWriter,
    Header,
    Outputs,
    frames_for_each_report,
    waveform_named,
)
from .._delivery_lines import undelivered_line
from .._intervals import Figures, Interval, TransmitterInterval, counted_since
from .._options import TransmitterOptions
from .._results import RadioFaults, TransmitterResult
from .._state import State, waiting_for
from .._station import EndedInterval, Station
from ..feedback import (
    FeedbackBuffer,
    Inbox,
    Report,
    Sounding,
    numbers_of,
    pilot_snrs_db,
    receiver_name,
    shown_frequencies,
)
from ..leakage import Plan
from ._control import PrecoderControl
from ._payload_sender import Frame, PayloadSender
from ._sources import source_for
from ._totals import Totals

# A radio tells of a failed burst some time after it was made.
_EVENT_DELAY_S = 2.0
# After so long with no report, waiting for one could be waiting for ever.
_REPORT_PATIENCE_S = 0.25
_PROBING = State("waiting", "testing the chains")
_RESTING = State("ready", "sending pilots alone, between two measurements")


class Transmitter(Station):
    """Sends pilots in every frame, and a payload only by a design on fresh reports."""

    name = "tx"
    _session: int
    _feedback: FeedbackBuffer

    def __init__(self, scheme: Scheme | None, options: TransmitterOptions) -> None:
        super().__init__()
        self.antennas = checks.whole("antennas", options.antennas, 1, MAX_ANTENNAS)
        self.waveform = waveform_named(options.waveform)
        self.max_age_s = checks.positive("max_age_s", options.max_age_s)
        rate_hz = checks.number("sample_rate_hz", options.sample_rate_hz, 1e4, 1e9)
        self._frame_s = FRAME_PERIOD / rate_hz
        self.rate_hz, max_wait_s = rate_hz, options.max_wait_s
        self.max_wait_s = (
            math.inf if max_wait_s is None else checks.positive("max_wait_s", max_wait_s)
        )
        self._irs = checks.whole("irs", options.irs, 1, MAX_IRS)
        self._eves = checks.eves(options.eves)
        self._warnings = Warnings("secprec transmitter")
        self.inbox = Inbox(options.reports, options.keys, self._warnings)

        self.source = source = source_for(options, self._warnings)
        self._payloads = PayloadSender(source, options, self._warnings)
        self._totals, self._monitor = self._payloads.totals, self._payloads.monitor
        self._pilots_writer = FrameWriter(self.waveform, self.antennas)
        self.control = PrecoderControl(
            source.scheme_for(scheme), options, credits_noise=not source.is_secret
        )
        self._checked_size: tuple[Scheme, int] | None = None
        """The scheme and the number of Eves that were last found to fit."""
        self.on_sounding: Callable[[list[Report]], None] = lambda reports: None
        """Gets each frame's reports, once every listed receiver's has come."""
        self.on_report: Callable[[Report], None] = lambda report: None
        self.on_frame: Callable[[int, Frame, Plan | State], None] | None = None
        """Gets each frame with its number, and with its plan or what was awaited."""
        self.probe: Callable[[Header], Frame] | None = None
        """For a rig's check: makes each frame in place of the scheme, and has no user's data."""
        self._is_resting = False
        self.waited_s = 0.0
        """How long there has been no plan, not counting a wait that ends by itself."""
        self._waiting_since_s: float | None = None
        self._time_s, self._frames_read_for = 0.0, 0
        self._is_closed = False
        self._last_report_s = -math.inf
        """When it came, by the host's clock."""
        self.faults, self.retunes = RadioFaults(), 0
        self._shown_sounding: Sounding | None = None
        self._start_session(numbers_of(self._irs, self._eves))
        self._interval_scheme = self.control.scheme
        self._start_interval()

    @property
    def state(self) -> str:
        return self._totals.state.text

    @property
    def scheme(self) -> Scheme:
        return self.control.scheme

    @property
    def headroom_db(self) -> float | None:
        """The last payload's headroom, in dB."""
        return self._totals.headroom_db

    @property
    def gave_up(self) -> bool:
        return self.waited_s > self.max_wait_s

    @property
    def interval_frames(self) -> int:
        return self._payloads.interval.frames

    @property
    def symbols(self) -> int:
        """Sent or muted."""
        return self._totals.symbols

    def totals(self) -> TransmitterResult:
        # Reports on the last few frames may still be on their way.
        is_over = self._is_closed or self.source.is_done
        awaited = self._frame_number - (0 if is_over else math.ceil(self.max_age_s / self._frame_s))
        totals = self._totals
        sent, muted = totals.sent, dict(totals.muted)
        power = totals.energy / sent if sent else None
        return TransmitterResult(
            state=self.state,
            session=self._session,
            frames=totals.frames,
            payload_frames=totals.payload_frames,
            waiting_frames=totals.waiting_frames,
            backed_off_frames=totals.backed_off_frames,
            symbols=sent + sum(muted.values()),
            sent=sent,
            muted=sum(muted.values()),
            muted_by_reason=muted,
            power=power,
            power_db=to_db(power),
            headroom_db=totals.headroom_db,
            shortfall_db=totals.shortfall_db,
            predicted_leak_bits=totals.predicted_leak_bits,
            worst_predicted_leak_bits=totals.worst_predicted_leak_bits,
            sent_artificial_noise=totals.sent_artificial_noise,
            dropped_packets=self.source.dropped,
            **self._monitor.counts,
            listed_eves=self._feedback.eves,
            weak_chains=[each.chain for each in self._payloads.chains.weak],
            reports_accepted=self._feedback.accepted,
            reports_refused=dict(self.inbox.refused),
            delivery=self.source.result(self._monitor, awaited),
            faults=replace(self.faults),
            retunes=self.retunes,
            gave_up=self.gave_up,
        )

    def figures(self, intervals: list[Interval]) -> Figures:
        sounding, shown = self._feedback.newest, self._shown_sounding
        self._shown_sounding = sounding
        responses = {
            receiver_name(each.receiver): pilot_snrs_db(
                self.waveform, each.response.taps, each.noise
            )
            for each in (sounding.reports if sounding and sounding is not shown else ())
            if each.response is not None
        }
        frequency_hz = shown_frequencies(self.waveform) * self.rate_hz
        return Figures(self.name, intervals, None, frequency_hz, responses)

    def finish(self, state: State) -> None:
        super().finish(state)
        if state.kind == "radio lost":
            self._totals.state, self._totals.predicted_leak_bits = state, None

    def set_scheme(self, scheme: Scheme | None) -> None:
        self.control.set_scheme(self.source.scheme_for(scheme), len(self._feedback.eves))

    def next_session(self, scheme: Scheme | None) -> int:
        """For `on_frame`, with the test payload. With None the session has pilots alone.

        The frames' numbers run on, so the monitor still checks the last frames of the old session.
        """
        if self.interval_frames:
            self.end_interval()
        self._session = (self._session + 1) % (1 << SESSION_BITS)
        self._feedback.follow(self._session)
        self._is_resting = scheme is None
        if scheme is not None:
            self.control.forget_slow_design(self._time_s)
            self.set_scheme(scheme)
        return self._session

    @property
    def missing_reports(self) -> State | None:
        """What keeps it from fresh reports of every listed receiver, if anything."""
        return self._feedback.awaited(self._frame_s)

    @property
    def pause(self) -> str | None:
        """Why the monitor holds back any payload under a cap, if it does."""
        return self._monitor.cause.text if self._monitor.is_paused(self._time_s) else None

    def open(self) -> None:
        self._is_closed = False
        self.inbox.open()

    def close(self) -> None:
        self._is_closed = True
        self.inbox.close()
        self.control.close()

    def unfinished(self, *, may_go_on: bool) -> str | None:
        totals = self.totals()
        delivery = totals.delivery
        stream = delivery.stream if delivery else None
        if isinstance(stream, SentPackets) and stream.packets["pending"] and not may_go_on:
            pending = f"{stream.packets['pending']:,}"
            log.warning("secprec transmitter: stopped with %s packets not confirmed", pending)
        if self.gave_up:
            return f"secprec transmitter: gave up after {self.max_wait_s:g} s: {self.state}"
        if delivery and delivery.file and not delivery.file.confirmed:
            return f"secprec transmitter: {undelivered_line(delivery)}"
        if totals.frames and not (totals.sent or may_go_on):
            log.warning("secprec transmitter: no payload was sent at all: %s", totals.state)
        return None

    def make_frame(self, time_s: float, outputs: Outputs | None = None) -> Frame:
        """The frame that goes on the air at `time_s`, written to `outputs` or to a new array."""
        if outputs is None:
            outputs = np.empty((self.antennas, FRAME_SAMPLES), np.complex64)
        if self._frame_number == 1 << FRAME_BITS:
            self.end_interval()
            self._start_session(self._feedback.listed)
            self.source.forget()
        self._time_s = time_s
        if self._frames_read_for:
            self._frames_read_for -= 1
        else:
            self.inbox.collect(self.take_report)
        self.source.tick(time_s, self._totals.state)
        self._feedback.sent(self._frame_number, time_s, self.max_age_s)
        # A header with no payload uses `code` to ask the IRs for acknowledgements.
        asks = self.source.asks_for_acknowledgements
        header = Header(self._session, self._frame_number, self.antennas, code=asks)
        probe, frame = self.probe, None
        plan = _PROBING if probe else _RESTING if self._is_resting else self._plan(time_s)
        if isinstance(plan, State):
            self._follow(self.control.scheme)
            self._payloads.wait(plan)
        else:
            self._follow(plan.scheme)
            frame = self._payloads.frame(header, plan, time_s, outputs)
        if probe:
            frame = probe(header)
            for output, samples in zip(outputs, frame.samples, strict=True):
                output[:] = samples
        if frame is None:
            # This also writes over a payload that the guard has refused.
            self._pilots_writer.write(header, None, outputs)
            frame = Frame(outputs, [])
        self._frame_number += 1
        if self.on_frame:
            self.on_frame(header.frame, frame, plan)
        return frame

    def design_ahead(self, time_s: float, frames: int) -> None:
        """Reads the reports for so many frames from `time_s` on, and begins their plan.

        A block calls this before it waits for those frames' time, so that they find it made.
        """
        self.inbox.collect(self.take_report)
        self._frames_read_for = frames
        if not (self.probe or self._is_resting or self._misfit()):
            self.control.design_ahead(self._feedback, time_s, frames)

    def is_ahead_of_reports(self) -> bool:
        """Whether reports are coming on frames so far back that more frames would make them stale.

        For a transmitter that has no radio's clock to go by.
        """
        # Only one of so many frames is reported on, anywhere among them, once the next has begun.
        gap_s = (2 * frames_for_each_report(self.rate_hz) + 1) * self._frame_s
        if time.monotonic() - self._last_report_s > _REPORT_PATIENCE_S + gap_s:
            return False
        most_frames = max(self.max_age_s / 2, gap_s) / self._frame_s
        if self._feedback.unreported_frames > most_frames:
            self.inbox.collect(self.take_report)
        return self._feedback.unreported_frames > most_frames

    def take_report(self, report: Report | Acknowledgement) -> None:
        if self._feedback.refuses_wrong_role(report):
            return
        if isinstance(report, Acknowledgement):
            if self._feedback.admits_answer(report, self.source.objection(report)):
                self.source.acknowledge(report)
            return
        if not self._feedback.admits_report(report):
            return
        self._last_report_s = time.monotonic()
        self.on_report(report)
        # What a receiver measured counts even if its channel is stale.
        self._monitor.check(report, self._time_s)
        self.source.take_report(report)
        before, time_s = self._feedback.newest, self._feedback.add(report)
        if time_s is not None:
            self.control.add_report(report, time_s)
        if (newest := self._feedback.newest) is not before and newest is not None:
            self._payloads.chains.add(newest)
            self.on_sounding(newest.reports)

    def void_reports(self) -> None:
        """Voids the reports on all frames so far, when the chains' phases have changed."""
        self._feedback.invalidate()
        self.control.invalidate()
        self._monitor.note_new_phases(self._frame_number)

    def expect_faults(self) -> None:
        """A radio will tell of them, so that none is 0 and no longer unknown."""
        self.faults = RadioFaults(**{name: n or 0 for name, n in vars(self.faults).items()})

    def burst_failed(self, fault: str) -> None:
        """If one chain dropped out, the others sent with no null. Stops until all is well."""
        self.expect_faults()
        setattr(self.faults, fault, count := getattr(self.faults, fault) + 1)
        self._warnings.warn(fault, f"the radio has had {count} {fault.replace('_', ' ')}")
        self.void_reports()
        # In frames made, since a host that stalls skips time.
        since_s = (self._totals.frames - self._payloads.last_frame) * self._frame_s
        if since_s <= _EVENT_DELAY_S:
            self.source.note_failed_burst()

    def _follow(self, scheme: Scheme) -> None:
        """An interval has one scheme, so that its leak stands beside the cap that it was under."""
        if scheme is not self._interval_scheme:
            if self.interval_frames:
                self.end_interval()
            self._interval_scheme = scheme

    def _start_interval(self) -> None:
        self._payloads.interval = Totals()
        self._faults_before, self._checks_before = replace(self.faults), dict(self._monitor.counts)
        self._delivered_before = self.source.delivered_bytes or 0

    def _close_interval(self, seconds: float, idle: State | None) -> EndedInterval:
        totals, scheme, eves = self._payloads.interval, self._interval_scheme, self._feedback.eves
        checked = {name: n - self._checks_before[name] for name, n in self._monitor.counts.items()}
        cap, goodput_bps = cap_of(scheme), None
        cap_bits = (
            None if cap is None else (np.ones(1 if np.ndim(cap) else len(eves)) * cap).tolist()
        )
        if totals.frames and (delivered := self.source.delivered_bytes) is not None:
            goodput_bps = 8 * (delivered - self._delivered_before) / seconds
        interval = TransmitterInterval(
            **self._heading(
                seconds, self._session, totals.usual_state or idle or self._totals.state
            ),
            frames=totals.frames,
            payload_frames=totals.payload_frames,
            symbols=totals.symbols,
            errors=None,
            goodput_bps=goodput_bps,
            muted=totals.symbols - totals.sent,
            listed_eves=eves,
            cap_bits=cap_bits,
            predicted_leak_bits=totals.worst_predicted_leak_bits,
            surprised_frames=checked["surprised_frames"],
            unchecked_reports=checked["unchecked_reports"],
            headroom_db=totals.headroom_db,
            **vars(counted_since(self._faults_before, self.faults)),
        )
        self._start_interval()
        return EndedInterval(interval, scheme)

    def _start_session(self, listed: list[int]) -> None:
        self._session = secrets.randbits(SESSION_BITS)
        self._frame_number = 0
        self._feedback = FeedbackBuffer(self._session, self.antennas, listed, self.inbox.refused)
        self._monitor.forget()

    def _misfit(self) -> ValueError | None:
        """Why the scheme cannot serve the Eves who are listed by now, if so."""
        scheme, eves, checked = self.control.scheme, self._feedback.eve_count, self._checked_size
        if not (checked and checked[0] is scheme and checked[1] == eves):
            try:
                self._checked_size = require_size(scheme, self.antennas, eves, self._irs), eves
            except ValueError as problem:
                return problem
        return None

    def _plan(self, time_s: float) -> Plan | State:
        """The one in force. Without one, this gives what is awaited, and notes since when."""
        ends_by_itself = False
        if problem := self._misfit():
            text = f"pilots only, as more Eves report than the scheme can take: {problem}"
            state = State("waiting", text)
            self._warnings.warn("listed", text)
        else:
            if isinstance(found := self.control.current(self._feedback, time_s), Plan):
                self._waiting_since_s, self.waited_s = None, 0.0
                return found
            state = self._feedback.awaited(self._frame_s) or waiting_for(found.cause, found.advice)
            ends_by_itself = found.ends_by_itself
        if self._waiting_since_s is None or ends_by_itself:
            self._waiting_since_s = time_s
        self.waited_s = time_s - self._waiting_since_s
        return state
