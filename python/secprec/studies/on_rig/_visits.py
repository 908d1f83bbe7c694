"""One visit to a point: a session of so many frames, and what each receiver scored of it.

Every frame's header has its session, and a receiver counts each session apart. So however late it
is, no frame can count for another point.
"""

import math
from collections.abc import Callable, Generator, Iterator
from typing import Any, NamedTuple

from ..._support.errors import RunFailed
from ..._support.options import options_from
from ...detection import Estimate
from ...link import SessionResult, TransmitterOptions, receiver_name, utc_now
from ...rig import Stations
from ...schemes import Scheme, cap_of
from ...waveforms import FRAME_PERIOD, PAYLOAD_SYMBOLS
from ._points import listed_eves

PATIENCE_S = 10.0
# A receiver that is further behind than this has not heard the frames at all.
_LONGEST_LAG_S = 1.0
_LONGEST_STALL_S = 60.0
_LOST = "she lost frames, whose energy is unknown"


class Heard(NamedTuple):
    """By one receiver on this host."""

    frames: int = 0
    """Those with a payload that she scored."""
    clipped_frames: int = 0
    errors: dict[str, tuple[int, int]] = {}  # noqa: RUF012
    """By detector, with the symbols that it decided."""
    bits: Estimate = Estimate(None)
    bits_are_bound: bool = False
    why_no_bits: str | None = None


class Visit(NamedTuple):
    session: int
    time: str
    """Of its end, in UTC."""
    sent_frames: int
    muted_frames: int
    backed_off_frames: int
    surprised_frames: int
    power: float | None
    why_muted: str | None
    heard: dict[str, Heard]
    """By the receiver's name."""

    def as_outcome(self) -> dict[str, Any]:
        heard = {name: each._asdict() for name, each in self.heard.items()}
        return self._asdict() | {"heard": heard}

    @classmethod
    def of(cls, outcome: dict[str, Any]) -> "Visit":
        heard = {
            name: Heard(**each | {"bits": Estimate(*each["bits"])})
            for name, each in outcome["heard"].items()
        }
        return cls(**outcome)._replace(heard=heard)


class Failure(NamedTuple):
    """A visit that was given up, and so counts for nothing."""

    reason: str
    lacks_reports: bool = False
    """Then no other point could be measured either."""


class Visitor:
    """Make it before the stations run. Between visits, the transmitter sends pilots alone.

    A visit is a generator that takes one step after each frame, on the transmitter's own thread.
    Its waits are counted in frames, so a slow host loses no patience.
    """

    def __init__(self, stations: Stations, frames: int, patience_s: float) -> None:
        options = options_from(TransmitterOptions, stations.rig.transmitter)
        self._stations, self._frames = stations, frames
        self._transmitter, self._receivers = stations.transmitter, stations.receivers
        self._frame_s = FRAME_PERIOD / options.sample_rate_hz
        self._patience_s = patience_s + options.settle_s
        self._lag_s = _LONGEST_LAG_S + options.max_age_s
        self._asked: Scheme | None = None
        self._answer: Visit | Failure | None = None
        self._steps_taken = 0
        self._steps = self._all_steps(options.settle_s)
        self._transmitter.next_session(None)
        self._transmitter.on_frame = self._step

    def visit(self, scheme: Scheme) -> Visit | Failure:
        self._answer = None
        self._asked = scheme
        while self._answer is None:
            self._await_a_step()
        return self._answer

    def _await_a_step(self) -> None:
        taken = self._steps_taken
        if not self._stations.wait_until(lambda: self._steps_taken > taken, _LONGEST_STALL_S):
            raise RunFailed(f"the transmitter has made no frame for {_LONGEST_STALL_S:g} s")

    def _step(self, *frame: object) -> None:
        next(self._steps)
        self._steps_taken += 1

    def _all_steps(self, settle_s: float) -> Iterator[None]:
        # The receivers find their noise floors.
        yield from self._until(lambda: False, settle_s)
        while True:
            if (scheme := self._asked) is not None:
                self._asked = None
                self._answer = yield from self._visit(scheme)
            yield

    def _until(self, condition: Callable[[], bool], limit_s: float) -> Generator[None, None, bool]:
        for _ in range(math.ceil(limit_s / self._frame_s)):
            if condition():
                return True
            yield
        return condition()

    def _visit(self, scheme: Scheme) -> Generator[None, None, Visit | Failure]:
        transmitter = self._transmitter
        # An earlier point's excess must not mute this one's frames.
        if cap_of(scheme) is not None:
            yield from self._until(lambda: not transmitter.pause, self._patience_s)
            if transmitter.pause:
                return Failure(f"the payload is still paused, as {transmitter.pause}")
        before, session = transmitter.totals(), transmitter.next_session(scheme)
        muted, why_muted = before.muted, None
        for _ in range(self._frames):
            if failure := (yield from self._next_payload()):
                transmitter.next_session(None)
                return failure
            if (totals := transmitter.totals()).muted > muted:
                muted, why_muted = totals.muted, totals.state
        yield from self._rest()
        after = transmitter.totals()
        if strays := set(after.listed_eves) - set(listed_eves(self._stations.rig)):
            raise RunFailed(
                f"Eve {min(strays)} reports, and so changes the designs, but the rig does not list "
                "her: stop her, or count her in eves under [transmitter]"
            )
        sent = after.payload_frames - before.payload_frames
        energy = (after.power or 0.0) * after.sent - (before.power or 0.0) * before.sent
        return Visit(
            session=session,
            time=utc_now(),
            sent_frames=sent,
            muted_frames=self._frames - sent,
            backed_off_frames=after.backed_off_frames - before.backed_off_frames,
            surprised_frames=after.surprised_frames - before.surprised_frames,
            power=energy / (after.sent - before.sent) if sent else None,
            why_muted=why_muted,
            heard={
                receiver_name(number): _heard(each.ended_session(session), sent)
                for number, each in self._receivers.items()
            },
        )

    def _next_payload(self) -> Generator[None, None, Failure | None]:
        """Until one is sent or muted. The frames that wait for it count as neither."""
        transmitter, symbols = self._transmitter, self._transmitter.symbols
        if (yield from self._until(lambda: transmitter.symbols > symbols, self._patience_s)):
            return None
        reason = f"gave up after {self._patience_s:g} s of {transmitter.state}"
        return Failure(reason, lacks_reports=transmitter.missing_reports is not None)

    def _rest(self) -> Iterator[None]:
        """Until each receiver has closed the visit's session, and the monitor has checked it."""
        transmitter, rest = self._transmitter, self._transmitter.next_session(None)

        def have_all_followed() -> bool:
            are_here = all(each.session == rest for each in self._receivers.values())
            return are_here and transmitter.missing_reports is None

        yield from self._until(have_all_followed, self._lag_s)


def _heard(session: SessionResult | None, sent_frames: int) -> Heard:
    if session is None:
        return Heard()
    score, counts = session.score, session.counts
    # An IR cannot score a frame whose phase reference it missed.
    frames = (
        counts.payload_frames if score.is_eve else score.errors["fixed"].symbols // PAYLOAD_SYMBOLS
    )
    bits, why_no_bits = Estimate(score.bits, *score.bits_interval or ()), score.contradiction
    # It cannot know of those that it lost at either end of the session.
    if score.bits_are_bound and frames < sent_frames:
        bits, why_no_bits = Estimate(None), _LOST
    errors = {name: (each.errors, each.symbols) for name, each in score.errors.items()}
    return Heard(frames, counts.clipped_frames, errors, bits, score.bits_are_bound, why_no_bits)
