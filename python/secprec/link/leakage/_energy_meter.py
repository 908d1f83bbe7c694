"""The energy that the payloads really bring a receiver, whatever they carry."""

import math

import numpy as np

from ...waveforms import FLAT_NOISE, NO_WHITENER, QUIET, ReceivedFrame, whitener_for
from ..feedback import Energy, FramePeaks
from ._noise_floor import NoiseFloor

_QUIET_SAMPLES = QUIET.stop - QUIET.start
_INTERFERED = 1.2
# A new filter needs a new baseline. That is worth it once the logarithm of the noise's shape has
# changed by so much in rms, or in any one band.
_RMS_CHANGE, _LARGEST_CHANGE = 0.25, 0.9


class EnergyMeter:
    """The power in the payload's segments, less the baseline: the power in the quiet parts.

    Both are measured once the noise is whitened. The gross figures count any interference as
    energy, and so can only be too high.
    """

    def __init__(self, frames: float) -> None:
        self._lasting_frames = frames
        self._quiet = NoiseFloor(frames)
        self._shape, self.whitener = FLAT_NOISE, NO_WHITENER
        self._peaks: FramePeaks | None = None
        self._start()
        self._total_energy, self._total_symbols = 0.0, 0
        self._gross_energy = self._gross_variance = self._gross_baseline_energy = 0.0

    def add(self, heard: ReceivedFrame, noise: float, shape: np.ndarray) -> None:
        if shape is not self._shape and _differs(shape, self._shape):
            self._shape, self.whitener = shape, whitener_for(shape)
            self.forget_baseline()
        quiet = heard.quiet_power(self.whitener)
        self._quiet.add(max(quiet, noise / 2))
        if heard.segments:
            self._add_payload(heard, quiet / noise, noise)

    def forget_baseline(self) -> None:
        self._quiet = NoiseFloor(self._lasting_frames)

    def take(self) -> tuple[Energy, FramePeaks]:
        """Since the last time."""
        symbols, energy, peaks = self._symbols, Energy(), self._peaks or FramePeaks()
        if symbols:
            deviations = math.sqrt(self._variance), self._shared_deviation
            energy = Energy(symbols, *(each / symbols for each in (self._energy, *deviations)))
        self._start()
        return energy, peaks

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

    def _add_payload(self, heard: ReceivedFrame, quiet: float, noise: float) -> None:
        """From here on, powers are over the noise."""
        calm_power, gross_power, samples = heard.payload_power(self.whitener)
        power, gross, lasting = calm_power / noise, gross_power / noise, self._quiet.value / noise
        baseline, variance = lasting, samples * power**2
        if min(quiet, power) > _INTERFERED * lasting:
            # Interference that lasts is in both, and this one quiet part is all that measures it.
            baseline = min(quiet, power)
            variance += (samples * baseline) ** 2 / _QUIET_SAMPLES
        energy, gross_energy = (power - baseline) * samples, (gross - lasting) * samples
        shared, symbols = samples * baseline * self._quiet.deviation, heard.frame.header.symbols
        self._symbols += symbols
        self._energy += energy
        self._variance += variance
        self._shared_deviation += shared
        own = energy, math.hypot(variance**0.5, shared), gross_energy
        self._add_to_peaks(FramePeaks(*(each / symbols for each in own)))
        self._total_energy += energy
        self._total_symbols += symbols
        self._gross_energy += gross_energy
        self._gross_variance += samples * gross**2
        self._gross_baseline_energy += samples * lasting

    def _add_to_peaks(self, frame: FramePeaks) -> None:
        before = self._peaks or frame
        gross_energy = max(before.gross_energy, frame.gross_energy)
        self._peaks = max(before, frame)._replace(gross_energy=gross_energy)

    def _start(self) -> None:
        self._symbols = 0
        self._energy = self._shared_deviation = self._variance = 0.0
        self._peaks = None


def _differs(shape: np.ndarray, other: np.ndarray) -> bool:
    change = np.abs(np.log(shape / other))
    return bool(np.mean(change**2) > _RMS_CHANGE**2 or change.max() > _LARGEST_CHANGE)
