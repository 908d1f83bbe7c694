"""The transmitter's loop: reports in, and a frame out."""

import math
import secrets
from collections.abc import Callable
from typing import Any

import numpy as np

from ..._support import checks
from ..._support.log import Warnings, log
from ...coding import DEFAULT_SCHEME, Acknowledgement
from ...schemes import Scheme, require_size
from ...waveforms import (
    FRAME_BITS,
    FRAME_PERIOD,
    MAX_ANTENNAS,
    MAX_IRS,
    SESSION_BITS,
    Header,
    waveform_named,
)
from .._options import TransmitterOptions
from ..delivery import ArqSender
from ..feedback import FeedbackBuffer, Inbox, Report, ir_of, numbers_of
from ..leakage import ActivePrecoder
from ._control import PrecoderControl, Waiting
from ._payload_sender import Frame, PayloadSender
from ._sources import KnownSymbols, QueuedSymbols, payload_kind
from ._totals import SENDING

# A radio tells of a failed burst some time after it was made.
_EVENT_DELAY_S = 2.0


class Transmitter:
    """Sends pilots in every frame, and a payload only by a design on fresh reports."""

    def __init__(self, scheme: Scheme | None, options: TransmitterOptions) -> None:
        self.antennas = checks.whole("antennas", options.antennas, 1, MAX_ANTENNAS)
        self.waveform = waveform_named(options.waveform)
        self.max_age_s = checks.positive("max_age_s", options.max_age_s)
        rate_hz = checks.number("sample_rate_hz", options.sample_rate_hz, 1e4, 1e9)
        self._frame_s = FRAME_PERIOD / rate_hz
        self._irs = checks.whole("irs", options.irs, 1, MAX_IRS)
        self._eves = checks.eves(options.eves)
        self._warnings = Warnings("secprec transmitter")
        self.inbox = Inbox(options.reports, options.keys, self._warnings)

        kind, self._symbol_queue = payload_kind(options), QueuedSymbols(self._warnings)
        self.arq = ArqSender(options) if kind == "packets" else None
        self._takes_symbols = kind == "data"
        source = self.arq or (self._symbol_queue if self._takes_symbols else KnownSymbols())
        self._payloads = PayloadSender(source, options, self._warnings)
        self._totals, self._monitor = self._payloads.totals, self._payloads.monitor

        is_secret = self.arq is not None and self.arq.is_secret
        if is_secret and not self._eves:
            log.warning("no Eve is listed, so no secrecy is promised: list them with eves")
        self.control = PrecoderControl(self._to_use(scheme), options, credits_noise=not is_secret)
        self.on_sounding: Callable[[list[Report]], None] = lambda reports: None
        """Gets each frame's reports, once every listed receiver's has come."""
        self.waited_s = 0.0
        """How long there has been no precoder, not counting a wait that ends by itself."""
        self._waiting_since_s: float | None = None
        self._time_s = self._since_file_ended_s = 0.0
        self._is_closed = False
        self._start_session(numbers_of(self._irs, self._eves))

    @property
    def state(self) -> str:
        return self._totals.state

    @property
    def symbols(self) -> int:
        """Sent or muted."""
        return self._totals.symbols

    @property
    def is_finished(self) -> bool:
        """With a file, once its fate is known and each Eve has told what it brought her."""
        if not (self.arq and self.arq.is_finished):
            return False
        return self.arq.audit.is_up_to_date or self._since_file_ended_s > self.max_age_s

    def result(self) -> dict[str, Any]:
        # Reports on the last few frames may still be on their way.
        is_over = self._is_closed or self.is_finished
        awaited = self._frame_number - (0 if is_over else math.ceil(self.max_age_s / self._frame_s))
        return {
            **self._totals.as_dict(),
            "dropped_packets": self._symbol_queue.dropped + (self.arq.dropped if self.arq else 0),
            **self._monitor.counts,
            "listed_eves": self._feedback.eves,
            "reports_accepted": self._feedback.accepted,
            "reports_refused": dict(self.inbox.refused),
            "delivery": self.arq and self.arq.result(self._monitor, awaited),
        }

    def set_scheme(self, scheme: Scheme | None) -> None:
        self.control.set_scheme(self._to_use(scheme), len(self._feedback.eves))

    def open(self) -> None:
        self._is_closed = False
        self.inbox.open()

    def close(self) -> None:
        self._is_closed = True
        self.inbox.close()
        self.control.close()

    def queue(self, data: np.ndarray, ir: int | None = None) -> None:
        """A packet: of bytes, or for `payload="data"` of one frame's symbol numbers or fewer."""
        if self._takes_symbols:
            self._symbol_queue.queue(data)
        elif self.arq and self.arq.takes_packets:
            self.arq.queue(data.tobytes(), ir)
        else:
            self.drop_packet("a file is being sent" if self.arq else 'the payload is "test"')

    def drop_packet(self, problem: str) -> None:
        (self.arq if self.arq and self.arq.takes_packets else self._symbol_queue).refuse(problem)

    def make_frame(self, time_s: float) -> Frame:
        """The frame that goes on the air at `time_s`."""
        if self._frame_number == 1 << FRAME_BITS:
            self._start_session(self._feedback.listed)
            if self.arq:
                self.arq.forget()
        self._time_s = time_s
        self.inbox.collect(self.take_report)
        if self.arq:
            self._since_file_ended_s += self._frame_s * self.arq.is_finished
            self.arq.tick(time_s, self._frame_s, self.state, is_sending=self.state == SENDING)
        self._feedback.sent(self._frame_number, time_s, self.max_age_s)
        # A header with no payload uses `code` to ask the IRs for acknowledgements.
        header = Header(self._session, self._frame_number, self.antennas, code=bool(self.arq))
        precoder = self._precoder(time_s)
        frame = precoder and self._payloads.frame(header, precoder, time_s)
        self._frame_number += 1
        self._totals.frames += 1
        return frame or Frame(self.waveform.frame(header), [])

    def take_report(self, report: Report | Acknowledgement) -> None:
        if self._feedback.refuses_wrong_role(report):
            return
        if isinstance(report, Acknowledgement):
            self._take_acknowledgement(report)
            return
        if self.arq and self._feedback.is_new(report):
            # What she measured counts even if her channel is stale.
            self.arq.audit.check(report)
        before, time_s = self._feedback.newest, self._feedback.add(report)
        if time_s is not None:
            self.control.add_report(report, time_s)
            self._monitor.check(report, self._time_s)
        if (newest := self._feedback.newest) is not before and newest is not None:
            self.on_sounding(newest.reports)

    def void_reports(self) -> None:
        """For when the chains' phases change: the frames so far no longer measure the channel."""
        self._feedback.invalidate()
        self.control.invalidate()
        self._monitor.forget()

    def burst_failed(self) -> None:
        """If one chain dropped out, the others sent with no null. Stops until all is well."""
        self.void_reports()
        # In frames made, since a host that stalls skips time.
        since_s = (self._totals.frames - self._payloads.last_frame) * self._frame_s
        if self.arq and since_s <= _EVENT_DELAY_S:
            self.arq.audit.failed_bursts += 1

    def _to_use(self, scheme: Scheme | None) -> Scheme:
        if self.arq:
            scheme = DEFAULT_SCHEME if scheme is None else scheme
            return self.arq.scheme_for(require_size(scheme, self.antennas, self._eves, self._irs))
        if scheme is None:
            raise TypeError("scheme is needed: only packets and files have a default one")
        return scheme

    def _take_acknowledgement(self, answer: Acknowledgement) -> None:
        if self.arq is None:
            self.inbox.refused["malformed"] += 1
            return
        sender = self.arq.senders[ir_of(answer.receiver) or 0]
        if self._feedback.admits(answer, sender.objection(answer)):
            sender.acknowledge(answer)

    def _start_session(self, listed: list[int]) -> None:
        self._session = secrets.randbits(SESSION_BITS)
        self._frame_number = 0
        self._feedback = FeedbackBuffer(self._session, self.antennas, listed, self.inbox.refused)
        self._monitor.forget()

    def _precoder(self, time_s: float) -> ActivePrecoder | None:
        """The one in force. Without one, this notes what is awaited, and since when."""
        try:
            require_size(self.control.scheme, self.antennas, len(self._feedback.eves), self._irs)
        except ValueError as problem:
            found = Waiting()
            state = f"pilots only, as more Eves report than the scheme can take: {problem}"
            self._warnings.warn("listed", state)
        else:
            if isinstance(current := self.control.current(self._feedback, time_s), ActivePrecoder):
                self._waiting_since_s, self.waited_s = None, 0.0
                return current
            found = current
            state = f"waiting for {self._feedback.awaited(self._frame_s) or found.cause}"
        self._totals.add_waiting(state)
        if self._waiting_since_s is None or found.ends_by_itself:
            self._waiting_since_s = time_s
        self.waited_s = time_s - self._waiting_since_s
        return None
