"""The energy that the payloads really bring a receiver, whatever they carry."""

import math

from ...waveforms import QUIET, ReceivedFrame
from ..feedback import Energy
from ._noise_floor import NoiseFloor

_QUIET_SAMPLES = QUIET.stop - QUIET.start
_INTERFERED = 1.2


class EnergyMeter:
    """The power in the payload's segments, less the baseline: the power in the quiet parts.

    The gross figures count any interference as energy, and so can only be too high.
    """

    def __init__(self, frames: float) -> None:
        self._quiet = NoiseFloor(frames)
        self._start()
        self._total_energy, self._total_symbols = 0.0, 0
        self._gross_energy = self._gross_variance = self._gross_baseline_energy = 0.0

    def add(self, heard: ReceivedFrame, noise: float) -> None:
        quiet = heard.quiet_power()
        self._quiet.add(max(quiet, heard.floor / 2))
        if not heard.segments:
            return
        power, gross, samples = heard.payload_power()
        baseline = self._quiet.value
        if min(quiet, power) > _INTERFERED * baseline:
            # Interference that lasts is in both, and this one quiet part is all that measures it.
            baseline = min(quiet, power)
            self._variance += (samples * baseline / noise) ** 2 / _QUIET_SAMPLES
        energy, symbols = (power - baseline) * samples / noise, heard.frame.header.symbols
        self._symbols += symbols
        self._energy += energy
        self._baseline_energy += samples * baseline / noise
        self._variance += samples * (power / noise) ** 2
        self._total_energy += energy
        self._total_symbols += symbols
        self._gross_energy += (gross - self._quiet.value) * samples / noise
        self._gross_variance += samples * (gross / noise) ** 2
        self._gross_baseline_energy += samples * self._quiet.value / noise

    def take(self) -> Energy:
        """Since the last time."""
        symbols, energy = self._symbols, Energy()
        if symbols:
            deviations = math.sqrt(self._variance), self._baseline_energy * self._quiet.deviation
            energy = Energy(symbols, *(each / symbols for each in (self._energy, *deviations)))
        self._start()
        return energy

    @property
    def mean(self) -> float | None:
        """For each symbol so far."""
        return self._total_energy / self._total_symbols if self._total_symbols else None

    @property
    def gross(self) -> tuple[float, float] | None:
        """The same with any interference counted in, and its standard error."""
        if not (symbols := self._total_symbols):
            return None
        shared = self._gross_baseline_energy * self._quiet.deviation
        return self._gross_energy / symbols, math.hypot(self._gross_variance**0.5, shared) / symbols

    def _start(self) -> None:
        self._symbols = 0
        self._energy = self._baseline_energy = self._variance = 0.0
