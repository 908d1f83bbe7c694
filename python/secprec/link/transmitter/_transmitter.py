"""Makes the transmitter's frames."""

import math
import secrets
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..._status import Status
from ..._support import checks
from ..._support.files import user_path
from ..._support.log import Warnings, log
from ..._support.units import from_db
from ...coding import DEFAULT_SCHEME, Acknowledgement
from ...schemes import Design, Scheme, SecretNoise, check_scheme, power_limit
from ...waveforms import (
    FRAME_BITS,
    FRAME_PERIOD,
    MAX_ANTENNAS,
    MAX_IRS,
    SESSION_BITS,
    Header,
    PayloadSegment,
    frames_for_each_report,
    waveform_named,
)
from .._options import DELIVERY_OPTIONS, TransmitterOptions
from ..delivery import ArqSender
from ..feedback import (
    FeedbackBuffer,
    Report,
    ReportListener,
    check_address,
    check_listener,
    ir_of,
    numbers_of,
    receiver_name,
)
from ..leakage._bound import Leak, bits_of
from ..leakage._cap_search import explain, overshoot
from ..leakage._monitor import LeakageMonitor
from ._control import ActivePrecoder, PrecoderControl
from ._precoding import leaks_of, precoded
from ._sources import KnownSymbols, QueuedSymbols, Source
from ._totals import Totals

_SHORT_PACKET_BITS = 10
# A radio tells of a failed burst some time after it was made.
_EVENT_DELAY_S = 2.0
_REFUSALS = ("malformed", "replayed", "stale", "wrong_key", "wrong_role")


class Frame(NamedTuple):
    samples: np.ndarray
    """(antennas, FRAME_SAMPLES)"""
    segments: list[PayloadSegment]
    """These hold all that depends on the payload, and nothing else."""


class Transmitter:
    """Sends pilots in every frame, and a payload only by a design on fresh reports."""

    def __init__(self, scheme: Scheme | None, options: TransmitterOptions) -> None:
        self.antennas = checks.whole("antennas", options.antennas, 1, MAX_ANTENNAS)
        self.waveform = waveform_named(options.waveform)
        self._frame_s = FRAME_PERIOD / checks.number(
            "sample_rate_hz", options.sample_rate_hz, 1e4, 1e9
        )
        self.irs = checks.whole("irs", options.irs, 1, MAX_IRS)
        self._eves = checks.eves(options.eves)
        self._keys = user_path(options.keys) if options.keys else None
        self._address = check_address(options.reports, has_keys=self._keys is not None)
        self.max_age_s = checks.positive("max_age_s", options.max_age_s)
        self._max_power = power_limit(options.max_power_db)
        self._back_off = checks.switch("back_off", options.back_off)
        self._warnings = Warnings("secprec transmitter")
        payload = _payload_of(options)
        self._symbol_queue = QueuedSymbols(self._warnings)
        self.arq = ArqSender(options) if payload == "packets" else None
        self._source: Source = self.arq or (
            KnownSymbols() if payload == "test" else self._symbol_queue
        )
        is_secret = self.arq is not None and self.arq.is_secret
        if is_secret and not self._eves:
            log.warning("no Eve is listed, so no secrecy is promised: list them with eves")
        self.control = PrecoderControl(
            self._fitted(scheme), self.waveform, options, credits_noise=not is_secret
        )
        self._monitor = LeakageMonitor(self.control, frames_for_each_report(options.sample_rate_hz))
        self._noise = SecretNoise(seed=options.noise_seed)
        self._listener: ReportListener | None = None
        self.on_sounding: Callable[[list[Report]], None] = lambda reports: None
        """Gets each frame's reports, once every listed receiver's has come."""

        self._refused = Counter(dict.fromkeys(_REFUSALS, 0))
        self._totals = Totals()
        self.state = "waiting for reports"
        self._time_s = self._finished_s = 0.0
        self._last_payload_frame = -math.inf
        self._is_closed = False
        self._waiting_since_s: float | None = None
        self.waited_s = 0.0
        """How long there have been no fresh reports."""
        self._start_session(numbers_of(self.irs, self._eves))

    def set_scheme(self, scheme: Scheme | None) -> None:
        self.control.set_scheme(self._fitted(scheme), len(self._feedback.eves))

    def check_listener(self) -> None:
        check_listener(self._address, self._keys)

    def open(self) -> None:
        self._is_closed = False
        if self._listener is None:
            self._listener = ReportListener(self._address, self._keys, self._refused)

    def close(self) -> None:
        self._is_closed = True
        if self._listener is not None:
            self._listener.close()
            self._listener = None

    def take_report(self, report: Report | Acknowledgement) -> None:
        if self._feedback.is_stranger(report):
            return
        if isinstance(report, Acknowledgement):
            self._take_acknowledgement(report)
            return
        if self.arq and self._feedback.is_new(report):
            # What she measured counts even if her channel is stale.
            self.arq.audit.check(report)
        before, time_s = self._feedback.newest, self._feedback.add(report)
        if time_s is not None:
            self.control.note(report, time_s)
            self._monitor.check(report, self._time_s)
        if (newest := self._feedback.newest) is not before and newest is not None:
            self.on_sounding(newest.reports)

    def void_reports(self) -> None:
        """For when the chains' phases change: the frames so far no longer measure the channel."""
        self._feedback.void()
        self.control.void()
        self._monitor.forget()

    def burst_failed(self) -> None:
        """If one chain dropped out, the others sent with no null. Stops until all is well."""
        self.void_reports()
        # In frames made, since a host that stalls skips time.
        since_s = (self._totals.frames - self._last_payload_frame) * self._frame_s
        if self.arq and since_s <= _EVENT_DELAY_S:
            self.arq.audit.failed_bursts += 1

    def queue(self, data: np.ndarray, ir: int | None = None) -> None:
        """A packet: of bytes, or for `payload="data"` of one frame's symbol numbers or fewer."""
        if self._source is self._symbol_queue:
            self._symbol_queue.queue(data)
        elif self.arq and self.arq.takes_packets:
            self.arq.queue(data.tobytes(), ir)
        else:
            self.drop_packet("a file is being sent" if self.arq else 'the payload is "test"')

    def drop_packet(self, problem: str) -> None:
        if self.arq and self.arq.takes_packets:
            self.arq.refuse(problem)
        else:
            self._symbol_queue.refuse(problem)

    def make_frame(self, time_s: float) -> Frame:
        """The frame that goes on the air at `time_s`."""
        if self._frame_number == 1 << FRAME_BITS:
            self._start_session(self._feedback.listed)
            if self.arq:
                self.arq.forget()
        self._time_s = time_s
        self._collect_reports()
        if self.arq:
            self._finished_s += self._frame_s * self.arq.is_finished
            self.arq.tick(time_s, self._frame_s, self.state)
        self._feedback.sent(self._frame_number, time_s, self.max_age_s)
        header = Header(self._session, self._frame_number, self.antennas, code=bool(self.arq))
        precoder = self._steer(time_s)
        frame = precoder and self._with_payload(header, precoder)
        self._frame_number += 1
        self._totals.frames += 1
        return frame or Frame(self.waveform.frame(header), [])

    @property
    def is_finished(self) -> bool:
        """With a file, once its fate is known and each Eve has told what it brought her."""
        if not (self.arq and self.arq.is_finished):
            return False
        return self.arq.audit.is_up_to_date or self._finished_s > self.max_age_s

    @property
    def symbols(self) -> int:
        """Sent or muted."""
        return self._totals.symbols

    def result(self) -> dict[str, Any]:
        return {
            "state": self.state,
            **self._totals.as_dict(),
            "dropped_packets": self._symbol_queue.dropped + (self.arq.dropped if self.arq else 0),
            **self._monitor.counts,
            "listed_eves": self._feedback.eves,
            "reports_accepted": self._feedback.accepted,
            "reports_refused": dict(self._refused),
            "delivery": self.arq and self.arq.result(self._monitor.counts, self._awaited),
        }

    @property
    def _awaited(self) -> int:
        """The first frame on which a report may be still to come."""
        is_over = self._is_closed or self.is_finished
        return self._frame_number - (0 if is_over else math.ceil(self.max_age_s / self._frame_s))

    def _fitted(self, scheme: Scheme | None) -> Scheme:
        if self.arq:
            scheme = DEFAULT_SCHEME if scheme is None else scheme
            check_scheme(scheme, self.antennas, self._eves, self.irs)
            return self.arq.fitted(scheme)
        if scheme is None:
            raise TypeError("scheme is needed: only packets and files have a default one")
        return scheme

    def _take_acknowledgement(self, answer: Acknowledgement) -> None:
        if self.arq is None:
            self._refused["malformed"] += 1
            return
        sender = self.arq.senders[ir_of(answer.receiver) or 0]
        if self._feedback.admits(answer, sender.objection(answer)):
            sender.acknowledge(answer)

    def _start_session(self, listed: list[int]) -> None:
        self._session = secrets.randbits(SESSION_BITS)
        self._frame_number = 0
        self._feedback = FeedbackBuffer(self._session, self.antennas, listed, self._refused)
        self._monitor.forget()

    def _collect_reports(self) -> None:
        before = dict(self._refused)
        for report in self._listener.receive() if self._listener else ():
            self.take_report(report)
        for reason, count in self._refused.items():
            if count > before[reason] and reason != "stale":
                self._warnings.warn(reason, f"refused a report: {reason} ({count} so far)")

    def _steer(self, time_s: float) -> ActivePrecoder | None:
        try:
            check_scheme(self.control.scheme, self.antennas, len(self._feedback.eves), self.irs)
        except ValueError as problem:
            self.state = f"pilots only, as more Eves report than the scheme can take: {problem}"
            self._warnings.warn("listed", self.state)
        else:
            if precoder := self.control.current(self._feedback, time_s):
                self._waiting_since_s, self.waited_s = None, 0.0
                return precoder
            missing = ", ".join(map(receiver_name, self._feedback.missing()))
            awaited = f"reports from {missing}" if missing else self.control.waiting_for
            self.state = f"waiting for {awaited}"
        self._totals.predicted_leak_bits = None
        self._totals.waiting_frames += 1
        if self._waiting_since_s is None or self.control.is_settling:
            self._waiting_since_s = time_s
        self.waited_s = time_s - self._waiting_since_s
        return None

    def _with_payload(self, header: Header, precoder: ActivePrecoder) -> Frame | None:
        source, order = self._source, precoder.scheme.order
        if not (count := source.waiting(order)):
            self.state = source.idle_state
            return None
        if self._mutes_any_payload(precoder, count):
            source.skip()
            return None
        load = source.take(header.frame, precoder)
        payload = self._precode(load.symbols, precoder)
        source.settle(header.frame, precoder, is_sent=payload is not None)
        if payload is None:
            return None
        self._totals.payload_frames += 1
        self._last_payload_frame = self._totals.frames
        self._monitor.sent(header.frame, precoder)
        age = header.frame - precoder.sounding.frame
        header = replace(
            header,
            payload=load.kind,
            age=age,
            order=order,
            symbols=count,
            code=load.code,
            irs=self.irs,
        )
        samples = self.waveform.frame(header, precoder.plan.carriers, payload)
        return Frame(samples, self.waveform.segments(count))

    def _mutes_any_payload(self, precoder: ActivePrecoder, count: int) -> bool:
        plan = precoder.plan
        if self._is_unusable(plan.design, count):
            return True
        if precoder.budgets is not None and self._monitor.holds(self._time_s):
            self._mute("measured_excess", count, self._monitor.cause)
            return True
        return self._is_over_cap(precoder, plan.leaks, count)

    def _is_unusable(self, design: Design, count: int) -> bool:
        """Mutes if so. One symbol with no solution costs its whole frame."""
        if not design.feasible.all():
            self._mute(Status(design.status_codes.max()).name.lower(), count)
        elif design.power.mean() > self._max_power:
            self._mute("over_power", count, "the design needs more than max_power_db")
        else:
            return False
        return True

    def _precode(self, data: np.ndarray, precoder: ActivePrecoder) -> np.ndarray | None:
        """The payload's segments, or None if these very symbols must be muted."""
        plan, count = precoder.plan, data.shape[1]
        made = precoded(precoder, data, self._noise)
        if self._is_unusable(made.design, count):
            return None
        payload = self.waveform.modulate(made.symbols, plan.carriers)
        leaks = plan.leaks
        if precoder.budgets is not None:
            leaks = leaks_of(precoder, made, payload)
            if self._is_over_cap(precoder, leaks, count):
                return None
        self._totals.headroom_db = headroom_db = self.waveform.headroom_db(made.symbols, payload)
        scale, self.state = 1.0, "sending"
        if headroom_db < 0:
            self._totals.shortfall_db = max(self._totals.shortfall_db, -headroom_db)
            cause = f"the target is {-headroom_db:.1f} dB out of the radio's reach"
            if not self._back_off:
                self._mute("out_of_reach", count, cause)
                return None
            scale, self.state = from_db(headroom_db / 2), f"backing off, as {cause}"
            self._totals.backed_off_frames += 1
            self._warnings.warn("back off", self.state)
            payload *= np.float32(scale)
        if leaks:
            bits = bits_of(max(leak.bound for leak in leaks)) + self._told_by_muting(
                precoder, count
            )
            self._totals.predict(min(bits, self.irs * math.log2(precoder.scheme.order)))
        self._totals.sent += count
        self._totals.energy += float(made.design.power.mean()) * scale**2 * count
        return payload

    def _told_by_muting(self, precoder: ActivePrecoder, count: int) -> float:
        """In bits a symbol. Whether a user's packet passes depends on it, and shows on the air."""
        if isinstance(self._source, KnownSymbols) or precoder.budgets is None:
            return 0.0
        if count * bits_of(precoder.budgets.min()) < _SHORT_PACKET_BITS:
            self._warnings.warn(
                "short",
                f"whether a packet is muted can tell an Eve one bit, which is much beside the cap "
                f"of {count} symbols: send longer packets",
            )
        return 1 / count

    def _is_over_cap(self, precoder: ActivePrecoder, leaks: Sequence[Leak], count: int) -> bool:
        """Mutes if so."""
        budgets = precoder.budgets
        if budgets is None or overshoot(precoder.plan._replace(leaks=leaks), budgets) <= 1:
            return False
        eves = [report.receiver for report in precoder.sounding.eves]
        self._mute("over_cap", count, explain(leaks, budgets, eves, self.waveform))
        return True

    def _mute(self, reason: str, symbols: int, cause: str | None = None) -> None:
        self._totals.muted[reason] += symbols
        self._totals.predicted_leak_bits = None
        self.state = f"muted, as {cause or 'the design is ' + reason}"
        self._warnings.warn(reason, self.state)


def _payload_of(options: TransmitterOptions) -> str:
    payload = checks.choice("payload", options.payload, ("test", "data", "packets"))
    if options.irs > 1 and (payload == "data" or options.send is not None):
        raise ValueError(
            'several IRs take the test payload or payload="packets", which name their IR'
        )
    if options.send is not None:
        if payload == "data":
            raise ValueError('send cannot go with payload="data", which is bare symbols')
        return "packets"
    for name in DELIVERY_OPTIONS if payload != "packets" else ():
        if getattr(options, name) != getattr(TransmitterOptions, name):
            raise ValueError(f'{name} is only for a file to send, or for payload="packets"')
    return payload
