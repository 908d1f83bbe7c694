"""A receiver: finds frames, reports its channel, and decides on the payload."""

import math
import statistics
from collections import deque
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ..._core import MAX_EVES
from ..._support import checks
from ..._support.log import Warnings
from ..._support.units import to_db
from ...coding import Acknowledgement
from ...waveforms import (
    FRAME_PERIOD,
    MAX_AGE_FRAMES,
    MAX_IRS,
    PAYLOAD_SYMBOLS,
    FrameFinder,
    Header,
    Payload,
    ReceivedFrame,
    frames_for_each_report,
    power_of,
    waveform_named,
)
from .._known_payload import known_payload, known_payloads
from .._options import ReceiverOptions
from .._received import Received
from ..delivery import ArqReceiver
from ..feedback import Energy, Report, number_of_ir
from ..leakage._energy_meter import EnergyMeter
from ..leakage._noise_floor import NoiseFloor
from ..transmitter._precoding import psk_of_order
from ._scoring import Score

# The share of each frame's measurement in the running noise power and drift.
_SMOOTHING = 0.05
_PATIENCE_FRAMES = 100
# How long a rise of the noise must last to count. For the IR, a late one only costs errors.
_FLOOR_SECONDS = {"ir": 0.5, "eve": 5.0}
_RESIDUAL_REPORTS = 5
_MISSED = ("lost_frames", "clipped_frames", "overflows")


class Receiver:
    """`report` gets a report on every so many frames, and returns whether it could be sent.

    The IR's acknowledgements go the same way. `measured` gets the reports alone.
    """

    def __init__(
        self,
        options: ReceiverOptions,
        *,
        report: Callable[[Report | Acknowledgement], bool] | None = None,
        measured: Callable[[Report], None] | None = None,
    ) -> None:
        self.role = role = checks.choice("role", options.role, ("ir", "eve"))
        self._ir = checks.whole("ir_number", options.ir_number, 0, MAX_IRS - 1)
        self._is_eve, self.number = role == "eve", number_of_ir(self._ir)
        if self._is_eve:
            self._ir, self.number = 0, checks.whole("eve_number", options.eve_number, 1, MAX_EVES)
        known = checks.whole("known_symbols", options.known_symbols, 1, PAYLOAD_SYMBOLS - 1)
        detectors = ("fixed", "informed", "learning") if self._is_eve else ("fixed",)
        self._score = Score(f"Eve {self.number}" if self._is_eve else "the IR", detectors, known)
        self.waveform = waveform_named(options.waveform)
        self.sample_rate_hz = checks.number("sample_rate_hz", options.sample_rate_hz, 1e4, 1e9)
        self._report = report
        self.measured = measured
        self._acknowledges = report is not None and not self._is_eve
        save = None if options.save == "" else options.save
        self.arq = ArqReceiver(save, is_eve=self._is_eve, is_addressed=self._acknowledges)
        self._report_every = frames_for_each_report(self.sample_rate_hz)
        self._finder = FrameFinder(self.waveform)
        lasting = min(_FLOOR_SECONDS[role] * self.sample_rate_hz / FRAME_PERIOD, 10_000)
        self._floor = NoiseFloor(lasting)
        self._energy = EnergyMeter(lasting) if self._is_eve else None
        self._residuals: deque[float] = deque(maxlen=_RESIDUAL_REPORTS)
        self._age = 0
        self._warnings = Warnings(f"secprec {role}")
        self._last: Header | None = None
        self._channels: dict[int, np.ndarray] = {}
        self._noise = 0.0
        self._noise_frames = 0
        self._drift = 0.0
        self._unsent_in_a_row = 0
        self._measured: dict[str, float | None] = dict.fromkeys(
            (
                "noise_db",
                "noise_floor_db",
                "pilot_snr_db",
                "estimate_error_db",
                "carrier_offset_cycles",
            )
        )
        self._counts = dict.fromkeys(
            (
                *("frames", "payload_frames", "lost_frames", "unreferenced_frames"),
                *("clipped_frames", "overflows", "reports_sent", "reports_unsent"),
            ),
            0,
        )

    def push(self, samples: np.ndarray) -> Iterator[Received]:
        """The payloads that these samples complete."""
        for heard in self._finder.push(samples):
            received, header = self._take(heard), heard.frame.header
            if header.is_for_packets:
                self.arq.take(header, received)
                if self._report and self._acknowledges and header.frame % self._report_every == 0:
                    self._report(self.arq.acknowledgement(header, self.number))
            if received:
                yield received

    def overflowed(self) -> None:
        """Samples were lost before the next one."""
        self._counts["overflows"] += 1
        self._warnings.warn(
            "overflow", f"the radio overflowed ({self._counts['overflows']} so far)"
        )
        self._finder.restart()

    def result(self) -> dict[str, Any]:
        energy = self._energy.whole if self._energy else None
        score = self._score.as_dict("leaked_bits" if self._is_eve else "information_bits", energy)
        if "streams" in score and any(self._counts[name] for name in _MISSED):
            # The frame that she lost may be the one that went wrong.
            cause = "she lost or clipped frames, whose energy is unknown"
            score |= {"leaked_bits": None, "leaked_bits_interval": None, "contradiction": cause}
        if self._energy is not None:
            score["payload_energy"] = self._energy.mean
        result = {"role": self.role, **score, **self._counts, **self._measured}
        return {**result, "delivery": self.arq.result()}

    def _take(self, heard: ReceivedFrame) -> Received | None:
        frame, header = heard.frame, heard.frame.header
        self._count(header)
        self._track_noise(frame.noise)
        if not self._would_tell(heard):
            self._floor.add(heard.floor)
        if self._energy is not None:
            self._energy.add(heard, self._floor.value)
        self._age = header.age if header.payload else self._age
        reference = self._channels.get(header.frame - self._age) if self._age else None
        turns = np.ones(len(frame.channel))
        if reference is not None:
            # The oscillators have drifted since the report that the precoder used.
            turns = np.exp(-1j * np.angle((reference.conj() * frame.channel).sum(axis=1)))
            change = float(power_of(frame.channel * turns[:, None] - reference).mean())
            self._drift += (_SMOOTHING if self._drift else 1.0) * (change - self._drift)
        self._note_channel(heard)
        if not header.payload:
            return None
        if self._ir >= header.irs:
            self._warnings.warn(
                "unserved", f"this is IR {self._ir}, and the transmitter has {header.irs}"
            )
            return None
        self._counts["payload_frames"] += 1
        if reference is None:
            self._counts["unreferenced_frames"] += 1
            if not self._is_eve:
                return None
        scales = (turns[frame.carriers] / math.sqrt(self._noise)).astype(np.complex64)
        scales = scales if len(scales) == 1 else np.resize(scales, header.symbols)
        sent = (
            known_payload(header.frame, header.order, self._ir)
            if header.payload == Payload.TEST
            else None
        )
        later = frame.between
        received = Received(
            header,
            frame.payload * scales,
            sent,
            frame.carriers,
            later and (lambda: later() * scales),
        )
        score_together(self._score, [received], referenced=reference is not None)
        return received

    def _count(self, header: Header) -> None:
        last, self._last = self._last, header
        self._counts["frames"] += 1
        if (
            last
            and (last.session, last.antennas) == (header.session, header.antennas)
            and last.frame < header.frame
        ):
            self._counts["lost_frames"] += header.frame - last.frame - 1
        else:
            self._channels.clear()
            self._drift = 0.0

    def _track_noise(self, noise: float) -> None:
        # A step of 3 dB is a change of gain, not chance.
        self._noise_frames = self._noise_frames + 1 if 0.5 < self._noise / noise < 2 else 1
        self._noise += max(_SMOOTHING, 1 / self._noise_frames) * (noise - self._noise)

    def _note_channel(self, heard: ReceivedFrame) -> None:
        frame, header = heard.frame, heard.frame.header
        self._channels[header.frame] = frame.channel
        if len(self._channels) > MAX_AGE_FRAMES:
            del self._channels[next(iter(self._channels))]
        gain = float(power_of(frame.channel).mean())
        self._measured = {
            "noise_db": to_db(self._noise),
            "noise_floor_db": to_db(self._floor.value) if self._floor.value < math.inf else None,
            "pilot_snr_db": to_db(gain / self._noise),
            "estimate_error_db": to_db(max(frame.variance, self._drift) / gain),
            "carrier_offset_cycles": heard.cfo,
        }
        is_due = header.frame % self._report_every == 0 and not self._would_tell(heard)
        if heard.clipped:
            self._counts["clipped_frames"] += 1
            self._warnings.warn("clipped", "frames clip, so they are not reported: lower the gain")
        elif (self._report or self.measured) and is_due:
            self._send(self._make_report(heard))

    def _would_tell(self, heard: ReceivedFrame) -> bool:
        """The IR's reports shape what every Eve hears, so they must owe nothing to a block.

        Without them the transmitter soon sends pilots alone, and those frames are reported.
        """
        is_block = heard.frame.header.payload == Payload.PACKETS
        return heard.had_tones and is_block and self._acknowledges

    def _make_report(self, heard: ReceivedFrame) -> Report:
        frame, response = heard.frame, heard.response()
        # Interference on one preamble is no fault of the chains.
        self._residuals.append(response.residual)
        return Report(
            self.number,
            frame.header.session,
            frame.header.frame,
            frame.channel[len(frame.channel) // 2],
            self._floor.least if self._is_eve else self._floor.value,
            frame.variance,
            response._replace(residual=statistics.median_high(self._residuals)),
            self._energy.take() if self._energy else Energy(),
            self._counts["frames"] * FRAME_PERIOD / self.sample_rate_hz,
        )

    def _send(self, report: Report) -> None:
        if self.measured is not None:
            self.measured(report)
        if self._report is None:
            return
        sent = self._report(report)
        self._counts["reports_sent" if sent else "reports_unsent"] += 1
        self._unsent_in_a_row = 0 if sent else self._unsent_in_a_row + 1
        if self._unsent_in_a_row >= _PATIENCE_FRAMES:
            self._warnings.warn(
                "unsent", "reports do not get through: check the address and the keys"
            )


def score_together(score: Score, together: list[Received], *, referenced: bool) -> None:
    """Scores one frame, if it carried the test payload, as these receivers heard it."""
    first = together[0]
    header = first.header
    if first.sent is not None and header.irs > 1 and score.is_informed:
        score.streams(header.irs).add(
            psk_of_order(header.order),
            known_payloads(header.frame, header.order, header.irs),
            np.array([each.points for each in together]),
            len(first.carriers),
            referenced=referenced,
        )
    elif first.sent is not None:
        laters = [each.between for each in together if each.between]
        score.add(
            psk_of_order(first.header.order),
            first.sent,
            np.array([each.points for each in together]),
            referenced=referenced,
            is_alone=header.irs == 1,
            carriers=len(first.carriers),
            between=(lambda: np.array([later() for later in laters])) if laters else None,
        )
