"""What the link's two blocks share: each interval's figures, and noticing a lost radio."""

import json
import time
from collections.abc import Callable
from datetime import datetime
from functools import partial
from typing import Any

from .._support.errors import RadioLost
from .._support.garbage import freeze_for, thaw_for
from .._support.results import Result, as_result
from ..link import (
    EndedInterval,
    ReceiverOptions,
    ReceiverResult,
    State,
    Station,
    TransmitterOptions,
    TransmitterResult,
    interval_line,
    stopped_state,
    totals_line,
    utc_now,
    waiting_for,
)
from ..recordings import IntervalLog
from ..schemes import Scheme, describe_scheme
from ._figures_message import FIGURES_PORT, figures_message
from ._gnu_radio._gateway import Guarded
from ._ticker import TICK_PORT, TICK_S, Ticker, Writer

INTERVAL_S = 1.0
_FOR_LOST_RADIO = "Once the radio is back, start this station again"


class StationBlock(Guarded):
    """A subclass calls `_report_on` once it has a gateway, and gives `_progress`."""

    def _report_on(
        self, station: Station, options: TransmitterOptions | ReceiverOptions, awaited: str
    ) -> None:
        self.station = station
        self.settings: dict[str, Any] = dict(vars(options))
        """A block with a radio adds the radio's."""
        self.why_stalled: Callable[[float], str] = lambda stalled_s: awaited
        """Says what it waits for, after so long without samples. It raises `RadioLost`."""
        self.print_interval: Callable[[str], None] | None = None
        self._label = options.label
        if self._label:
            self.print_interval = self._print
        self._log = IntervalLog(options.log, station.name) if options.log else None
        self._status = self._add_message_output("status")
        self._figures = self._add_message_output(FIGURES_PORT)
        self._started_at: str | None = None
        self._ticker: Ticker | None = None
        self._writer: Writer | None = None
        self._progress_seen, self._stalled_s = 0, 0.0
        self.has_ended = False
        self.longest_stall_s = self.longest_work_s = self._worked_s = 0.0
        """The longest that a radio's frame or samples have waited for this block, and the most
        processor time that its thread has taken from one such to the next."""
        self.message_port_register_in(TICK_PORT)  # type: ignore[attr-defined]
        self.set_msg_handler(TICK_PORT, self._on_tick)  # type: ignore[attr-defined]

    @property
    def _progress(self) -> int:
        """A count that rises while samples flow."""
        raise NotImplementedError

    def totals(self) -> Any:
        """The station's. A program that has seen a failure in them need not exit with 1."""
        totals = self.station.totals()
        file = totals.delivery.file if totals.delivery else None
        gave_up = isinstance(totals, TransmitterResult) and totals.gave_up
        self._unfinished.shown(
            has_failed=bool(gave_up or (file and file.failure)),
            is_unfinished=bool(file and not file.is_whole),
        )
        return totals

    def result(self) -> Result:
        return self._as_result(self.totals())

    def described(self, scheme: Scheme | None = None) -> Result:
        """All settings, as JSON can hold them. A transmitter's have its scheme, or this one."""
        scheme = scheme or self.station.scheme
        settings = describe_scheme(scheme, self.settings) if scheme else self.settings
        return json.loads(json.dumps(settings, default=_plain))

    def _as_result(self, totals: TransmitterResult | ReceiverResult) -> Result:
        lost = str(self._error) if isinstance(self._error, RadioLost) else None
        return {**as_result(totals), "started": self._started_at, "radio_lost": lost}

    def _note_work(self, *, due_s: float) -> None:
        """After work that could have begun at this time, by the monotonic clock."""
        before_s, self._worked_s = self._worked_s, time.thread_time()
        self.longest_work_s = max(self.longest_work_s, self._worked_s - before_s)
        self.longest_stall_s = max(self.longest_stall_s, time.monotonic() - due_s)

    def _started(self) -> None:
        self.station.open()
        freeze_for(self)
        self._unfinished.started()
        self._started_at = self._started_at or utc_now()
        self._stalled_s, self.has_ended = 0.0, False
        self.station.start_intervals()
        self._ticker = Ticker(self.gateway.to_basic_block())
        if self._log or self.print_interval:
            self._writer = Writer()
        if self._log and self._writer:
            self._writer.submit(partial(self._log.write, self.described()))
        self._worked_s = time.thread_time()

    def _stopped(self) -> None:
        if cause := self.station.unfinished(may_go_on=self._is_locked):
            self._unfinished.stopped(cause, is_locked=self._is_locked)
        if not self._is_locked:
            self._finish(stopped_state(self.station.totals()))
        elif self.station.interval_frames:
            self.station.end_interval()
        self._publish_figures()
        if self._label and self._writer:
            self._writer.submit(partial(self._print, totals_line(self.station.totals())))

    def _release(self) -> None:
        self.station.close()
        thaw_for(self)
        if self._ticker:
            self._ticker.close()
        if self._writer:
            self._writer.close()
        self._ticker = self._writer = None

    def _fail(self, error: Exception) -> None:
        """Tells at once, since no message arrives after the flowgraph has been stopped."""
        super()._fail(error)
        cause = str(error).partition("\n")[0]
        if isinstance(error, RadioLost):
            self._finish(State("radio lost", f"radio lost: {cause}", _FOR_LOST_RADIO))
        else:
            self._finish(State("stopped", f"stopped, as it failed: {cause}"))
        self._publish_figures()

    def _finish(self, state: State) -> None:
        if not self.has_ended:
            self.has_ended = True
            self.station.finish(state)

    def _on_tick(self, message: Any) -> None:
        if self._ticker:
            self._guarded(self._tick)
            self._ticker.is_posted = False

    def _tick(self) -> None:
        if self._flowgraph is not None and self._flowgraph.is_failing:
            # A window would otherwise be left with this station's last healthy figures.
            self._finish(State("stopped", "stopped, as another block failed"))
        if not self.has_ended:
            self._watch_progress()
        self._publish_figures()

    def _watch_progress(self) -> None:
        # In ticks and not by the clock, so that a host that was suspended blames no radio.
        progress = self._progress
        self._stalled_s = self._stalled_s + TICK_S if progress == self._progress_seen else 0.0
        self._progress_seen = progress
        stall = waiting_for(self.why_stalled(self._stalled_s)) if self._stalled_s else None
        if self.station.interval_s >= INTERVAL_S - TICK_S / 2:
            self.station.end_interval(stall)

    def _publish_figures(self) -> None:
        ended = self.station.take_intervals()
        intervals = [each.interval for each in ended]
        self._figures.send(lambda: figures_message(self.station.figures(intervals)))
        if ended and (self._status.is_wanted or self._writer):
            totals = self.station.totals()
            for each in ended:
                self._status.publish(partial(self._status_of, each, totals))
                self._write(each, totals)

    def _status_of(
        self, ended: EndedInterval, totals: TransmitterResult | ReceiverResult
    ) -> Result:
        """GNU Radio never frees a PMT's text, so the time is a number."""
        interval, status = dict(vars(ended.interval)), self._as_result(totals)
        interval["unix_time_s"] = datetime.fromisoformat(interval.pop("time")).timestamp()
        status.pop("sessions", None)
        return {**status, "interval": interval}

    def _write(self, ended: EndedInterval, totals: TransmitterResult | ReceiverResult) -> None:
        interval, writer = ended.interval, self._writer
        if writer and self._log:
            writer.submit(partial(self._log.write, self.described(ended.scheme), interval))
        if writer and self.print_interval and interval.state not in ("stopped", "radio lost"):
            writer.submit(partial(self.print_interval, interval_line(interval, totals)))

    def _print(self, line: str) -> None:
        print(f"{self._label}: {line}\n", end="", flush=True)


def _plain(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else str(value)
