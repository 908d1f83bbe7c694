"""The energy that the payloads really bring a receiver, whatever they carry."""

import math
from collections import deque
from dataclasses import dataclass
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


@dataclass(frozen=True)
class EnergySums:
    """Over many payloads, and over her noise."""

    symbols: int = 0
    energy: float = 0.0
    gross_energy: float = 0.0
    gross_variance: float = 0.0
    baseline_energy: float = 0.0

    @property
    def mean(self) -> float | None:
        """The mean energy of a symbol, or None if there were no symbols."""
        return self.energy / self.symbols if self.symbols else None


class EnergyMeter:
    """The power in the payload's segments, less the `Baseline`, once her noise is whitened.

    The gross figures count any interference as energy, and so can only be too high.
    """

    def __init__(self, baseline: Baseline) -> None:
        self._baseline = baseline
        self._frames: deque[_Frame] = deque(maxlen=_MOST_UNREPORTED_FRAMES)
        self.sums = EnergySums()

    def add(self, noise: float) -> float:
        """Measures the baseline's last frame, which must have a payload.

        Returns the energy of one of its symbols, with all noise over the floor counted in.
        """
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
        before = self.sums
        self.sums = EnergySums(
            before.symbols + symbols,
            before.energy + (power.calm - baseline.steady_under(power.calm)) * scale,
            before.gross_energy + (power.gross - lasting) * scale,
            before.gross_variance + samples * (power.gross / noise) ** 2,
            before.baseline_energy + lasting * scale,
        )
        return (power.gross - min(lasting, noise)) * scale / symbols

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

    def gross(self, sums: EnergySums) -> tuple[float, float] | None:
        """The mean for a symbol with any interference counted in, and its standard error."""
        if not (symbols := sums.symbols):
            return None
        shared = sums.baseline_energy * self._baseline.lasting.deviation
        return sums.gross_energy / symbols, math.hypot(sums.gross_variance**0.5, shared) / symbols
