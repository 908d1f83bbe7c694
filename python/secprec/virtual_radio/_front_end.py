"""A receiver, from its antenna to its samples: noise, the mixer's faults and the converter."""

import numpy as np

from .._support.randomness import complex_normal, generators
from .._support.units import from_db
from ..waveforms import phasors, power_of
from ._chains import drawn_faults
from ._noise import ColouredNoise, Interference
from ._phase_noise import Oscillators, turns_of
from ._rooms import Room

# A receiver's own oscillator leaks in this far above its noise.
_OWN_TONE_DB = 0.0
# As in an RTL-SDR, no input at all falls between two levels, this far under the middle one.
_ZERO_OFFSET_STEPS = 0.6


class FrontEnd:
    """`noise_amplitude` is the thermal noise's, and `pad` the amplitude gain of its attenuator.

    The mixer acts on the signal and the noise alike, so it changes nothing that it could learn.
    """

    def __init__(
        self,
        room: Room,
        *,
        noise_amplitude: float,
        pad: float,
        thermal: np.random.Generator,
        bursts: np.random.Generator,
        seed: int,
    ) -> None:
        self._room, self._noise_amplitude, self._pad = room, noise_amplitude, pad
        self._thermal = thermal
        self.interference = Interference(room, bursts)
        colour, phase, image = generators(seed, 3)
        self._coloured: ColouredNoise | None = None
        self._oscillator: Oscillators | None = None
        self._image: np.ndarray | None = None
        if room.flicker_hz or room.neighbour_width_hz:
            self._coloured = ColouredNoise(room, colour)
        if room.receiver_phase_noise_deg:
            self._oscillator = Oscillators(
                1, room.receiver_phase_noise_deg, room.receiver_phase_noise_hz, phase
            )
        if room.receiver_image_db is not None:
            self._image = drawn_faults(image, room.receiver_image_db, 1)[0]

    def noise(self, start: int, count: int, rate_hz: float, lo_offset_hz: float) -> np.ndarray:
        """All that it hears with no signal. Its samples must be asked for in order."""
        samples = complex_normal(self._thermal, count)
        self.interference.add(samples, start, rate_hz)
        if self._coloured:
            samples += self._coloured.take(count, rate_hz)
        if abs(frequency := lo_offset_hz / rate_hz) < 0.5:
            turn = from_db(_OWN_TONE_DB / 2) * np.exp(2j * np.pi * (frequency * start % 1))
            samples += np.complex64(turn) * phasors(frequency, count)
        samples *= self._noise_amplitude
        return samples

    def convert(self, samples: np.ndarray, start: int, rate_hz: float, gain: float) -> np.ndarray:
        """I and Q in turn, at a full scale of 1. `gain` is an amplitude, over the nominal one."""
        if self._oscillator:
            angles = self._oscillator.angles(start / rate_hz, len(samples), rate_hz)
            samples = samples * turns_of(angles[0])
        if self._image is not None:
            samples = samples + self._image * samples.conj()
        parts = samples.view(np.float32)
        if self._room.converter_bits is None:
            return np.clip(parts * np.float32(gain * self._pad), -1, 1)
        step = self._noise_amplitude / np.sqrt(2) / self._room.converter_noise_steps
        return _quantised(parts * np.float32(gain / step), self._room.converter_bits)

    def energy(self, spectrum: np.ndarray, rate_hz: float, shift_hz: float) -> float:
        """Of a signal with this FFT, which it hears `shift_hz` higher, over its steady noise."""
        whitened = spectrum
        if self._coloured:
            density = 1 + self._coloured.spectrum(len(spectrum), rate_hz, shift_hz)
            whitened = spectrum / np.sqrt(density)
        return float(power_of(whitened).mean()) / float(self._noise_amplitude) ** 2


def _quantised(steps: np.ndarray, bits: int) -> np.ndarray:
    half = 2 ** (bits - 1)
    zero = np.float32(half - _ZERO_OFFSET_STEPS)
    return (np.clip(np.rint(steps + zero), 0, 2 * half - 1) - zero) / np.float32(half)
