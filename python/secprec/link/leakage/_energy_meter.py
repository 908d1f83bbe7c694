"""The energy that the payloads really bring a receiver, whatever they carry."""

import math

from ...waveforms import QUIET, ReceivedFrame
from ..feedback import Energy
from ._noise_floor import NoiseFloor

_QUIET_SAMPLES = QUIET.stop - QUIET.start
_INTERFERED = 1.2


class EnergyMeter:
    """The power in the payload's segments, less that in the quiet parts."""

    def __init__(self, frames: float) -> None:
        self._quiet = NoiseFloor(frames)
        self._start()
        self._total_energy, self._total_symbols = 0.0, 0
        self._whole_energy = self._whole_variance = self._whole_samples = 0.0

    def add(self, heard: ReceivedFrame, noise: float) -> None:
        quiet = heard.quiet_power()
        self._quiet.add(max(quiet, heard.floor / 2))
        if not heard.segments:
            return
        power, whole, samples = heard.payload_power()
        without = self._quiet.value
        if min(quiet, power) > _INTERFERED * without:
            # Interference that lasts is in both, and this one quiet part is all that measures it.
            without = min(quiet, power)
            self._variance += (samples * without / noise) ** 2 / _QUIET_SAMPLES
        energy, symbols = (power - without) * samples / noise, heard.frame.header.symbols
        self._symbols += symbols
        self._energy += energy
        self._samples += samples * without / noise
        self._variance += samples * (power / noise) ** 2
        self._total_energy += energy
        self._total_symbols += symbols
        self._whole_energy += (whole - self._quiet.value) * samples / noise
        self._whole_variance += samples * (whole / noise) ** 2
        self._whole_samples += samples * self._quiet.value / noise

    def take(self) -> Energy:
        """Since the last time."""
        symbols, energy = self._symbols, Energy()
        if symbols:
            deviations = math.sqrt(self._variance), self._samples * self._quiet.deviation
            energy = Energy(symbols, *(each / symbols for each in (self._energy, *deviations)))
        self._start()
        return energy

    @property
    def mean(self) -> float | None:
        """For each symbol so far."""
        return self._total_energy / self._total_symbols if self._total_symbols else None

    @property
    def whole(self) -> tuple[float, float] | None:
        """The same with any interference counted in, and its standard error."""
        if not (symbols := self._total_symbols):
            return None
        shared = self._whole_samples * self._quiet.deviation
        return self._whole_energy / symbols, math.hypot(self._whole_variance**0.5, shared) / symbols

    def _start(self) -> None:
        self._symbols = 0
        self._energy = self._samples = self._variance = 0.0
