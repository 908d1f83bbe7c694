"""What one receiver's frames and reports leave for the check to work on."""

from collections import defaultdict, deque
from typing import NamedTuple

import numpy as np

from ..link import Report
from ..waveforms import FRAME_SAMPLES, Payload, ReceivedFrame, shifted
from ._probe import Probe

_MOST_PROBES = 500
_RAW_SAMPLES = 8 * FRAME_SAMPLES


class HeardProbe(NamedTuple):
    frame: int
    chain: int
    taps: np.ndarray
    variance: float
    block_gains: np.ndarray
    """As in `Fit`."""
    segments: np.ndarray
    """(segments, samples): all that a whole payload would fill, on frequency."""
    cfo: float
    noise: float
    converter_step: float


class Heard:
    """Its methods run on a station's thread, so they only keep what they are given."""

    def __init__(self, probe: Probe, antennas: int, every: int) -> None:
        self._probe, self._antennas, self._every = probe, antennas, every
        self.probes: list[HeardProbe] = []
        self.solo_offsets: dict[int, list[float]] = defaultdict(list)
        """The carrier's, in cycles a sample, by the chain that sent alone."""
        self.reports: list[Report] = []
        """All that is known of a receiver on another host."""
        self._raw: deque[np.ndarray] = deque()

    @property
    def raw(self) -> np.ndarray:
        """The last few frames' worth of samples, whether or not it found a frame in them."""
        return np.concatenate([np.zeros(0, np.complex64), *self._raw.copy()])

    def add_samples(self, samples: np.ndarray) -> None:
        self._raw.append(samples.copy())
        while sum(map(len, self._raw)) - len(self._raw[0]) >= _RAW_SAMPLES:
            self._raw.popleft()

    def add_frame(self, found: ReceivedFrame) -> None:
        frame, header = found.frame, found.frame.header
        if header.antennas != self._antennas:
            self.solo_offsets[self._probe.chain_of(header)].append(found.cfo)
            return
        is_wanted = header.payload == Payload.DATA and header.frame % self._every == 0
        if not is_wanted or len(self.probes) >= _MOST_PROBES:
            return
        fit = frame.fit()
        self.probes.append(
            HeardProbe(
                header.frame,
                self._probe.chain_of(header),
                fit.taps,
                fit.variance,
                fit.block_gains(),
                np.array([shifted(found.samples[span], -frame.cfo) for span in found.spans]),
                found.cfo,
                frame.noise,
                found.converter_step(),
            )
        )
