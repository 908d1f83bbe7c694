"""Puts segments back in order, in a window of bounded size."""

import abc
import time
from collections import deque

from ._acknowledgement import State, new_number
from ._progress import ReceivedFile, ReceivedPackets
from ._segment import WINDOW_BYTES, Kind, Segment


class Assembler(abc.ABC):
    """One that `is_addressed` is the IR's. Any other cannot ask for what it misses."""

    def __init__(self, *, is_addressed: bool) -> None:
        self._is_addressed = is_addressed
        self.run = new_number()
        self.stream = self.offset = self.read_bytes = 0
        self.state = State.OPEN
        self._past_streams: deque[int] = deque(maxlen=64)
        self._data, self._known = bytearray(), bytearray()
        """From `offset` on: the stream's bytes, and a 1 for each that has come."""

    @abc.abstractmethod
    def result(self) -> ReceivedFile | ReceivedPackets: ...

    @abc.abstractmethod
    def _begin(self, kind: Kind) -> State:
        """A new stream has come, and this says whether it is taken."""

    @abc.abstractmethod
    def _pass_on(self, data: bytes) -> int:
        """Returns how many of these bytes it took."""

    @abc.abstractmethod
    def _missed(self) -> None:
        """Bytes before the next have gone for good."""

    def open(self) -> None:  # noqa: B027
        """Before the first segment, and again after each `close`."""

    def close(self) -> None:  # noqa: B027
        pass

    def add(self, segment: Segment) -> bool:
        """Whether the sender can be done with it."""
        is_for_another = self._is_addressed and segment.receiver != self.run
        if is_for_another or not segment.stream or segment.stream in self._past_streams:
            return False
        if segment.stream != self.stream:
            self._past_streams.append(self.stream)
            self.stream = segment.stream
            self._skip(len(self._data))
            self.offset = 0
            self.state = self._begin(segment.kind)
        gone = segment.offset - segment.behind - self.offset
        if gone > 0 and not self._is_addressed and self._known.count(1, 0, gone) < gone:
            self._skip(gone)
            self._missed()
        is_kept = segment.kind == Kind.END or self._store(segment)
        self.flush()
        return is_kept

    def flush(self) -> None:
        """Passes on what is in order, as far as it can without waiting."""
        gap = self._known.find(0)
        ready = len(self._known) if gap < 0 else gap
        if self.state == State.OPEN:
            ready = self._pass_on(bytes(self._data[:ready]))
        if self.state == State.OPEN or not self._is_addressed:
            self._skip(ready)

    def drain(self) -> None:
        """Waits for a slow pipe to take all that is in order, where no radio is kept waiting."""
        while self.state == State.OPEN and self._known.startswith(b"\1"):
            time.sleep(0.005)
            self.flush()

    def _store(self, segment: Segment) -> bool:
        start, stop = segment.offset - self.offset, segment.offset + len(segment.data) - self.offset
        if stop > WINDOW_BYTES:
            return False
        if stop > 0:
            for each in (self._data, self._known):
                each += bytes(max(stop - len(each), 0))
            data, start = segment.data[max(-start, 0) :], max(start, 0)
            self.read_bytes += self._known.count(0, start, stop)
            self._data[start:stop], self._known[start:stop] = data, b"\1" * len(data)
        return True

    def _skip(self, count: int) -> None:
        del self._data[:count], self._known[:count]
        self.offset += count
