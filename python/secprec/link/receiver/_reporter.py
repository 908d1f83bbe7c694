"""What a receiver tells the transmitter: its channel, its noise, and an Eve's energy."""

import math
import statistics
from collections import deque
from collections.abc import Callable

from ..._support.log import Warnings
from ...waveforms import (
    Distortion,
    ImpulseResponse,
    Payload,
    ReceivedFrame,
    frames_for_each_report,
    is_reported,
)
from .._results import FrameCounts
from ..feedback import Diagnostics, Energy, FramePeaks, Report
from ..leakage import EnergyMeter
from ._noise import EveNoise, ReceiverNoise

_DISTORTION_REPORTS = 5
_WANDER_REPORTS = 8
_BLUR_MULTIPLE = 1.5
_UNSENT_REPORTS_BEFORE_WARNING = 100
_STARVED = "the converter is starved, so the noise cannot be measured: raise the gain"


class Reporter:
    """`send` returns whether a report could be sent. Without one, it is silent."""

    def __init__(
        self,
        role: str,
        number: int,
        sample_rate_hz: float,
        send: Callable[[Report], bool] | None,
        warnings: Warnings,
    ) -> None:
        self._number, self._send, self._warnings = number, send, warnings
        self._acknowledges = role == "ir" and send is not None
        self.noise = (EveNoise if role == "eve" else ReceiverNoise)(sample_rate_hz)
        self.energy = EnergyMeter(self.noise.baseline) if isinstance(self.noise, EveNoise) else None
        self.every = frames_for_each_report(sample_rate_hz)
        self.counts = FrameCounts()
        self.on_report: Callable[[Report], None] | None = None
        """Gets each report that has a noise floor, sent or not."""
        self._distortions: deque[Distortion] = deque(maxlen=_DISTORTION_REPORTS)
        self._wanders: deque[tuple[float, float, float]] = deque(maxlen=_WANDER_REPORTS)
        self._unsent_in_a_row = self._broken_frames = 0

    def note_broken_frame(self) -> None:
        self._broken_frames += 1

    def take(self, received: ReceivedFrame) -> float:
        """Returns the most energy that a symbol of the payload can have had, or infinity."""
        most_energy = math.inf
        may_use = not self._depends_on_a_secret(received)
        is_due = may_use and is_reported(received.frame.header.frame, self.every)
        if may_use:
            self.noise.add(received, is_reported=is_due)
        if self.noise.is_starved:
            self.counts.starved_frames += 1
            self._warnings.warn("starved", _STARVED)
        elif self.energy is not None and received.segments:
            most_energy = self.energy.add(self.noise.floor)
        if received.clipped:
            self.counts.clipped_frames += 1
            self._warnings.warn("clipped", "frames clip, so they are not reported: lower the gain")
        elif is_due and (self._send or self.on_report):
            self._pass_on(self._report(received))
        return most_energy

    def _depends_on_a_secret(self, received: ReceivedFrame) -> bool:
        """The IR's reports shape what every Eve hears, so they must owe nothing to a coded block.

        Taking out a tone reads the payload's samples, so such a frame's estimates could. Without
        reports the transmitter soon sends pilots alone, and those frames are reported.
        """
        is_block = received.frame.header.payload == Payload.PACKETS
        return received.had_tones and is_block and self._acknowledges

    def _report(self, received: ReceivedFrame) -> Report:
        frame, (noise, shape) = received.frame, self.noise.to_report()
        response, shared_distortion = self._response(received)
        energy, peaks = self.energy.take() if self.energy else (Energy(), FramePeaks())
        broken_frames, self._broken_frames = self._broken_frames, 0
        return Report(
            self._number,
            frame.header.session,
            frame.header.frame,
            frame.channel[len(frame.channel) // 2],
            noise,
            frame.variance,
            response,
            energy,
            self.noise.listened_s,
            Diagnostics(shape, shared_distortion, self.noise.interference, peaks, broken_frames),
        )

    def _response(self, received: ReceivedFrame) -> tuple[ImpulseResponse, float]:
        """Fits the frame's impulse response, and gives the distortion that all antennas share."""
        fit = received.frame.fit()
        self._distortions.append(distortion := received.distortion(fit.taps, self.noise.whitener))
        self._wanders.append((*fit.wanders(), distortion.shared))
        # Interference on one preamble is no fault of the chains.
        of_chains, shared = map(statistics.median_high, zip(*self._distortions, strict=True))
        wander, of_gains, blur = map(statistics.fmean, zip(*self._wanders, strict=True))
        # Shared distortion makes the blocks of pilots differ too, but no payload meets that.
        wander = max(wander - _BLUR_MULTIPLE * blur, of_gains, 0.0)
        return ImpulseResponse(fit.taps, fit.variance, of_chains, wander), shared

    def _pass_on(self, report: Report) -> None:
        if self.on_report is not None and report.noise:
            self.on_report(report)
        if self._send is None:
            return
        is_sent = self._send(report)
        self.counts.reports_sent += is_sent
        self.counts.reports_unsent += not is_sent
        self._unsent_in_a_row = 0 if is_sent else self._unsent_in_a_row + 1
        if self._unsent_in_a_row >= _UNSENT_REPORTS_BEFORE_WARNING:
            self._warnings.warn(
                "unsent", "reports do not get through: check the address and the keys"
            )
