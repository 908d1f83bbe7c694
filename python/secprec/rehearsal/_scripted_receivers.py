"""The reports and acknowledgements for a transmitter that runs alone on the wall clock."""

import math
import time
from collections import deque
from dataclasses import replace

from ..link import ReceiverOptions, Report, ReportSender
from ..virtual_radio import WallRadio
from ..waveforms import FRAME_PERIOD, frames_for_each_report, is_reported
from ._spot_checks import SpotChecks

# A check confirms the bytes so far. So many blocks of QPSK fit well within a sender's window.
_MOST_UNCHECKED_FRAMES = 192
_MOST_UNCHECKED_S = 0.25
# A burst is written `lead_s` before its time, so it is seen long before its reports are due.
_POLL_S = 0.01


class ScriptedReceivers:
    """Each burst is a frame, on which they report once it is over, unless it was late.

    `options` and the first of the `reports` are the first IR's. In a run that `delivers`, it
    acknowledges as often as it reports.
    """

    def __init__(
        self,
        radio: WallRadio,
        sender: ReportSender,
        reports: list[list[Report]],
        options: ReceiverOptions,
        *,
        delivers: bool,
    ) -> None:
        self._radio, self._sender, self._reports, self._delivers = radio, sender, reports, delivers
        self._frame_s = FRAME_PERIOD / options.sample_rate_hz
        self._every = frames_for_each_report(options.sample_rate_hz)
        self._checks = SpotChecks(options, reports[0][0])
        self._check_interval_s = min(_MOST_UNCHECKED_FRAMES * self._frame_s, _MOST_UNCHECKED_S)
        self._due: deque[tuple[float, int]] = deque()
        self._has_asked, self._next_check_s = False, 0.0
        self._ask()

    def answer(self) -> float:
        """Sends what is due, and returns the seconds until it should be called again."""
        self._due += (
            (start_s + self._frame_s, frame)
            for frame, start_s in self._radio.new_bursts()
            if not math.isnan(start_s) and is_reported(frame, self._every)
        )
        while self._due and self._due[0][0] <= time.monotonic():
            self._send(self._due.popleft()[1])
        self._check()
        return self._due[0][0] - time.monotonic() if self._due else _POLL_S

    def _send(self, frame: int) -> None:
        if (session := self._checks.session) is None:
            return
        for reports in self._reports:
            report = reports[frame // self._every % len(reports)]
            self._sender.send(replace(report, session=session, frame=frame))
        if self._delivers:
            self._sender.send(self._checks.acknowledgement(session, frame))

    def _check(self) -> None:
        """Without a delivery, only the session is needed of the bursts."""
        if self._has_asked:
            if (samples := self._radio.asked_burst()) is not None:
                self._checks.hear(samples)
                self._has_asked = False
        elif self._checks.session is None or time.monotonic() >= self._next_check_s:
            self._ask()

    def _ask(self) -> None:
        self._radio.ask_for_burst()
        self._has_asked = True
        self._next_check_s = (
            time.monotonic() + self._check_interval_s if self._delivers else math.inf
        )
