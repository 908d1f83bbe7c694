"""The noise floor that a receiver may report, which is none while its converter is starved."""

import math
from collections import deque

import numpy as np

from ..._core import NoiseFloor
from ...waveforms import FLAT_NOISE, FRAME_PERIOD, NO_WHITENER, ReceivedFrame
from ..leakage import FRAME_DEVIATION, Baseline, NoiseSpectrum, floor_and_shape

_MOST_FRAMES = 2000
# A converter that only toggles between two levels shows up to three times its rounding noise.
_LEAST_OVER_ROUNDING = 4.0
# Steady noise does not have so low a harmonic mean over one frame.
_GAPS_BELOW = 0.75


class ReceiverNoise:
    """An IR's, which is one level for the whole band."""

    lasting_s = 0.5
    """How long a rise must last to count. For the IR, a late one only costs errors."""

    def __init__(self, sample_rate_hz: float) -> None:
        self._frame_s = FRAME_PERIOD / sample_rate_hz
        self._lasting_frames = self.lasting_s / self._frame_s
        # At a high sample rate the floor takes only some frames, which keeps its history short.
        self._stride = math.ceil(self._lasting_frames / _MOST_FRAMES)
        self._rounding = 0.0
        """The noise that its converter's rounding adds to a sample."""
        self._frames = 0
        self.floor, self.shape = math.inf, FLAT_NOISE
        """In one sample as it hears it, and each band's floor over that."""
        self.whitener, self.interference = NO_WHITENER, 1.0
        """The second is the usual power of late, over `floor`."""
        self._forget()

    @property
    def is_starved(self) -> bool:
        """Whether the noise is too weak to reach across the converter's steps."""
        least = _LEAST_OVER_ROUNDING * self._rounding
        return least > 0 and self.floor * float(self.shape.min()) < least

    @property
    def listened_s(self) -> float:
        return self._frames * self._frame_s

    def add(self, heard: ReceivedFrame, *, is_reported: bool) -> None:
        if self.is_starved:
            self._frames = 0
            self._forget()
        if is_reported or not self._frames:
            self._rounding = heard.converter_step() ** 2 / 6
        self._measure(heard, is_sampled=self._frames % self._stride == 0)
        self._frames += 1

    def to_report(self) -> tuple[float, np.ndarray]:
        """The floor, or 0 for none, and its shape."""
        return (0.0, FLAT_NOISE) if self.is_starved else self._safe_floor()

    def _safe_floor(self) -> tuple[float, np.ndarray]:
        return self.floor, self.shape

    def _forget(self) -> None:
        self._level = NoiseFloor(self._lasting_frames / self._stride, FRAME_DEVIATION)

    def _measure(self, heard: ReceivedFrame, *, is_sampled: bool) -> None:
        if is_sampled:
            self._level.add(heard.floor)
            self.floor = self._level.value


class EveNoise(ReceiverNoise):
    """Her noise hides the data, so it counts only at the frequencies and times at which it is."""

    lasting_s = 5.0

    def __init__(self, sample_rate_hz: float) -> None:
        frames = self.lasting_s * sample_rate_hz / FRAME_PERIOD
        self.baseline = Baseline(min(frames, _MOST_FRAMES))
        super().__init__(sample_rate_hz)

    def _safe_floor(self) -> tuple[float, np.ndarray]:
        least = self.floor * self._spectrum.least / self._spectrum.value
        # Rounding is no random noise, and a finer converter would not add it.
        return floor_and_shape(least * self.shape.astype(float) - self._rounding)

    def _forget(self) -> None:
        self._spectrum = NoiseSpectrum(self._lasting_frames / self._stride)
        self._gaps: deque[tuple[int, float]] = deque()
        """The floors of recent frames whose noise had gaps in time, the lowest and oldest first."""
        self.baseline.forget()

    def _measure(self, heard: ReceivedFrame, *, is_sampled: bool) -> None:
        if is_sampled:
            self._spectrum.add(heard)
        self.baseline.add(heard, self._spectrum.envelope)
        self.whitener = self.baseline.whitener
        self.floor = min(self._spectrum.value, self._floor_with_gaps())
        self.shape, self.interference = self._spectrum.shape, self.baseline.recent / self.floor

    def _floor_with_gaps(self) -> float:
        """Interference that pauses hides nothing in its pauses, and may pause again."""
        gaps, baseline = self._gaps, self.baseline
        share = baseline.last_frame.harmonic_power(self._rounding) / baseline.lasting.value
        if share < _GAPS_BELOW:
            floor = share * self._spectrum.value
            while gaps and gaps[-1][1] >= floor:
                gaps.pop()
            gaps.append((self._frames, floor))
        while gaps and self._frames - gaps[0][0] > self._lasting_frames:
            gaps.popleft()
        return gaps[0][1] if gaps else math.inf
