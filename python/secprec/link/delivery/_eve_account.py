"""What one listed Eve measured of a transfer's blocks, against what they were sized for."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ..feedback import Diagnostics, Energy, FramePeaks, Report
from ._frame_code import BLOCK_SYMBOLS
from ._results import EveEnergy

# There are many single reports, and one mean.
_REPORT_DEVIATIONS = 5.0
_MEAN_DEVIATIONS = 3.0
# Bursts of interference cost her a frame here and there. A longer gap could hide a real change.
_LONGEST_GAP_FRAMES = 4
_MOST_UNMEASURED_SHARE = 0.2
# So many reports on each side show whether her noise had risen.
_REACH = 5
_RISE_DEVIATIONS = 2.5
_PEAK_DEVIATIONS = 5.0


class MeasuredPeak(NamedTuple):
    """From one report. Energies are for a symbol."""

    peaks: FramePeaks
    rise_deviation: float
    block_budget: float
    """The least of its frames', with the margin."""
    guard_budget: float
    """The largest, without it."""


class SuspectFrames:
    """A frame is suspect until later reports show that her noise rose with it."""

    def __init__(self) -> None:
        self._recent: deque[MeasuredPeak] = deque(maxlen=2 * _REACH + 1)
        self._was_found = False

    def add(self, measured: MeasuredPeak) -> None:
        self._recent.append(measured)
        if (settled := len(self._recent) - 1 - _REACH) >= 0:
            self._was_found |= _is_suspect(list(self._recent), settled)

    def __bool__(self) -> bool:
        recent = list(self._recent)
        unsettled = range(len(recent))[-_REACH:]
        return self._was_found or any(_is_suspect(recent, index) for index in unsettled)


def _is_suspect(reports: list[MeasuredPeak], index: int) -> bool:
    """Whether a peak is over its block's budget, and too far over the guard's for chance."""
    peaks, _, block_budget, guard_budget = reports[index]

    def is_over(rise: float, rise_deviation: float) -> bool:
        chance = _PEAK_DEVIATIONS * math.hypot(peaks.deviation, rise_deviation)
        return peaks.energy - rise > max(block_budget, guard_budget + chance)

    if not is_over(0.0, 0.0):
        return False
    spans = reports[max(index - _REACH, 0) : index + 1], [reports[index]], reports[index:]
    rises = (each for each in map(_rise, spans) if each[0] > _RISE_DEVIATIONS * each[1])
    return all(is_over(*each) for each in rises)


def _rise(reports: Sequence[MeasuredPeak]) -> tuple[float, float]:
    """The mean, and its standard error."""
    rise = sum(each.peaks.noise_rise for each in reports)
    return rise / len(reports), math.hypot(*(each.rise_deviation for each in reports)) / len(
        reports
    )


@dataclass
class EveAccount:
    """Energies are sums over the symbols that she measured, and budgets include the margin."""

    blocks: int = 0
    sent: int = 0
    measured: int = 0
    energy: float = 0.0
    budget: float = 0.0
    variance: float = 0.0
    shared_deviation: float = 0.0
    reports_over: int = 0
    suspect_frames: SuspectFrames = field(default_factory=SuspectFrames)
    unclear_reports: int = 0
    """In these some frame measured over its budget, though noise or a burst may have done it."""
    long_gaps: int = 0
    broken_frames: int = 0
    lacks_diagnostics: bool = False
    unreported: dict[int, float] = field(default_factory=dict)
    """Each frame's budget for a symbol, until she has reported after it."""

    def add(self, report: Report, margin: float) -> None:
        frames = [frame for frame in self.unreported if frame <= report.frame]
        if not (budgets := [self.unreported.pop(frame) for frame in frames]):
            return
        self.lacks_diagnostics |= report.diagnostics is None
        diagnostics = report.diagnostics or Diagnostics()
        missed = len(frames) - report.energy.symbols // BLOCK_SYMBOLS
        self.long_gaps += missed > max(_LONGEST_GAP_FRAMES, len(frames) // 2)
        self.broken_frames += min(diagnostics.broken_frames, max(missed, 0))
        if report.energy.symbols:
            self._add_measured(report.energy, diagnostics.peaks, budgets, margin)

    def unmeasured_blocks(self, awaited: int) -> int:
        """Frames from `awaited` on are not yet due, unless she has measured nothing at all."""
        on_their_way = sum(frame >= awaited for frame in list(self.unreported))
        missing = (self.sent - self.measured) // BLOCK_SYMBOLS
        return max(missing - on_their_way * bool(self.measured), 0)

    def has_wide_gaps(self, awaited: int) -> bool:
        """Whether she missed more than the odd frame between frames that she measured."""
        share = self.unmeasured_blocks(awaited) * BLOCK_SYMBOLS / max(self.sent, 1)
        is_overdue = any(frame < awaited for frame in list(self.unreported))
        return bool(self.long_gaps) or is_overdue or share > _MOST_UNMEASURED_SHARE

    def over_budget(self, awaited: int) -> bool | None:
        """None if her measurements cannot tell."""
        doubt = _MEAN_DEVIATIONS * math.hypot(math.sqrt(self.variance), self.shared_deviation)
        if self.reports_over or self.energy - doubt > self.budget:
            return True
        is_clear = self.energy + doubt < self.budget and not self.unclear_reports
        is_whole = not (self.unmeasured_blocks(awaited) or self.lacks_diagnostics)
        return False if is_clear and is_whole else None

    def described(self, eve: int, awaited: int) -> EveEnergy:
        count = self.measured
        return EveEnergy(
            eve=eve,
            measured_share=min(count / self.sent, 1.0) if self.sent else None,
            unmeasured_blocks=self.unmeasured_blocks(awaited),
            energy=self.energy / count if count else None,
            budget=self.budget / count if count else None,
            over_budget=self.over_budget(awaited),
        )

    def _add_measured(
        self, energy: Energy, peaks: FramePeaks, budgets: list[float], margin: float
    ) -> None:
        symbols, mean, own, shared = energy
        self.measured += symbols
        self.energy += mean * symbols
        self.budget += sum(budgets) / len(budgets) * symbols
        self.variance += (own * symbols) ** 2
        self.shared_deviation += shared * symbols
        # If the peak is over too, on its own precise baseline, the mean need only confirm it.
        has_peak = peaks.energy - _REPORT_DEVIATIONS * peaks.deviation > max(budgets)
        deviations = _MEAN_DEVIATIONS if has_peak else _REPORT_DEVIATIONS
        self.reports_over += mean - deviations * math.hypot(own, shared) > max(budgets)
        self.suspect_frames.add(MeasuredPeak(peaks, own, min(budgets), max(budgets) / margin))
        self.unclear_reports += peaks.gross_energy > min(budgets)
