"""Whether any one frame measured far over its budget, with no rise of the noise to explain it."""

import math
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

from ..feedback import FramePeaks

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
    """Over its block's budget, and too far over the guard's for chance."""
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
