"""Holds the guard's bounds against what listed Eves report afterwards."""

import functools
import math
from collections import deque
from dataclasses import dataclass, replace
from itertools import takewhile
from statistics import median

import numpy as np

from ...waveforms import IN_BAND, NOISE_BANDS, at_frequencies, power_of
from .._state import Diagnosis
from ..feedback import Report, ir_of
from ._bound import EveCsi, bits_of
from ._plan import Plan

_SPANS = (3, 10, 40)
"""Reports over which an excess is sought. A smaller one takes longer to show."""
_DEVIATIONS = 5.0
_PAUSE_S = 0.7
_STOPS_BEFORE_BACKOFF = 3
_LONGEST_PAUSE_S = 60.0
_FORGIVEN_S = 10.0
# At least so many are kept, in case her floor falls. Each holds about 0.1 MB.
_REMEMBERED_FRAMES = 512
# After more lost reports than this, her channel says little of the frames before them.
_MOST_LOST_REPORTS = 4
_FALLEN = 0.8
# One frame's artificial noise may be so much stronger than its mean.
_JAMMING_MULTIPLE = 1.1
# A median's standard error, over that of a mean.
_MEDIAN_ERROR = 1.25
_TO_BANDS = at_frequencies(np.fft.fftfreq(NOISE_BANDS, 1.0)[IN_BAND])


@dataclass
class _Tuning:
    """The frames between two changes of the chains' phases, which all meet the same channel."""

    end_frame: float = math.inf


class LeakageMonitor:
    """Counts the frames that turn out to have been over a cap, and pauses on a measured excess."""

    def __init__(self, report_frames: int) -> None:
        self._longest_gap = (2 + _MOST_LOST_REPORTS) * report_frames - 1
        """Between two reported frames."""
        self._surprises: set[int] = set()
        self._reported_frames: dict[int, int] = {}
        self._floors: dict[int, float] = {}
        self._sent: dict[int, tuple[Plan, _Tuning]] = {}
        self._last: tuple[Plan, Plan] | tuple[None, None] = None, None
        self._tuning = _Tuning()
        self._excesses: dict[int, deque[tuple[float, ...]]] = {}
        self._stops_in_a_row = 0
        self._paused_until_s = -math.inf
        self.cause = Diagnosis("")
        self.counts = {"excess_stops": 0, "surprised_frames": 0, "unchecked_reports": 0}
        """How often an Eve's measured energy stopped the payload; the frames that turned out, on
        the channel that she reported afterwards, to have been over her cap; and her reports that
        showed neither the energy nor the channel of the frames since her last one."""
        self.worst_surprise = 0.0
        """The most energy that one of those frames brought, as a multiple of the guard's budget."""

    def sent(self, frame: int, plan: Plan) -> None:
        if plan.budgets is None:
            return
        if plan is not self._last[0]:
            # The copy has no writer, which is large.
            self._last = plan, replace(plan)
        self._sent[frame] = self._last[1], self._tuning
        # Every listed Eve has reported up to the sounding. Later frames still await their check.
        while len(self._sent) > _REMEMBERED_FRAMES:
            if (oldest := next(iter(self._sent))) > plan.sounding.frame:
                break
            del self._sent[oldest]
            self._surprises.discard(oldest)

    def is_paused(self, time_s: float) -> bool:
        return 0 < self._paused_until_s - time_s <= _LONGEST_PAUSE_S

    def note_new_phases(self, frame: int) -> None:
        """From this frame on, a report's channel says nothing of earlier frames."""
        self._tuning.end_frame = frame
        self._tuning = _Tuning()

    def forget(self) -> None:
        """Drops the sent frames, surprises and last reported frames, when numbering starts anew."""
        self._sent.clear()
        self._surprises.clear()
        self._reported_frames.clear()

    def check(self, report: Report, now_s: float) -> None:
        """Of each new report, even one that is too stale to design from."""
        if ir_of(report.receiver) is not None:
            return
        frames = self._frames_since_last(report)
        if not (report.response and report.noise):
            self.counts["unchecked_reports"] += bool(frames)
            return
        if report.noise < _FALLEN * self._floors.get(report.receiver, 0.0):
            self._recheck_under_lower_floor(report)
        self._floors[report.receiver] = report.noise
        if not frames:
            return
        _, tuning = self._sent[frames[-1]]
        if report.frame < min(frames[-1] + self._longest_gap, tuning.end_frame):
            self._recheck_on_new_channel(report, frames)
        elif not report.energy.symbols:
            self.counts["unchecked_reports"] += 1
        if report.energy.symbols and not self.is_paused(now_s):
            plans = {id(each): each for each, _ in map(self._sent.__getitem__, frames)}
            allowed = max(_allowed(report, each) for each in plans.values())
            self._add_excess(report, allowed, now_s)

    def _frames_since_last(self, report: Report) -> list[int]:
        """The capped frames since an Eve's last report, if she was listed by the last of them."""
        last = self._reported_frames.get(report.receiver, -1)
        self._reported_frames[report.receiver] = report.frame
        newer = takewhile(lambda frame: frame > last, reversed(self._sent))
        frames = [frame for frame in newer if frame <= report.frame][::-1]
        return frames if frames and _index_of(report, self._sent[frames[-1]][0]) is not None else []

    def _recheck_on_new_channel(self, report: Report, frames: list[int]) -> None:
        plan, _ = self._sent[frames[-1]]
        index = _index_of(report, plan)
        assert index is not None
        assert plan.budgets is not None
        then = plan.eve_csi[index]
        now = EveCsi.of(then.waveform, report, plan.gain, then.distortion)
        leak = plan.leak_to(replace(now, credits_noise=then.credits_noise))
        least_amplitude = math.sqrt(leak.designed) - math.sqrt(leak.estimation_error)
        if least_amplitude > math.sqrt(plan.budgets[index]):
            self._count(frames, leak.designed / plan.budgets[index])

    def _count(self, frames: list[int], load: float) -> None:
        self.counts["surprised_frames"] += len(set(frames) - self._surprises)
        self._surprises.update(frames)
        self.worst_surprise = max(self.worst_surprise, float(load))

    def _recheck_under_lower_floor(self, report: Report) -> None:
        """Her noise floor has fallen, so the earlier one held interference, and hid nothing.

        SNRs are compared, because a change of her gain moves her floor and not her SNR.
        """
        snr_of = functools.cache(_snr)
        for frame, (plan, tuning) in self._sent.items():
            if report.frame >= tuning.end_frame:
                continue
            if (index := _index_of(report, plan)) is not None and plan.budgets is not None:
                rise = snr_of(report) / snr_of(plan.sounding.eves[index])
                load = plan.leaks[index].designed * rise / plan.budgets[index]
                if load > 1:
                    self._count([frame], load)

    def _add_excess(self, report: Report, allowed: float, now_s: float) -> None:
        energy = report.energy
        history = self._excesses.setdefault(report.receiver, deque(maxlen=_SPANS[-1]))
        history.append((energy.mean, allowed, energy.deviation, energy.shared_deviation))
        for span in (span for span in _SPANS if span <= len(history)):
            means, limits, own, shared = zip(*list(history)[-span:], strict=True)
            # A median, so that one frame's fault is no lasting excess.
            mean = median(means)
            # Less than none means that her quiet part is not quiet, and her floor is too high.
            sign = math.copysign(1, mean)
            excess = median(
                [sign * each - limit for each, limit in zip(means, limits, strict=True)]
            )
            deviation = math.hypot(_MEDIAN_ERROR * median(own) / span**0.5, shared[-1])
            if excess > _DEVIATIONS * deviation:
                self._stop(report.receiver, mean, now_s)
                return

    def _stop(self, eve: int, energy: float, now_s: float) -> None:
        """Only a payload can show that the excess has gone, so one is tried, ever more seldom."""
        self._stops_in_a_row = 1 + self._stops_in_a_row * (
            now_s - self._paused_until_s < _FORGIVEN_S
        )
        pause_s = min(
            _PAUSE_S * 2.0 ** min(max(self._stops_in_a_row - _STOPS_BEFORE_BACKOFF, 0), 10),
            _LONGEST_PAUSE_S,
        )
        self._paused_until_s = now_s + pause_s
        self._excesses.clear()
        self.counts["excess_stops"] += 1
        if energy > 0:
            found = (
                f"Eve {eve} measures the energy for {bits_of(energy):.2g} bits a symbol, more than "
                "her reports explain"
            )
            advice = (
                "Unless she has just moved, look for a failing chain or very late echoes, and "
                "check distortion_db"
            )
        else:
            found = (
                f"Eve {eve} hears more in the quiet part than in the payload, so her noise is not "
                "known"
            )
            advice = (
                "Look for very late echoes, and for interference that keeps time with the frames"
            )
        self.cause = Diagnosis(f"{found}. {advice}", advice)


def _allowed(report: Report, plan: Plan) -> float:
    """What she may measure. Her meter cannot tell artificial noise from data, so both count."""
    if plan.budgets is None or (index := _index_of(report, plan)) is None:
        return math.inf
    leak = plan.leaks[index]
    both = leak._replace(designed=leak.data_energy).bound + _JAMMING_MULTIPLE * leak.jamming
    return max(plan.budgets[index], both if leak.jamming else 0.0)


def _index_of(report: Report, plan: Plan) -> int | None:
    listed = [each.receiver for each in plan.sounding.eves]
    return listed.index(report.receiver) if report.receiver in listed else None


def _snr(report: Report) -> float:
    assert report.response is not None
    gains = power_of(report.response.taps @ _TO_BANDS) / report.noise_shape[IN_BAND]
    return float(gains.mean()) / report.noise + 1e-30
