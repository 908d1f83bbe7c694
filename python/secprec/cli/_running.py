"""Ctrl-C and progress bars."""

import contextlib
import signal
import sys
import threading
from collections.abc import Iterator
from typing import Any

from tqdm import tqdm

from .._support.running import Progress


@contextlib.contextmanager
def interruption(event: threading.Event | None = None) -> Iterator[threading.Event]:
    """An event that Ctrl-C, SIGTERM or SIGHUP sets. A second of the first two ends the program."""
    interrupted = event or threading.Event()

    def note(number: int, frame: Any) -> None:
        interrupted.set()
        # A terminal that is closed sends two.
        if number != signal.SIGHUP:
            signal.signal(number, signal.SIG_DFL)

    numbers = [signal.SIGINT, signal.SIGTERM]
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # As under nohup.
        numbers.append(signal.SIGHUP)
    previous = {number: signal.signal(number, note) for number in numbers}
    try:
        yield interrupted
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)


def progress_bar(
    total: int | None, label: str, unit: str, done: int = 0, *, is_wanted: bool = True
) -> tqdm:
    """Shown only on a terminal."""
    return tqdm(
        total=total,
        initial=done,
        desc=label,
        unit=f" {unit}",
        unit_scale=unit in ("symbols", "bytes"),
        leave=False,
        mininterval=0.2,
        miniters=0,
        disable=not (is_wanted and sys.stderr.isatty()),
    )


@contextlib.contextmanager
def shown_progress(label: str, unit: str, at_first: Progress | None = None) -> Iterator[Progress]:
    """A bar that starts at the first word of how much there is to do, after `at_first` has it."""
    with contextlib.ExitStack() as stack:
        bars: list[tqdm] = []

        def show(done: int, total: int) -> None:
            if not bars:
                if at_first:
                    at_first(done, total)
                bars.append(stack.enter_context(progress_bar(total, label, unit, done)))
            bars[0].update(max(done - bars[0].n, 0))

        yield show
