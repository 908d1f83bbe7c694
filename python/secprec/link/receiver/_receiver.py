"""A receiver's loop: samples in, and payloads and reports out."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ..._core import MAX_EVES
from ..._support import checks
from ..._support.log import Warnings
from ..._support.units import to_db
from ...coding import Acknowledgement, FileAssembler
from ...detection import warn_of_no_figure
from ...waveforms import (
    FRAME_PERIOD,
    MAX_IRS,
    PAYLOAD_SYMBOLS,
    Demodulated,
    FrameFinder,
    Header,
    Payload,
    ReceivedFrame,
    multiply_cyclic,
    waveform_named,
)
from .._delivery_lines import unreceived_line
from .._intervals import Constellation, Figures, Interval, ReceiverInterval
from .._options import ReceiverOptions
from .._payload import known_payload
from .._received import Received
from .._results import Levels, ReceiverResult, Score, SessionResult
from .._state import State
from .._station import EndedInterval, Station
from ..delivery import ArqReceiver
from ..feedback import (
    Report,
    ReportSender,
    number_of_ir,
    pilot_snrs_db,
    receiver_name,
    shown_frequencies,
)
from ._detectors import most_known_symbols
from ._periods import Periods, covering, state_of
from ._reference import PhaseReference
from ._reporter import Reporter
from ._scoring import FrameScorer

_SHOWN_POINTS = 512
# An interval of very few frames can say little. Its estimate must not then pass for the leak.
_MOST_DOUBT_BITS = 0.5


class Receiver(Station):
    """`report` sends a report or an acknowledgement, and returns whether it could.

    If it `uses_socket`, they go to the address in its options instead, while it is open.
    """

    def __init__(
        self,
        options: ReceiverOptions,
        *,
        report: Callable[[Report | Acknowledgement], bool] | None = None,
        uses_socket: bool = False,
    ) -> None:
        super().__init__()
        self.role = role = checks.choice("role", options.role, ("ir", "eve"))
        self._ir = checks.whole("ir_number", options.ir_number, 0, MAX_IRS - 1)
        self._is_eve, self.number = role == "eve", number_of_ir(self._ir)
        if self._is_eve:
            self._ir, self.number = 0, checks.whole("eve_number", options.eve_number, 1, MAX_EVES)
        self.name = receiver_name(self.number)
        self.waveform = waveform_named(options.waveform)
        self.sample_rate_hz = checks.number("sample_rate_hz", options.sample_rate_hz, 1e4, 1e9)
        self._warnings, self._sender = Warnings(f"secprec {role}"), None
        if uses_socket and options.reports:
            self._sender = ReportSender(options.reports, options.keys, self.number)
            report = self._sender.send
        self._finder = FrameFinder(self.waveform)
        self._reference = PhaseReference(FRAME_PERIOD / self.sample_rate_hz)
        self.reporter = Reporter(role, self.number, self.sample_rate_hz, report, self._warnings)
        self._finder.on_broken_payload = self.reporter.note_broken_frame
        self.counts = self.reporter.counts
        self.known_symbols = checks.whole(
            "known_symbols", options.known_symbols, 1, PAYLOAD_SYMBOLS - 1
        )
        if self._is_eve and self.known_symbols > (most := most_known_symbols(self.waveform)):
            self._warnings.warn(
                "known", f"known_symbols counts on each subcarrier, so she is told only {most}"
            )
        detectors = ("fixed", "informed", "learning") if self._is_eve else ("fixed",)
        self._scorer = FrameScorer(detectors, self.known_symbols)
        self._periods = Periods(detectors, self.counts, self.reporter.energy)
        self._acknowledge = None if self._is_eve else report
        save = None if options.save == "" else options.save
        self.arq = ArqReceiver(save, options, is_addressed=bool(self._acknowledge))
        # An Eve who does not get the file is no failure.
        self._awaits_file = not self._is_eve and isinstance(self.arq.assembler, FileAssembler)
        self._sends_reports = report is not None
        self._last_heard: ReceivedFrame | None = None
        self._read_bytes_before = 0
        self._has_warned_of_no_figure = False
        self._constellation: Constellation | None = None
        self._response_db: np.ndarray | None = None
        self._wants_response = False
        self.on_samples: Callable[[np.ndarray], None] = lambda samples: None
        self.on_frame: Callable[[ReceivedFrame], None] = lambda found: None

    def open(self) -> None:
        self.arq.assembler.open()
        if self._sender:
            self._sender.open()

    def close(self) -> None:
        self.arq.assembler.close()
        if self._sender:
            self._sender.close()

    def unfinished(self, *, may_go_on: bool) -> str | None:
        delivery = self.arq.result()
        if self._awaits_file and delivery and delivery.file and not delivery.file.whole:
            return f"secprec ir: {unreceived_line(delivery)}"
        return None

    def warn_unless_encrypted(self) -> None:
        """Warns if the IR is about to take data from a radio unencrypted."""
        self.arq.admission.warn_unless_encrypted(is_data_due=self._awaits_file)

    def push(self, samples: np.ndarray) -> Iterator[Received]:
        """The payloads that these samples complete."""
        self.on_samples(samples)
        for found in self._finder.push(samples):
            self.on_frame(found)
            received, header = self._take(found), found.frame.header
            if header.is_for_packets:
                self.arq.take(header, received)
                if self._acknowledge and header.frame % self.reporter.every == 0:
                    self._acknowledge(self.arq.acknowledgement(header, self.number))
            else:
                # A restart outdates the blocks so far, whatever the transmitter sends now.
                self.arq.follow(header)
            if received:
                yield received

    def overflowed(self) -> None:
        """Samples were lost before the next one."""
        self.counts.overflows = (self.counts.overflows or 0) + 1
        self._warnings.warn("overflow", f"the radio overflowed ({self.counts.overflows} so far)")
        self._finder.restart()

    def totals(self) -> ReceiverResult:
        sessions = self._periods.sessions()
        score = covering(self._periods.run.score(), [each.score for each in sessions])
        self._warn_if_no_figure(score)
        return ReceiverResult(
            role=self.role,
            score=score,
            counts=replace(self.counts),
            levels=self._levels(),
            sessions=sessions,
            delivery=self.arq.result(),
        )

    @property
    def session(self) -> int | None:
        """The last session that the receiver heard."""
        return self._periods.session

    def ended_session(self, session: int) -> SessionResult | None:
        """A session's result, if it had a payload and a later one was heard. Any thread may ask."""
        return self._periods.ended(session)

    def figures(self, intervals: list[Interval]) -> Figures:
        responses = {} if self._response_db is None else {self.name: self._response_db}
        frequency_hz = shown_frequencies(self.waveform) * self.sample_rate_hz
        figures = Figures(self.name, intervals, self._constellation, frequency_hz, responses)
        self._constellation, self._response_db, self._wants_response = None, None, True
        return figures

    @property
    def interval_frames(self) -> int:
        return self._periods.interval.counts.frames

    def _close_interval(self, seconds: float, idle: State | None) -> EndedInterval:
        counts, score = self._periods.interval.counts, self._periods.interval.score()
        self._periods.start_interval()
        self._warn_if_no_figure(score)
        if score.bits_interval and score.bits_interval[1] > (score.bits or 0) + _MOST_DOUBT_BITS:
            score = replace(score, bits=score.bits_interval[1], bits_are_bound=True)
        read_bytes = self.arq.assembler.read_bytes - self._read_bytes_before
        self._read_bytes_before += read_bytes
        has_goodput = counts.frames and self.arq.result() is not None
        state = idle if idle and not counts.frames else state_of(counts)
        best = score.errors[score.detector]
        interval = ReceiverInterval(
            **self._heading(seconds, self._periods.session, state),
            frames=counts.frames,
            payload_frames=counts.payload_frames,
            symbols=best.symbols,
            errors=best.errors,
            goodput_bps=8 * read_bytes / seconds if has_goodput else None,
            role=self.role,
            sends_reports=self._sends_reports,
            ser=best.ser,
            fixed_ser=score.ser_of("fixed"),
            informed_ser=score.ser_of("informed"),
            learning_ser=score.ser_of("learning"),
            leaked_bits=score.bits if self._is_eve else None,
            leaked_bits_interval=score.bits_interval if self._is_eve else None,
            bits_are_bound=self._is_eve and score.bits_are_bound,
            contradiction=score.contradiction if self._is_eve else None,
            pilot_snr_db=self._levels().pilot_snr_db if counts.frames else None,
            lost_frames=counts.lost_frames,
            clipped_frames=counts.clipped_frames,
            starved_frames=counts.starved_frames,
            overflows=counts.overflows,
        )
        return EndedInterval(interval, None)

    def _warn_if_no_figure(self, score: Score) -> None:
        if score.contradiction and not (score.bits_are_bound or self._has_warned_of_no_figure):
            self._has_warned_of_no_figure = True
            warn_of_no_figure(
                f"Eve {self.number}" if self._is_eve else "the IR", score.contradiction
            )

    def _levels(self) -> Levels:
        if not (heard := self._last_heard):
            return Levels()
        noise = self.reporter.noise
        has_floor = noise.floor < math.inf and not noise.is_starved
        return replace(
            self._reference.levels(heard.frame),
            noise_floor_db=to_db(noise.floor) if has_floor else None,
            carrier_offset_cycles=heard.cfo,
        )

    def _take(self, found: ReceivedFrame) -> Received | None:
        frame, header = found.frame, found.frame.header
        self._count(header)
        scales, is_referenced = self._reference.take(frame)
        most_energy = self.reporter.take(found)
        self._last_heard = found
        if self._wants_response:
            self._response_db = pilot_snrs_db(self.waveform, frame.fit().taps, frame.noise)
            self._wants_response = False
        if not header.payload:
            return None
        if self._ir >= header.irs:
            self._warnings.warn(
                "unserved", f"this is IR {self._ir}, and the transmitter has {header.irs}"
            )
            return None
        self.counts.payload_frames += 1
        self.counts.unreferenced_frames += not is_referenced
        # An Eve's better detectors need no reference.
        if not (is_referenced or self._is_eve):
            return None
        received = self._payload(frame, scales, most_energy)
        shown = np.s_[:_SHOWN_POINTS]
        if score := self._scorer.score([received], is_referenced=is_referenced):
            self._periods.add(score)
            self._constellation = Constellation(
                score.points[shown], score.sent[shown], self._is_eve, header.order
            )
        else:
            self._constellation = Constellation(received.points[shown], None, False, header.order)
        return received

    def _payload(self, frame: Demodulated, scales: np.ndarray, most_energy: float) -> Received:
        header, later = frame.header, frame.half_symbol_samples
        scales = scales.take(frame.carriers)
        is_test = header.payload == Payload.TEST
        return Received(
            self.waveform,
            header,
            multiply_cyclic(frame.payload, scales),
            known_payload(header.frame, header.order, self._ir) if is_test else None,
            frame.carriers,
            None if later is None else multiply_cyclic(later, scales),
            most_energy,
        )

    def _count(self, header: Header) -> None:
        last = self._last_heard.frame.header if self._last_heard else None
        if header.session != self._periods.session:
            if self.interval_frames:
                self.end_interval()
            self._periods.start_session(header.session)
        self.counts.frames += 1
        is_same_run = last and (last.session, last.antennas) == (header.session, header.antennas)
        if last and is_same_run and last.frame < header.frame:
            self.counts.lost_frames += header.frame - last.frame - 1
        else:
            self._reference.forget()
