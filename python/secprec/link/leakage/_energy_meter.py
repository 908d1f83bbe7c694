"""The energy that the payloads really bring a receiver, whatever they carry."""

import math
from collections import deque
from typing import NamedTuple

from ..feedback import Energy, FramePeaks
from ._baseline import Baseline

# A silent Eve never reports.
_MOST_UNREPORTED_FRAMES = 4096


class _Frame(NamedTuple):
    """Energies are of its whole payload, over her noise."""

    symbols: int
    energy: float
    """Over the noise of that moment."""
    variance: float
    peaks: FramePeaks


class EnergyMeter:
    """The power in the payload's segments, less the `Baseline`, once her noise is whitened.

    The gross figures count any interference as energy, and so can only be too high.
    """

    def __init__(self, baseline: Baseline) -> None:
        self._baseline = baseline
        self._frames: deque[_Frame] = deque(maxlen=_MOST_UNREPORTED_FRAMES)
        self._total_energy, self._total_symbols = 0.0, 0
        self._gross_energy = self._gross_variance = self._gross_baseline_energy = 0.0

    def add(self, noise: float) -> None:
        """Measures the baseline's last frame, which must have a payload."""
        baseline, heard = self._baseline, self._baseline.last_frame.heard
        power, symbols = baseline.last_frame.payload_power(), heard.frame.header.symbols
        samples = sum(length for _, length in heard.segments)
        lasting, present = baseline.lasting.value, baseline.present_under(power.calm)
        # From a power to the energy of the whole payload, over her noise.
        scale, spread = samples / noise, power.calm * math.sqrt(baseline.colour / samples)
        peaks = FramePeaks(
            power.unexplained - lasting,
            math.hypot(spread, lasting * baseline.lasting.deviation),
            power.gross - lasting,
            present - lasting,
        )
        variance = (scale * math.hypot(spread, present * baseline.quiet_deviation)) ** 2
        for_a_symbol = FramePeaks(*(each * scale / symbols for each in peaks))
        self._frames.append(_Frame(symbols, (power.calm - present) * scale, variance, for_a_symbol))
        self._total_energy += (power.calm - baseline.steady_under(power.calm)) * scale
        self._total_symbols += symbols
        self._gross_energy += (power.gross - lasting) * scale
        self._gross_variance += samples * (power.gross / noise) ** 2
        self._gross_baseline_energy += lasting * scale

    def take(self) -> tuple[Energy, FramePeaks]:
        """Since the last time."""
        frames = list(self._frames)
        self._frames.clear()
        if not frames:
            return Energy(), FramePeaks()
        counts, energies, variances, peaks = zip(*frames, strict=True)
        symbols = sum(counts)
        return (
            Energy(symbols, sum(energies) / symbols, math.sqrt(sum(variances)) / symbols),
            max(peaks)._replace(
                gross_energy=max(each.gross_energy for each in peaks),
                noise_rise=sum(each.noise_rise for each in peaks) / len(peaks),
            ),
        )

    @property
    def mean(self) -> float | None:
        """For each symbol so far."""
        return self._total_energy / self._total_symbols if self._total_symbols else None

    @property
    def gross(self) -> tuple[float, float] | None:
        """The same with any interference counted in, and its standard error."""
        if not (symbols := self._total_symbols):
            return None
        shared = self._gross_baseline_energy * self._baseline.lasting.deviation
        return self._gross_energy / symbols, math.hypot(self._gross_variance**0.5, shared) / symbols
