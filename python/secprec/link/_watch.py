"""Holds the guard's bounds against what listed Eves report afterwards."""

import math
from collections import defaultdict, deque

import numpy as np

from ._steering import Steered, Steering
from .reports import Report

_SPANS = (3, 10, 40)
"""Reports over which an excess is sought. A smaller one takes longer to show."""
_DEVIATIONS = 5.0
_HOLD_S = 0.7
_PATIENCE = 3
_LONGEST_HOLD_S = 60.0
_FORGIVEN_S = 10.0
_REMEMBERED_FRAMES = 4096


class Watch:
    def __init__(self, steering: Steering) -> None:
        self._steering = steering
        self._sent: dict[int, Steered] = {}
        self._judged: dict[int, int] = defaultdict(lambda: -1)
        self._excesses: dict[int, deque[tuple[float, float, float]]] = {}
        self._strikes = 0
        self._held_until_s = -math.inf
        self.cause = ""
        self.counts = {"excess_stops": 0, "surprised_frames": 0}
        """How often an Eve's measured energy stopped the payload, and the frames that turned out,
        on the channel that she reported afterwards, to have been over her cap."""

    def sent(self, frame: int, steered: Steered) -> None:
        if steered.budgets is not None:
            self._sent[frame] = steered
            if len(self._sent) > _REMEMBERED_FRAMES:
                del self._sent[next(iter(self._sent))]

    def holds(self, time_s: float) -> bool:
        return 0 < self._held_until_s - time_s <= _LONGEST_HOLD_S

    def forget(self) -> None:
        """For a new session, whose frames are numbered anew."""
        self._sent.clear()
        self._judged.clear()

    def check(self, report: Report, now_s: float) -> None:
        last, self._judged[report.receiver] = self._judged[report.receiver], report.frame
        span = range(max(last + 1, report.frame - _REMEMBERED_FRAMES), report.frame + 1)
        frames = [frame for frame in span if frame in self._sent]
        if not (report.receiver and frames and report.response):
            return
        steered = self._sent[frames[-1]]
        listed = [each.receiver for each in steered.sounding.reports[1:]]
        if report.receiver not in listed or steered.budgets is None:
            return
        index = listed.index(report.receiver)
        budget, plan = steered.budgets[index], steered.plan
        if frames[-1] == report.frame:
            leak = self._steering.outlook(report, steered.gain).assess(plan.design, plan.carriers)
            if math.sqrt(leak.designed) - math.sqrt(leak.estimate) > math.sqrt(budget):
                self.counts["surprised_frames"] += len(frames)
        if report.energy.symbols and not self.holds(now_s):
            allowed = max(self._allowed(self._sent[frame], index) for frame in frames)
            self._add_excess(report, allowed, now_s)

    def _allowed(self, steered: Steered, index: int) -> float:
        """She cannot tell artificial noise from data, so with it the figure is the sum's."""
        if steered.budgets is None or index >= len(steered.budgets):
            return math.inf
        leak = steered.plan.leaks[index]
        whole = leak._replace(designed=leak.plain).bound + 1.1 * leak.jamming
        return max(steered.budgets[index], whole if leak.jamming else 0.0)

    def _add_excess(self, report: Report, allowed: float, now_s: float) -> None:
        energy = report.energy
        history = self._excesses.setdefault(report.receiver, deque(maxlen=_SPANS[-1]))
        history.append((energy.mean - allowed, energy.deviation, energy.shared_deviation))
        excesses, own, shared = np.array(history).T
        for span in (span for span in _SPANS if span <= len(history)):
            # A median, so that one frame's fault is no lasting excess.
            excess = float(np.median(excesses[-span:]))
            deviation = math.hypot(1.25 * np.median(own[-span:]) / span**0.5, shared[-1])
            if excess > _DEVIATIONS * deviation:
                self._stop(report.receiver, excess + allowed, now_s)
                return

    def _stop(self, eve: int, energy: float, now_s: float) -> None:
        """Only a payload can show that the excess has gone, so one is tried, ever more seldom."""
        self._strikes = 1 + self._strikes * (now_s - self._held_until_s < _FORGIVEN_S)
        hold_s = min(_HOLD_S * 2.0 ** min(max(self._strikes - _PATIENCE, 0), 10), _LONGEST_HOLD_S)
        self._held_until_s = now_s + hold_s
        self._excesses.clear()
        self.counts["excess_stops"] += 1
        self.cause = (
            f"Eve {eve} measures the energy for {math.log2(1 + energy):.2g} bits a symbol, more "
            "than her reports explain. Look for a failing chain, and check distortion_db"
        )
