"""Cuts a stream of bytes into segments, and sends again those that the IR did not keep."""

import abc
import bisect
from collections import deque
from collections.abc import Callable

from ._acknowledgement import ACKNOWLEDGED_FRAMES, REFUSALS, Acknowledgement, State, new_number
from ._segment import WINDOW_BYTES, Segment

Span = tuple[int, int]


class Sender(abc.ABC):
    """The air keeps frames in order, so each acknowledgement settles all frames up to its own.

    No timer is needed but the one that gives up after `max_stall_s` without progress.
    """

    is_finished = False
    _confirmed: int
    _next: int
    """The first byte that this run of the IR has not been sent."""
    _most: int
    """And the first that none has."""
    _stalled_s: float

    def __init__(self, max_stall_s: float) -> None:
        self._max_stall_s = max_stall_s
        self._run: int | None = None
        self._past_runs: deque[int] = deque(maxlen=64)
        self._buffer = bytearray()
        """The stream from `_confirmed` on."""
        self.retries = 0
        self.on_outcome: Callable[[int, bool | None], None] = lambda frame, decoded: None
        """Gets whether each frame's block was decoded, or None if it was not heard."""
        self._start_stream()

    @property
    @abc.abstractmethod
    def delivered_bytes(self) -> int: ...

    @abc.abstractmethod
    def fail(self, cause: str) -> None:
        """Gives up on all that is not confirmed."""

    @abc.abstractmethod
    def _segment(self, start: int, stop: int) -> Segment: ...

    @abc.abstractmethod
    def _restarted(self, held: int) -> None:
        """Another run of the IR answers, which has so many of the stream's bytes."""

    @property
    def has_receiver(self) -> bool:
        return self._run is not None

    @property
    def has_segment(self) -> bool:
        is_open = self.has_receiver and not self.is_finished
        return is_open and (bool(self._again) or self._next < self._limit)

    def tick(self, seconds: float, state: str) -> None:
        """Fails a stream that has stalled too long. `state` is the link's, to name the cause."""
        if self.is_finished:
            return
        self._stalled_s = self._stalled_s + seconds if self._confirmed < self._end else 0.0
        if self._stalled_s > self._max_stall_s:
            self.fail(f"the IR confirmed nothing for {self._max_stall_s:g} s; the link is {state}")

    def take(self, frame: int, room: int) -> Segment:
        """The next, with at most `room` bytes of data. Ask `has_segment` first."""
        if not self._again:
            self._again.append((self._next, self._limit))
        start, stop = self._again.pop(0)
        while self._again and self._again[0][0] == stop:
            stop = self._again.pop(0)[1]
        cut = self._cut(start, min(stop, start + room))
        if cut < min(stop, self._next):
            self._again.insert(0, (cut, stop))
        self._next = max(self._next, cut)
        self._most = max(self._most, cut)
        self._flying[frame] = start, cut
        return self._segment(start, cut)

    def put_back(self, frame: int | None = None) -> None:
        """A frame did not go out. With none named, nothing more will be heard of any so far."""
        for each in list(self._flying) if frame is None else [frame]:
            bisect.insort(self._again, self._flying.pop(each))

    def objection(self, answer: Acknowledgement) -> str | None:
        """Why it cannot come from the IR, if so."""
        if answer.run in self._past_runs:
            return "replayed"
        is_early = answer.state == State.WHOLE and not self._has_sent_end
        if answer.stream == self._stream and (answer.offset > self._most or is_early):
            return "malformed"
        return None

    def acknowledge(self, answer: Acknowledgement) -> None:
        if self.is_finished:
            return
        is_ours = answer.stream == self._stream
        if answer.run != self._run:
            before, self._run = self._run, answer.run
            if before is not None:
                self._past_runs.append(before)
                self._restarted(answer.offset if is_ours else 0)
                return
        if is_ours and answer.offset > self._confirmed:
            self._confirm(answer.offset)
        self._settle(answer)
        if is_ours and answer.state in REFUSALS:
            self.fail(REFUSALS[answer.state])

    @property
    def _end(self) -> int:
        """The offset of the end of all that there is to send so far."""
        return self._confirmed + len(self._buffer)

    @property
    def _limit(self) -> int:
        return min(self._end, self._confirmed + WINDOW_BYTES)

    @property
    def _has_sent_end(self) -> bool:
        return False

    def _cut(self, start: int, stop: int) -> int:
        """Where a segment must stop, at the latest."""
        return stop

    def _bytes(self, start: int, stop: int) -> bytes:
        return bytes(self._buffer[start - self._confirmed : stop - self._confirmed])

    def _start_stream(self) -> None:
        self._stream = new_number()
        self._most, self._stalled_s = 0, 0.0
        self._go_on_from(0)

    def _go_on_from(self, offset: int) -> None:
        self._confirmed = self._next = offset
        self._flying: dict[int, Span] = {}
        self._again: list[Span] = []

    def _confirm(self, offset: int) -> None:
        del self._buffer[: offset - self._confirmed]
        self._confirmed, self._next, self._stalled_s = offset, max(self._next, offset), 0.0

    def _settle(self, answer: Acknowledgement) -> None:
        for frame in [frame for frame in self._flying if frame <= answer.frame]:
            span, age = self._flying.pop(frame), answer.frame - frame
            bit = 1 << age if age < ACKNOWLEDGED_FRAMES else 0
            is_kept = bool(answer.kept & bit)
            self.on_outcome(frame, is_kept if (answer.kept | answer.garbled) & bit else None)
            if not is_kept and span[1] > self._confirmed:
                self.retries += 1
                bisect.insort(self._again, span)
        done = self._confirmed
        self._again = [(max(start, done), stop) for start, stop in self._again if stop > done]
