"""What a burst from the transmitter's chains becomes at one receiver."""

from dataclasses import dataclass

import numpy as np

from .._random import generators
from ..channels import ChannelStream
from ..waveforms._frame import SAMPLES_PER_SYMBOL
from ..waveforms.single_carrier._demodulation import phasors

TICKS_HZ = 100.0
"""How often the channel moves on."""
PADDING = 32
"""Samples on each side of a burst, for the tails of its fractional delay."""

_MAX_SKEW_SYMBOLS = 0.1
_MAX_GAIN_ERROR_DB = 1.5


@dataclass(frozen=True)
class Tuning:
    frequency_hz: float
    rate_hz: float


class Propagation:
    """Each receiver's oscillator is off by `offsets_ppm`, in its carrier and its sample clock."""

    def __init__(self, stream: ChannelStream, offsets_ppm: np.ndarray, seed: int) -> None:
        self._stream = stream
        self._channels = stream.take(1)[0][0]
        self._tick = 0
        receivers, antennas = self._channels.shape
        self.speeds = 1 + 1e-6 * offsets_ppm
        self._retuning, fixed = generators(seed, 2)
        self._delays = fixed.uniform(2, 10, receivers)
        self._skews = SAMPLES_PER_SYMBOL * fixed.uniform(0, _MAX_SKEW_SYMBOLS, antennas)
        self._gains = 10 ** (fixed.uniform(-1, 1, antennas) * _MAX_GAIN_ERROR_DB / 20)
        self._phases = np.ones(antennas, complex)
        self._skew_ramps: dict[int, np.ndarray] = {}

    def retune(self, chain: int) -> None:
        self._phases[chain] = np.exp(2j * np.pi * self._retuning.random())

    def transmit(self, samples: np.ndarray, time_s: float) -> np.ndarray:
        """The spectra that leave the (chains, T) samples' antennas."""
        from scipy import fft

        tick = int(time_s * TICKS_HZ)
        if tick > self._tick:
            self._channels, self._tick = self._stream.take(tick - self._tick)[0][-1], tick
        size = fft.next_fast_len(samples.shape[1] + 2 * PADDING)
        if size not in self._skew_ramps:
            ramps = np.exp(-2j * np.pi * np.outer(self._skews + PADDING, fft.fftfreq(size)))
            self._skew_ramps = {size: ramps.astype(np.complex64)}
        return fft.fft(samples, size) * self._skew_ramps[size][: len(samples)]

    def receive(
        self, spectra: np.ndarray, time_s: float, receiver: int, sent: Tuning, heard: Tuning
    ) -> tuple[int, np.ndarray] | None:
        """Where the burst starts in the receiver's samples, and those. None if out of band."""
        from scipy import fft

        speed = self.speeds[receiver]
        offset_hz = sent.frequency_hz - heard.frequency_hz * speed
        if sent.rate_hz != heard.rate_hz or abs(offset_hz) > heard.rate_hz / 2:
            return None
        chains, size = spectra.shape
        gains = (self._channels[receiver] * self._gains * self._phases)[:chains]
        origin = time_s * sent.rate_hz + self._delays[receiver] - PADDING
        first = round(origin * speed)
        # Sample j falls at j + ahead[j] of the burst. The middle's share is an exact delay, and the
        # rest, a tenth of a sample at most, is taken by Taylor's series.
        ahead = (first + np.arange(size)) / speed - origin - np.arange(size)
        middle = ahead[size // 2]
        turns = 2j * np.pi * fft.fftfreq(size)
        spectrum = (
            gains.astype(np.complex64) @ spectra * np.exp(turns * middle).astype(np.complex64)
        )
        slope = turns.astype(np.complex64)
        value, first_derivative, second = fft.ifft(
            [spectrum, spectrum * slope, spectrum * slope**2]
        )
        rest = (ahead - middle).astype(np.float32)
        samples = value + rest * (first_derivative + rest / 2 * second)
        cycles = offset_hz / (heard.rate_hz * speed)
        return first, samples * phasors(cycles, size) * np.complex64(
            np.exp(2j * np.pi * (cycles * first % 1))
        )
