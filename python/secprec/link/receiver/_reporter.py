"""What a receiver tells the transmitter: her channel, her noise, and an Eve's energy."""

import statistics
from collections import deque
from collections.abc import Callable

from ..._support.log import Warnings
from ...waveforms import FRAME_PERIOD, Payload, ReceivedFrame, frames_for_each_report
from ..feedback import Energy, Report
from ..leakage import EnergyMeter, NoiseFloor

# How long a rise of the noise must last to count. For the IR, a late one only costs errors.
_FLOOR_SECONDS = {"ir": 0.5, "eve": 5.0}
_RESIDUAL_REPORTS = 5
_UNSENT_REPORTS_BEFORE_WARNING = 100


class Reporter:
    """`send` returns whether a report could be sent. Without one, she is silent."""

    def __init__(
        self,
        role: str,
        number: int,
        sample_rate_hz: float,
        send: Callable[[Report], bool] | None,
        warnings: Warnings,
    ) -> None:
        self._number, self._send, self._warnings = number, send, warnings
        self._sample_rate_hz = sample_rate_hz
        self._is_eve = role == "eve"
        self._acknowledges = role == "ir" and send is not None
        lasting = min(_FLOOR_SECONDS[role] * sample_rate_hz / FRAME_PERIOD, 10_000)
        self.floor = NoiseFloor(lasting)
        self.energy = EnergyMeter(lasting) if self._is_eve else None
        self.every = frames_for_each_report(sample_rate_hz)
        self.counts = dict.fromkeys(("clipped_frames", "reports_sent", "reports_unsent"), 0)
        self.on_report: Callable[[Report], None] | None = None
        """Gets each report, sent or not."""
        self._residuals: deque[float] = deque(maxlen=_RESIDUAL_REPORTS)
        self._frames = self._unsent_in_a_row = 0

    def take(self, received: ReceivedFrame) -> None:
        self._frames += 1
        may_use = not self._depends_on_a_secret(received)
        if may_use:
            self.floor.add(received.floor)
        if self.energy is not None:
            self.energy.add(received, self.floor.value)
        is_due = may_use and received.frame.header.frame % self.every == 0
        if received.clipped:
            self.counts["clipped_frames"] += 1
            self._warnings.warn("clipped", "frames clip, so they are not reported: lower the gain")
        elif is_due and (self._send or self.on_report):
            self._pass_on(self._report(received))

    def _depends_on_a_secret(self, received: ReceivedFrame) -> bool:
        """The IR's reports shape what every Eve hears, so they must owe nothing to a coded block.

        Taking out a tone reads the payload's samples, so such a frame's estimates could. Without
        reports the transmitter soon sends pilots alone, and those frames are reported.
        """
        is_block = received.frame.header.payload == Payload.PACKETS
        return received.had_tones and is_block and self._acknowledges

    def _report(self, received: ReceivedFrame) -> Report:
        frame, response = received.frame, received.response()
        # Interference on one preamble is no fault of the chains.
        self._residuals.append(response.residual)
        return Report(
            self._number,
            frame.header.session,
            frame.header.frame,
            frame.channel[len(frame.channel) // 2],
            # An Eve's noise hides the data, so hers must not be put too high.
            self.floor.least if self._is_eve else self.floor.value,
            frame.variance,
            response._replace(residual=statistics.median_high(self._residuals)),
            self.energy.take() if self.energy else Energy(),
            self._frames * FRAME_PERIOD / self._sample_rate_hz,
        )

    def _pass_on(self, report: Report) -> None:
        if self.on_report is not None:
            self.on_report(report)
        if self._send is None:
            return
        is_sent = self._send(report)
        self.counts["reports_sent" if is_sent else "reports_unsent"] += 1
        self._unsent_in_a_row = 0 if is_sent else self._unsent_in_a_row + 1
        if self._unsent_in_a_row >= _UNSENT_REPORTS_BEFORE_WARNING:
            self._warnings.warn(
                "unsent", "reports do not get through: check the address and the keys"
            )
