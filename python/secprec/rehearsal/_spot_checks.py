"""Acknowledgements that keep a delivery going on the wall clock, with little of an IR's work."""

from dataclasses import replace

import numpy as np

from .._support.randomness import complex_normal
from ..coding import (
    ACKNOWLEDGED_FRAMES,
    Acknowledgement,
    Assembler,
    Kind,
    ReceivedPackets,
    Segment,
    State,
)
from ..link import Receiver, ReceiverOptions, Report
from ..waveforms import DAC_SCALE, FRAME_PERIOD, warm_up

_ALL_FRAMES = (1 << ACKNOWLEDGED_FRAMES) - 1


class _Furthest(Assembler):
    """Keeps no data, and confirms all up to the end of the last segment."""

    def result(self) -> ReceivedPackets:
        return ReceivedPackets(packets=0)

    def add(self, segment: Segment) -> bool:
        self.stream, self.offset = segment.stream, segment.offset + len(segment.data)
        return True

    def _begin(self, kind: Kind) -> State:
        return State.OPEN

    def _pass_on(self, data: bytes) -> int:
        return len(data)

    def _missed(self) -> None:
        pass


class SpotChecks:
    """Decodes the frames that it hears, on the channel of an IR's `report`, and vouches for all.

    It listens as an Eve does, since she needs no earlier frame for her phase.
    """

    def __init__(self, options: ReceiverOptions, report: Report) -> None:
        self._receiver = Receiver(replace(options, role="eve", save=None))
        self._receiver.arq.assembler = self._held = _Furthest(is_addressed=True)
        self._channel = (report.channel / DAC_SCALE).astype(np.complex64)
        draws = complex_normal(np.random.default_rng(0), FRAME_PERIOD)
        self._noise = draws * np.float32(report.noise**0.5)
        # Or the first frame would take long enough to delay the first reports.
        warm_up(options.waveform)

    @property
    def session(self) -> int | None:
        return self._receiver.session

    def hear(self, samples: np.ndarray) -> None:
        heard = self._noise.copy()
        heard[: samples.shape[1]] += self._channel @ samples
        list(self._receiver.push(heard))

    def acknowledgement(self, session: int, frame: int) -> Acknowledgement:
        held = self._held
        stream = held.run, held.stream, held.offset, held.state
        return Acknowledgement(session, frame, *stream, garbled=0, kept=_ALL_FRAMES)
