"""The CSI feedback that the transmitter may design from."""

from collections import Counter, deque
from collections.abc import Iterable
from typing import NamedTuple

from ...coding import Acknowledgement
from ...waveforms import MAX_AGE_FRAMES
from .._state import State, waiting_for
from ._report import Report, ir_of, receiver_name

# A receiver whose late reports have stopped for so long is no longer running.
_LATE_S = 1.0
_REMEMBERED_SESSIONS = 64
_FOR_LATE = "raise max_age_s, or shorten its radio's buffers and lighten its host"
_FOR_MISSING = (
    "Start each receiver, and check that it hears frames and has this transmitter's address for "
    "its reports"
)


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
        self._sessions = deque([(0, session)], _REMEMBERED_SESSIONS)
        """Each with its first frame, and the newest first."""
        self._antennas = antennas
        self._refused = refused
        self._last_frames = dict.fromkeys(listed, -1)
        self._fresh_frames: dict[int, tuple[float, dict[int, Report]]] = {}
        self._next_frame = self._first_valid_frame = 0
        self._starved: set[int] = set()
        self._late: dict[int, tuple[int, int]] = {}
        """For each whose last report was too old: when it came, and how old it was, in frames."""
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
    def eve_count(self) -> int:
        return len(self._last_frames) - len(self._irs)

    @property
    def fresh_sounding(self) -> Sounding | None:
        return self.newest if self.newest and self.is_fresh(self.newest) else None

    def refuses_wrong_role(self, message: Report | Acknowledgement) -> bool:
        """Refuses and counts an IR that is not served, and an Eve who acknowledges."""
        is_eve = ir_of(message.receiver) is None and isinstance(message, Report)
        if is_eve or message.receiver in self._irs:
            return False
        self._refused["wrong_role"] += 1
        return True

    @property
    def unreported_frames(self) -> int:
        """How many have been made since the newest one that any receiver has reported on."""
        return self._next_frame - 1 - max(self._last_frames.values())

    def awaited(self, frame_s: float) -> State | None:
        """What keeps it from a fresh sounding, and whom to blame. None if there is one."""
        oldest = next(iter(self._fresh_frames), self._next_frame)
        missing = [receiver for receiver in self.listed if self._last_frames[receiver] < oldest]
        for receiver in self.listed:
            name = receiver_name(receiver)
            if receiver in self._starved and receiver not in missing:
                return waiting_for(f"{name} to raise its gain, as its converter is starved")
            came, age = self._late.get(receiver, (0, 0))
            if receiver in missing and (self._next_frame - came) * frame_s < _LATE_S and age:
                late = f"those from {name} come too late, after {age * frame_s:.2f} s"
                return waiting_for(f"fresh reports, as {late}: {_FOR_LATE}", _FOR_LATE)
        if missing:
            names = ", ".join(map(receiver_name, missing))
            return waiting_for(f"reports from {names}", _FOR_MISSING)
        if self.fresh_sounding:
            return None
        return waiting_for("reports from every receiver on one frame")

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
        is_complete = len(sounding.reports) == len(self._last_frames)
        return sounding.frame in self._fresh_frames and is_complete and not self._starved

    def invalidate(self) -> None:
        """No frame so far says anything of the channel from now on."""
        self._fresh_frames.clear()
        self._first_valid_frame = self._next_frame

    def follow(self, session: int) -> None:
        """The next frames have this session. Reports on earlier ones are admitted, and stale."""
        self._sessions.appendleft((self._next_frame, session))
        self.invalidate()

    def admits_report(self, report: Report) -> bool:
        """It is taken once, and only on a frame that was sent. A refusal is counted."""
        last = self._last_frames.get(report.receiver, -1)
        if len(report.channel) != self._antennas:
            self._refused["malformed"] += 1
        elif not (last < report.frame and self._was_sent(report)):
            self._refused["replayed"] += 1
        else:
            self._last_frames[report.receiver] = report.frame
            return True
        return False

    def admits_answer(self, answer: Acknowledgement, objection: str | None) -> bool:
        """An acknowledgement too is taken once, and only on a frame that was sent."""
        is_new = self._acknowledged_frames[answer.receiver] < answer.frame
        reason = objection if is_new and self._was_sent(answer) else "replayed"
        if reason:
            self._refused[reason] += 1
            return False
        self._acknowledged_frames[answer.receiver] = answer.frame
        return True

    def add(self, report: Report) -> float | None:
        """Of an admitted report. Returns the time of its frame, if it can be designed from."""
        if report.frame not in self._fresh_frames:
            self._refused["stale"] += 1
            if report.frame >= self._first_valid_frame:
                self._late[report.receiver] = self._next_frame, self._next_frame - report.frame
            return None
        self._late.pop(report.receiver, None)
        if not report.noise:
            self._starved.add(report.receiver)
            return None
        self._starved.discard(report.receiver)
        self.accepted += 1
        time_s, reports = self._fresh_frames[report.frame]
        reports[report.receiver] = report
        if len(reports) == len(self._last_frames):
            self.newest = Sounding(report.frame, time_s, [reports[each] for each in self.listed])
        return time_s

    def _was_sent(self, about: Report | Acknowledgement) -> bool:
        session = next((each for first, each in self._sessions if first <= about.frame), None)
        return about.session == session and about.frame < self._next_frame
