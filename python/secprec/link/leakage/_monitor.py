"""Holds the guard's bounds against what listed Eves report afterwards."""

import functools
import math
from collections import deque
from dataclasses import replace

import numpy as np

from ...waveforms import at_frequencies, power_of
from ..feedback import Report, ir_of
from ._bound import EveCsi, bits_of
from ._plan import ActivePrecoder

_SPANS = (3, 10, 40)
"""Reports over which an excess is sought. A smaller one takes longer to show."""
_DEVIATIONS = 5.0
_HOLD_S = 0.7
_PATIENCE = 3
_LONGEST_HOLD_S = 60.0
_FORGIVEN_S = 10.0
# Each holds its design and reports, which come to about 0.1 MB.
_REMEMBERED_FRAMES = 512
_FALLEN = 0.8
_IN_BAND = at_frequencies(np.linspace(-0.25, 0.25, 16))


class LeakageMonitor:
    def __init__(self, report_frames: int) -> None:
        self._report_frames = report_frames
        self._surprises: set[int] = set()
        self._last: dict[int, Report] = {}
        self._sent: dict[int, ActivePrecoder] = {}
        self._excesses: dict[int, deque[tuple[float, ...]]] = {}
        self._strikes = 0
        self._held_until_s = -math.inf
        self.cause = ""
        self.counts = {"excess_stops": 0, "surprised_frames": 0}
        """How often an Eve's measured energy stopped the payload, and the frames that turned out,
        on the channel that she reported afterwards, to have been over her cap."""

    def sent(self, frame: int, precoder: ActivePrecoder) -> None:
        if precoder.budgets is not None:
            self._sent[frame] = precoder
            if len(self._sent) > _REMEMBERED_FRAMES:
                oldest = next(iter(self._sent))
                del self._sent[oldest]
                self._surprises.discard(oldest)

    def holds(self, time_s: float) -> bool:
        return 0 < self._held_until_s - time_s <= _LONGEST_HOLD_S

    def forget(self) -> None:
        """For when later reports say nothing of the frames so far."""
        self._sent.clear()
        self._surprises.clear()
        self._last.clear()

    def check(self, report: Report, now_s: float) -> None:
        if ir_of(report.receiver) is not None or not report.response:
            return
        last, self._last[report.receiver] = self._last.get(report.receiver), report
        if last and report.noise < _FALLEN * last.noise:
            self._judge_again(report)
        first = max(last.frame + 1 if last else 0, report.frame - _REMEMBERED_FRAMES)
        frames = [frame for frame in range(first, report.frame + 1) if frame in self._sent]
        if not frames or (index := _index_of(report, self._sent[frames[-1]])) is None:
            return
        precoder = self._sent[frames[-1]]
        assert precoder.budgets is not None
        budget, plan = precoder.budgets[index], precoder.plan
        if report.frame - frames[-1] < self._report_frames:
            then = precoder.eve_csi[index]
            now = EveCsi.of(then.waveform, report, precoder.gain, then.distortion)
            leak = plan.leak_to(replace(now, credits_noise=then.credits_noise))
            if math.sqrt(leak.designed) - math.sqrt(leak.estimate) > math.sqrt(budget):
                self._count(frames)
        if report.energy.symbols and not self.holds(now_s):
            allowed = max(self._allowed(self._sent[frame], index) for frame in frames)
            self._add_excess(report, allowed, now_s)

    def _count(self, frames: list[int]) -> None:
        self.counts["surprised_frames"] += len(set(frames) - self._surprises)
        self._surprises.update(frames)

    def _judge_again(self, report: Report) -> None:
        """Her floor has fallen, so it was none. A change of her gain leaves her SNR as it was."""
        snr_of, over = functools.cache(_snr), []
        for frame, precoder in self._sent.items():
            if (index := _index_of(report, precoder)) is not None and precoder.budgets is not None:
                rise = snr_of(report) / snr_of(precoder.sounding.eves[index])
                if precoder.plan.leaks[index].designed * rise > precoder.budgets[index]:
                    over.append(frame)
        self._count(over)

    def _allowed(self, precoder: ActivePrecoder, index: int) -> float:
        """She cannot tell artificial noise from data, so with it the figure is the sum's."""
        if precoder.budgets is None or index >= len(precoder.budgets):
            return math.inf
        leak = precoder.plan.leaks[index]
        whole = leak._replace(designed=leak.plain).bound + 1.1 * leak.jamming
        return max(precoder.budgets[index], whole if leak.jamming else 0.0)

    def _add_excess(self, report: Report, allowed: float, now_s: float) -> None:
        energy = report.energy
        history = self._excesses.setdefault(report.receiver, deque(maxlen=_SPANS[-1]))
        history.append((energy.mean, allowed, energy.deviation, energy.shared_deviation))
        means, limits, own, shared = np.array(history).T
        for span in (span for span in _SPANS if span <= len(history)):
            # A median, so that one frame's fault is no lasting excess.
            mean = float(np.median(means[-span:]))
            # Less than none means that her quiet part is not quiet, and her floor is too high.
            excess = np.median((math.copysign(1, mean) * means - limits)[-span:])
            deviation = math.hypot(1.25 * np.median(own[-span:]) / span**0.5, shared[-1])
            if excess > _DEVIATIONS * deviation:
                self._stop(report.receiver, mean, now_s)
                return

    def _stop(self, eve: int, energy: float, now_s: float) -> None:
        """Only a payload can show that the excess has gone, so one is tried, ever more seldom."""
        self._strikes = 1 + self._strikes * (now_s - self._held_until_s < _FORGIVEN_S)
        hold_s = min(_HOLD_S * 2.0 ** min(max(self._strikes - _PATIENCE, 0), 10), _LONGEST_HOLD_S)
        self._held_until_s = now_s + hold_s
        self._excesses.clear()
        self.counts["excess_stops"] += 1
        self.cause = (
            f"Eve {eve} measures the energy for {bits_of(energy):.2g} bits a symbol, more than her "
            "reports explain. Look for a failing chain or very late echoes, and check distortion_db"
            if energy > 0
            else f"Eve {eve} hears more in the quiet part than in the payload, so her noise is not "
            "known. Look for very late echoes, and for interference that keeps time with the frames"
        )


def _index_of(report: Report, precoder: ActivePrecoder) -> int | None:
    listed = [each.receiver for each in precoder.sounding.eves]
    return listed.index(report.receiver) if report.receiver in listed else None


def _snr(report: Report) -> float:
    assert report.response is not None
    return float(power_of(report.response.taps @ _IN_BAND).mean()) / report.noise + 1e-30
