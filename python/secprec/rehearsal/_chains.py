"""What a radio's own parts do to a signal."""

import numpy as np

from .._support.randomness import complex_normal
from .._support.units import from_db
from ..waveforms import phasors, power_of
from ._rooms import Room

_PHASE_BANDWIDTH_HZ = 5e3
_STEP = 32


def phase_noise(
    generator: np.random.Generator, rms_deg: float, shape: tuple[int, int], rate_hz: float
) -> np.ndarray:
    """Angles for (oscillators, samples): a locked oscillator's wander, from a random start."""
    from scipy import signal

    kept = np.exp(-2 * np.pi * _PHASE_BANDWIDTH_HZ * _STEP / rate_hz)
    kicks = generator.standard_normal((shape[0], shape[1] // _STEP + 2))
    kicks[:, 1:] *= np.sqrt(1 - kept**2)
    knots = (np.radians(rms_deg) * signal.lfilter([1], [1, -kept], kicks)).astype(np.float32)
    along = np.arange(_STEP, dtype=np.float32) / _STEP
    angles = knots[:, :-1, None] + np.diff(knots)[..., None] * along
    return angles.reshape(shape[0], -1)[:, : shape[1]]


def turns_of(angles: np.ndarray) -> np.ndarray:
    turns = np.empty(angles.shape, np.complex64)
    turns.real, turns.imag = np.cos(angles), np.sin(angles)
    return turns


class Chains:
    """The transmitter's. Each has faults of its own size, so that no beam can null them."""

    def __init__(self, room: Room, antennas: int, generator: np.random.Generator) -> None:
        def draw(decibels: float) -> np.ndarray:
            sizes = from_db(decibels / 2) * generator.uniform(0.7, 1.3, (antennas, 1))
            return (sizes * np.exp(2j * np.pi * generator.random(sizes.shape))).astype(np.complex64)

        self._room, self._generator = room, generator
        self._images, self._leaks = draw(room.image_db), draw(room.lo_leak_db)
        # A third-order amplifier, which also turns the phase a little as it compresses.
        loss = (from_db(room.compression_db / 2) - 1) * generator.uniform(0.7, 1.3, (antennas, 1))
        self._cubic = (loss * (1 + 0.3j)).astype(np.complex64)

    def send(
        self, samples: np.ndarray, time_s: float, rate_hz: float, offset_hz: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """What leaves the antennas for (chains, T) samples, and what would leave for none.

        The image stays in the band whatever the oscillator's offset, which is the worse case.
        """
        chains, count = samples.shape
        idle = np.zeros((chains, 1), np.complex64)
        if abs(offset_hz) < rate_hz / 2:
            start = np.complex64(np.exp(2j * np.pi * (offset_hz * time_s % 1)))
            idle = self._leaks[:chains] * (start * phasors(offset_hz / rate_hz, count))
        mixed = samples + self._images[:chains] * samples.conj() + idle
        mixed /= 1 + self._cubic[:chains] * power_of(mixed)
        angles = phase_noise(
            self._generator, self._room.phase_noise_deg, (1 + chains, count), rate_hz
        )
        turns = turns_of(angles[0] + angles[1:] / 4)
        return mixed * turns, idle * turns


class Interference:
    """Bursts at one receiver, at random times. `add` must be given her samples in order."""

    def __init__(self, room: Room, generator: np.random.Generator) -> None:
        self._room, self._generator = room, generator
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
