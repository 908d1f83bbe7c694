"""Airs on the wall clock, for one station alone. They play a script, and wait for no one."""

import time
from collections import deque
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..channels import ChannelStream
from ..link import ReceiverOptions, Report, ReportSender
from ..waveforms import (
    FRAME_PERIOD,
    FrameFinder,
    frames_for_each_report,
    is_reported,
    waveform_named,
)
from ._air import OVERFLOW, TIME_ERROR, TIMEOUT, Air

BUFFER_S = 0.05
"""Of a receiver's samples, that its radio and driver can hold."""
_PACKET_SAMPLES = 4000


class Script(NamedTuple):
    """For each receiver, from a segment of the link in closed loop."""

    samples: list[np.ndarray]
    reports: list[list[Report]]


class WallAir(Air):
    def __init__(self, stream: ChannelStream, script: Script, options: ReceiverOptions) -> None:
        super().__init__(stream, seed=0)
        self._script, self._options = script, options
        self._origin_s = time.monotonic()
        self._frames = 0
        self._session: int | None = None
        self._due: deque[tuple[float, int]] = deque()
        self.sender: ReportSender | None = None

    def now_s(self) -> float:
        return time.monotonic() - self._origin_s

    def write(self, samples: np.ndarray, time_s: float | None, last: bool, timeout_s: float) -> int:
        """Each burst is a frame, on which the script's receivers report once it is over."""
        start_s, rate_hz = (time_s or 0.0) - self._clock_offset_s, self._options.sample_rate_hz
        if start_s < self.now_s():
            self._events.append(TIME_ERROR)
            self.changed.notify_all()
        elif is_reported(self._frames, frames_for_each_report(rate_hz)):
            self._due.append((start_s + FRAME_PERIOD / rate_hz, self._frames))
        if self._session is None:
            self._session = self._session_of(samples)
        self._frames += 1
        while self.sender and self._due and self._due[0][0] <= self.now_s():
            frame = self._due.popleft()[1]
            for reports in self._script.reports:
                report = reports[frame // frames_for_each_report(rate_hz) % len(reports)]
                self.sender.send(replace(report, session=self._session, frame=frame))
        return samples.shape[1]

    def _session_of(self, samples: np.ndarray) -> int:
        finder = FrameFinder(waveform_named(self._options.waveform))
        return next(finder.push(np.pad(0.1 * samples[0], (0, FRAME_PERIOD)))).frame.header.session

    def read(
        self, receiver: int, count: int, timeout_s: float
    ) -> tuple[int, float, np.ndarray | None]:
        rate_hz, listener = self._options.sample_rate_hz, self._listeners.get(receiver)
        if listener is None:
            self.changed.wait(timeout_s)
            return TIMEOUT, 0.0, None
        start = listener.position
        behind = self._index(receiver, self.now_s()) - start
        if behind > BUFFER_S * rate_hz:
            listener.position += behind
            return OVERFLOW, 0.0, None
        if behind < _PACKET_SAMPLES:
            self.changed.wait((_PACKET_SAMPLES - behind) / rate_hz)
        script = self._script.samples[receiver]
        samples = script[start % len(script) :][: min(count, max(behind, _PACKET_SAMPLES))]
        listener.position += len(samples)
        return len(samples), start / rate_hz, samples.view(np.float32)
