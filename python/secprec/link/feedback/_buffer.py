"""The CSI feedback that the transmitter may design from."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from ...coding import Acknowledgement
from ...waveforms import MAX_AGE_FRAMES
from ._numbers import ir_of
from ._report import Report


class Sounding(NamedTuple):
    """One frame, as every listed receiver heard it. The IRs' reports are first."""

    frame: int
    time_s: float
    reports: list[Report]

    @property
    def eves(self) -> list[Report]:
        return [report for report in self.reports if ir_of(report.receiver) is None]


class FeedbackBuffer:
    """Some receivers are listed from the start, and any other Eve from its first report on.

    A design uses reports on one frame only, so that one number in the header tells every receiver
    its phase reference.
    """

    def __init__(
        self, session: int, antennas: int, listed: Iterable[int], refused: Counter[str]
    ) -> None:
        self._session = session
        self._antennas = antennas
        self._refused = refused
        self._last_frames = dict.fromkeys(listed, -1)
        self._fresh_frames: dict[int, tuple[float, dict[int, Report]]] = {}
        self._next_frame = 0
        self._irs = [each for each in self._last_frames if ir_of(each) is not None]
        self._acknowledged_frames = dict.fromkeys(self._irs, -1)
        self.accepted = 0
        self.newest: Sounding | None = None

    @property
    def listed(self) -> list[int]:
        return [*self._irs, *self.eves]

    @property
    def eves(self) -> list[int]:
        return sorted(self._last_frames.keys() - set(self._irs))

    @property
    def fresh_sounding(self) -> Sounding | None:
        return self.newest if self.newest and self.is_fresh(self.newest) else None

    def refuses_wrong_role(self, message: Report | Acknowledgement) -> bool:
        """Refuses and counts an IR who is not served, and an Eve who acknowledges."""
        is_eve = ir_of(message.receiver) is None and isinstance(message, Report)
        if is_eve or message.receiver in self._irs:
            return False
        self._refused["wrong_role"] += 1
        return True

    def missing(self) -> list[int]:
        """The listed receivers with no report on any frame that is still of use."""
        oldest = next(iter(self._fresh_frames), self._next_frame)
        return [receiver for receiver in self.listed if self._last_frames[receiver] < oldest]

    def sent(self, frame: int, time_s: float, max_age_s: float) -> None:
        """Notes a frame, and forgets those that are too old to serve it."""
        self._fresh_frames[frame] = time_s, {}
        self._next_frame = frame + 1
        oldest = next(iter(self._fresh_frames))
        while (
            time_s - self._fresh_frames[oldest][0] > max_age_s or frame - oldest >= MAX_AGE_FRAMES
        ):
            del self._fresh_frames[oldest]
            oldest += 1

    def is_fresh(self, sounding: Sounding) -> bool:
        return sounding.frame in self._fresh_frames and len(sounding.reports) == len(
            self._last_frames
        )

    def invalidate(self) -> None:
        """No frame so far says anything of the channel from now on."""
        self._fresh_frames.clear()

    def is_new(self, report: Report) -> bool:
        last = self._last_frames.get(report.receiver, -1)
        return report.session == self._session and last < report.frame < self._next_frame

    def add(self, report: Report) -> float | None:
        """The time of its frame, if it is accepted."""
        if len(report.channel) != self._antennas:
            self._refused["malformed"] += 1
        elif not self.is_new(report):
            self._refused["replayed"] += 1
        else:
            self._last_frames[report.receiver] = report.frame
            return self._store(report)
        return None

    def admits(self, answer: Acknowledgement, objection: str | None) -> bool:
        """An acknowledgement too is taken once, and only on a frame of this session."""
        is_new = self._acknowledged_frames[answer.receiver] < answer.frame < self._next_frame
        reason = objection if answer.session == self._session and is_new else "replayed"
        if reason:
            self._refused[reason] += 1
            return False
        self._acknowledged_frames[answer.receiver] = answer.frame
        return True

    def _store(self, report: Report) -> float | None:
        if report.frame not in self._fresh_frames:
            self._refused["stale"] += 1
            return None
        self.accepted += 1
        time_s, reports = self._fresh_frames[report.frame]
        reports[report.receiver] = report
        if len(reports) == len(self._last_frames):
            self.newest = Sounding(report.frame, time_s, [reports[each] for each in self.listed])
        return time_s
