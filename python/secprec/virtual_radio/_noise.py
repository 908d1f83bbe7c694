"""What a receiver hears beside its thermal noise: bursts, flicker noise and a steady neighbour."""

import functools

import numpy as np

from .._support.randomness import complex_normal
from .._support.units import from_db
from ._rooms import Room

_TAPS = 4096
_BLOCK_SAMPLES = 15 * _TAPS
# 1/f has no finite power, so it levels off under this share of the sample rate.
_FLICKER_FLOOR = 1e-3


class ColouredNoise:
    """The flicker noise and the neighbour at one receiver, over a thermal noise of power 1."""

    def __init__(self, room: Room, generator: np.random.Generator) -> None:
        self._room, self._generator = room, generator
        self._white = complex_normal(generator, _TAPS - 1)
        self._waiting = np.empty(0, np.complex64)

    def take(self, count: int, rate_hz: float) -> np.ndarray:
        from scipy import signal

        while len(self._waiting) < count:
            fresh = complex_normal(self._generator, _BLOCK_SAMPLES)
            self._white = np.concatenate([self._white[1 - _TAPS :], fresh])
            block = signal.fftconvolve(self._white, _shaping_filter(self._room, rate_hz), "valid")
            self._waiting = np.concatenate([self._waiting, block])
        taken, self._waiting = self._waiting[:count], self._waiting[count:]
        return taken

    def spectrum(self, size: int, rate_hz: float, shift_hz: float) -> np.ndarray:
        """Its density at the bins of an FFT of `size`, each taken `shift_hz` higher."""
        return _spectrum(self._room, size, rate_hz, shift_hz)


@functools.lru_cache(maxsize=4)
def _shaping_filter(room: Room, rate_hz: float) -> np.ndarray:
    from scipy import fft, signal

    frequencies_hz, bin_hz = fft.fftfreq(_TAPS, 1 / rate_hz), rate_hz / _TAPS
    density = room.flicker_hz / np.maximum(np.abs(frequencies_hz), _FLICKER_FLOOR * rate_hz)
    if room.neighbour_width_hz:
        inside_hz = room.neighbour_width_hz / 2 - np.abs(frequencies_hz - room.neighbour_offset_hz)
        density += from_db(room.neighbour_db) * np.clip(inside_hz / bin_hz + 0.5, 0, 1)
    taps = fft.fftshift(fft.ifft(np.sqrt(density))) * signal.get_window("hann", _TAPS)
    return taps.astype(np.complex64)


@functools.lru_cache(maxsize=64)
def _spectrum(room: Room, size: int, rate_hz: float, shift_hz: float) -> np.ndarray:
    """From the filter itself, so that it is true at a neighbour's edges too."""
    from scipy import signal

    edges_hz = [shift_hz, shift_hz + rate_hz]
    return np.abs(signal.zoom_fft(_shaping_filter(room, rate_hz), edges_hz, size, fs=rate_hz)) ** 2


class Interference:
    """Bursts at one receiver, at random times. `add` must be given its samples in order."""

    def __init__(self, room: Room, generator: np.random.Generator) -> None:
        self._room, self._generator = room, generator
        self.restart()

    def restart(self) -> None:
        """Drops the planned bursts, when the samples are numbered anew."""
        self._next: float | None = None
        self.planned: list[int] = []
        """The first samples of the bursts that are not yet over."""

    def add(self, noise: np.ndarray, start: int, rate_hz: float) -> None:
        """To noise of power 1, whose first sample has the number `start`."""
        room, end = self._room, start + len(noise)
        length = max(1, round(room.burst_us * 1e-6 * rate_hz))
        while room.bursts_hz and (self._next is None or self._next < end):
            if self._next is not None:
                self.planned.append(int(self._next))
            self._next = max(self._next or 0, start - length) + self._generator.exponential(
                rate_hz / room.bursts_hz
            )
        for first in self.planned:
            hit = noise[max(first - start, 0) : max(first + length - start, 0)]
            hit += np.float32(from_db(room.burst_db / 2)) * complex_normal(
                self._generator, len(hit)
            )
        self.planned = [first for first in self.planned if first + length > end]
