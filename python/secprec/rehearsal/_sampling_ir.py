"""An IR who keeps a delivery going on the wall clock, with a small share of a real one's work."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._support.randomness import complex_normal
from ..coding import ACKNOWLEDGED_FRAMES, Acknowledgement, Assembler, Kind, Segment, State
from ..link import Receiver, ReceiverOptions, Report
from ..waveforms import DAC_SCALE, FRAME_PERIOD, is_reported

_ALL_FRAMES = (1 << ACKNOWLEDGED_FRAMES) - 1


class _Credulous(Assembler):
    """Confirms all that comes before a segment."""

    def result(self) -> dict[str, Any]:
        return {}

    def add(self, segment: Segment) -> bool:
        self.stream, self.offset = segment.stream, segment.offset + len(segment.data)
        return True

    def _begin(self, kind: Kind) -> State:
        return State.OPEN

    def _pass_on(self, data: bytes) -> int:
        return len(data)

    def _missed(self) -> None:
        pass


class SamplingIr:
    """Hears only the frames that she reports on or acknowledges, and vouches for the others.

    Her channel is flat, and her noise is that of `report`.
    """

    def __init__(
        self,
        options: ReceiverOptions,
        report: Report,
        send: Callable[[Report | Acknowledgement], object],
    ) -> None:
        self._send = send
        self._receiver = Receiver(options, report=self._pass_on)
        self._receiver.arq.assembler = _Credulous(is_addressed=True)
        self._channel = (report.channel / DAC_SCALE).astype(np.complex64)
        draws = complex_normal(np.random.default_rng(0), FRAME_PERIOD)
        self._noise = draws * np.float32(report.noise**0.5)

    def hear(self, frame: int, samples: np.ndarray) -> None:
        every = self._receiver.reporter.every
        if frame % every == 0 or is_reported(frame, every):
            heard = self._noise.copy()
            heard[: samples.shape[1]] += self._channel @ samples
            list(self._receiver.push(heard))

    def _pass_on(self, message: Report | Acknowledgement) -> bool:
        if isinstance(message, Acknowledgement):
            message = message._replace(garbled=0, kept=_ALL_FRAMES)
        self._send(message)
        return True
