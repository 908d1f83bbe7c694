"""The noise floor that a receiver may report, which is none while her converter is starved."""

import math

import numpy as np

from ...waveforms import FLAT_NOISE, FRAME_PERIOD, ReceivedFrame
from ..leakage import NoiseFloor, NoiseSpectrum, floor_and_shape

# How long a rise of the noise must last to count. For the IR, a late one only costs errors.
_IR_SECONDS, _EVE_SECONDS = 0.5, 5.0
_MOST_FRAMES = 2000
# A converter that only toggles between two levels shows up to three times its rounding noise.
_LEAST_OVER_ROUNDING = 4.0


class ReceiverNoise:
    def __init__(self, sample_rate_hz: float, *, is_eve: bool) -> None:
        self._is_eve, self._frame_s = is_eve, FRAME_PERIOD / sample_rate_hz
        seconds = _EVE_SECONDS if is_eve else _IR_SECONDS
        self.lasting_frames = seconds / self._frame_s
        # At a high sample rate the floor takes only some frames, which keeps its history short.
        self._stride = math.ceil(self.lasting_frames / _MOST_FRAMES)
        self._rounding = 0.0
        """The noise that her converter's rounding adds to a sample."""
        self.is_starved = False
        """Whether the noise is too weak to reach across the converter's steps."""
        self._start()

    @property
    def floor(self) -> float:
        """In one sample, as she hears it."""
        return self._floor.value

    @property
    def shape(self) -> np.ndarray:
        """Each band's floor over `floor`."""
        return self._floor.shape if isinstance(self._floor, NoiseSpectrum) else FLAT_NOISE

    @property
    def envelope(self) -> np.ndarray:
        """As in `NoiseSpectrum`."""
        return self._floor.envelope if isinstance(self._floor, NoiseSpectrum) else FLAT_NOISE

    @property
    def listened_s(self) -> float:
        return self._frames * self._frame_s

    def add(self, heard: ReceivedFrame, *, is_reported: bool) -> None:
        if self.is_starved:
            self._start()
        if is_reported or not self._frames:
            self._rounding = heard.converter_step() ** 2 / 6
        if self._frames % self._stride == 0:
            if isinstance(self._floor, NoiseSpectrum):
                self._floor.add(heard)
            else:
                self._floor.add(heard.floor)
        self._frames += 1
        self.is_starved = self.floor * self.shape.min() < _LEAST_OVER_ROUNDING * self._rounding

    def to_report(self) -> tuple[float, np.ndarray]:
        """The floor and its shape. An Eve's noise hides the data, so hers must not be too high."""
        if self.is_starved:
            return 0.0, FLAT_NOISE
        if not isinstance(self._floor, NoiseSpectrum):
            return self.floor, FLAT_NOISE
        # Rounding is no random noise, and a finer converter would not add it.
        return floor_and_shape(self._floor.least * self.shape.astype(float) - self._rounding)

    def _start(self) -> None:
        frames = self.lasting_frames / self._stride
        self._floor = NoiseSpectrum(frames) if self._is_eve else NoiseFloor(frames)
        self._frames = 0
