"""What a transmitter and a receiver both tell of themselves."""

import abc
import time
from collections import deque
from datetime import datetime, timezone
from typing import Any, NamedTuple

from .._support.results import Result, as_result
from ..schemes import Scheme
from ._intervals import Figures, Interval
from ._results import ReceiverResult, TransmitterResult
from ._state import State

# Nobody takes them from a receiver that replays a recording.
_MOST_UNTAKEN_INTERVALS = 256


class EndedInterval(NamedTuple):
    interval: Interval
    scheme: Scheme | None
    """The one that a transmitter used throughout."""


class Station(abc.ABC):
    """Intervals go by the host's clock, since a radio's may stand still."""

    name: str

    def __init__(self) -> None:
        self._interval_began_s = time.monotonic()
        self._ended: deque[EndedInterval] = deque(maxlen=_MOST_UNTAKEN_INTERVALS)

    @abc.abstractmethod
    def totals(self) -> TransmitterResult | ReceiverResult: ...

    @abc.abstractmethod
    def figures(self, intervals: list[Interval]) -> Figures:
        """With the points and the channels that are new since the last call."""

    @abc.abstractmethod
    def open(self) -> None:
        """Takes its sockets and its files, each time that it starts."""

    @abc.abstractmethod
    def close(self) -> None: ...

    @abc.abstractmethod
    def unfinished(self, *, may_go_on: bool) -> str | None:
        """Once it has stopped: what it has failed to do, if anything. It warns of lesser things."""

    @property
    @abc.abstractmethod
    def interval_frames(self) -> int:
        """How many the present interval has had."""

    @abc.abstractmethod
    def _close_interval(self, seconds: float, idle: State | None) -> EndedInterval: ...

    @property
    def scheme(self) -> Scheme | None:
        """A transmitter's."""
        return None

    def result(self) -> Result:
        return as_result(self.totals())

    @property
    def interval_s(self) -> float:
        return time.monotonic() - self._interval_began_s

    def start_intervals(self) -> None:
        """The time for which it was not running belongs to none."""
        self._interval_began_s = time.monotonic()

    def end_interval(self, idle: State | None = None) -> None:
        """`idle` is its state if it had no frame, where the caller knows why."""
        seconds, self._interval_began_s = self.interval_s, time.monotonic()
        self._ended.append(self._close_interval(seconds, idle))

    def finish(self, state: State) -> None:
        """The last state has an interval of its own, so that no figure stands beside it."""
        if self.interval_frames:
            self.end_interval()
        self.end_interval(state)

    def take_intervals(self) -> list[EndedInterval]:
        ended = list(self._ended)
        self._ended.clear()
        return ended

    def _heading(self, seconds: float, session: int | None, state: State) -> dict[str, Any]:
        """The first fields of an `Interval`."""
        return {
            "time": utc_now(),
            "seconds": seconds,
            "station": self.name,
            "session": session,
            "state": state.kind,
            "reason": state.reason,
            "advice": state.advice[:1].upper() + state.advice[1:],
        }


def utc_now() -> str:
    return datetime.now(timezone.utc).isoformat(timespec="milliseconds")
