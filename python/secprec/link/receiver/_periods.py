"""A receiver's figures for its whole run, for each session, and for the present interval."""

from collections import deque
from dataclasses import replace

from ...detection import Range
from .._intervals import counted_since
from .._results import FrameCounts, Score, SessionResult
from .._state import State, waiting_for
from ..leakage import EnergyMeter
from ._score_totals import ScoreTotals, without_bits
from ._scoring import FrameScore

# Anyone can send a header with a new session in it.
_MOST_SESSIONS = 100
_MISSED_FRAMES = "she lost or clipped frames, whose energy is unknown"
_NO_FRAME = waiting_for(
    "frames",
    "Start the transmitter, or check the frequency, the sample rate, the waveform and the gains",
)


class Period:
    """From now on. `counts` and `meter` are the receiver's own, which go on counting."""

    def __init__(
        self, detectors: tuple[str, ...], counts: FrameCounts, meter: EnergyMeter | None
    ) -> None:
        self.totals = ScoreTotals(detectors)
        self._counts, self._counts_before = counts, replace(counts)
        self._meter, self._energy_before = meter, meter.sums if meter else None

    @property
    def counts(self) -> FrameCounts:
        return counted_since(self._counts_before, self._counts)

    def score(self) -> Score:
        if self._meter is None or self._energy_before is None:
            return self.totals.score()
        energy, counts = counted_since(self._energy_before, self._meter.sums), self.counts
        score = replace(self.totals.score(self._meter.gross(energy)), payload_energy=energy.mean)
        missed = counts.lost_frames, counts.clipped_frames, counts.starved_frames, counts.overflows
        # The frame that she lost may be the one that went wrong.
        return (
            without_bits(score, _MISSED_FRAMES) if score.bits_are_bound and any(missed) else score
        )


class Periods:
    """A transmitter that starts again may have other settings, so each session counts apart."""

    def __init__(
        self, detectors: tuple[str, ...], counts: FrameCounts, meter: EnergyMeter | None
    ) -> None:
        self._sources = detectors, counts, meter
        self.run, self._session, self.interval = (Period(*self._sources) for _ in range(3))
        self.session: int | None = None
        """The last session that the receiver heard."""
        self._ended: deque[SessionResult] = deque(maxlen=_MOST_SESSIONS)

    def add(self, frame: FrameScore) -> None:
        for period in (self.run, self._session, self.interval):
            period.totals.add(frame)

    def start_session(self, session: int) -> None:
        self._ended += self._present_session()
        self.session, self._session = session, Period(*self._sources)

    def start_interval(self) -> None:
        self.interval = Period(*self._sources)

    def sessions(self) -> list[SessionResult]:
        return [*self._ended, *self._present_session()]

    def ended(self, session: int) -> SessionResult | None:
        return next((each for each in self._ended.copy() if each.session == session), None)

    def _present_session(self) -> list[SessionResult]:
        counts = self._session.counts
        if self.session is None or not counts.payload_frames:
            return []
        return [SessionResult(session=self.session, score=self._session.score(), counts=counts)]


def covering(pooled: Score, parts: list[Score]) -> Score:
    """Unlike sessions have no one rate, so the intervals of their mean must cover each one's."""
    if len(parts) < 2:
        return pooled
    intervals = {name: dict(each) for name, each in pooled.intervals.items()}
    for part in parts:
        for name in (name for name, count in part.errors.items() if count.symbols):
            for key, interval in part.intervals[name].items():
                intervals[name][key] = _joined(intervals[name][key], interval)
        if part.contradiction:
            pooled = without_bits(pooled, part.contradiction)
        elif pooled.bits_interval and part.bits_interval:
            bits_interval = _joined(pooled.bits_interval, part.bits_interval)
            pooled = replace(pooled, bits_interval=bits_interval)
    return replace(pooled, intervals=intervals)


def _joined(one: list[float], other: list[float]) -> list[float]:
    return list(Range(*one).joined(Range(*other)))


def state_of(counts: FrameCounts) -> State:
    """A receiver's state, from what was counted in an interval."""
    if not counts.frames:
        return _NO_FRAME
    advice = _advice_on(counts)
    if counts.payload_frames:
        return State("receiving", "receiving", advice)
    advice = advice or "The transmitter's state says why"
    return waiting_for("a payload, as the frames have only pilots", advice)


def _advice_on(counts: FrameCounts) -> str:
    if counts.starved_frames:
        return "Raise the gain, as the converter is starved"
    if counts.clipped_frames:
        return "Lower the gain, as frames clip"
    if counts.reports_unsent > counts.reports_sent:
        return "Check the address and the keys, as reports do not get through"
    if counts.overflows:
        return "Lower the sample rate, as the radio overflows"
    return ""
