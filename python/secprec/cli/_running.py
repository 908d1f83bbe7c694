"""Running a flowgraph to its end, or to Ctrl-C."""

import contextlib
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from typing import Any

from tqdm import tqdm

from .._errors import RunFailed


@contextlib.contextmanager
def interruption() -> Iterator[threading.Event]:
    """An event that Ctrl-C or SIGTERM sets. A second signal ends the program at once."""
    interrupted = threading.Event()

    def note(number: int, frame: Any) -> None:
        interrupted.set()
        signal.signal(number, signal.SIG_DFL)

    previous = {number: signal.signal(number, note) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield interrupted
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)


def run_flowgraph(
    graph: Any,
    poll: Callable[[], bool | None],
    interrupted: threading.Event,
    error: Callable[[], Exception | None],
) -> None:
    """Calls `poll` now and then, and stops early if it returns True. Raises if a block failed."""
    try:
        graph.start()
    except RuntimeError as problem:
        raise RunFailed(f"GNU Radio could not start: {problem}; try `secprec doctor`") from None
    waiter = threading.Thread(target=graph.wait, daemon=True)
    waiter.start()
    try:
        while waiter.is_alive() and not (interrupted.is_set() or poll() or error()):
            waiter.join(0.1)
    finally:
        graph.stop()
        waiter.join()
    if failure := error():
        raise RunFailed(f"a block failed: {type(failure).__name__}: {failure}")


def run_simulation(simulation: Any, symbols: int, label: str) -> bool:
    """Shows progress on standard error, and returns whether the run was interrupted."""
    with (
        interruption() as interrupted,
        progress_bar(symbols, label, "symbols") as bar,
    ):

        def poll() -> None:
            bar.update(simulation.symbols_done() - bar.n)

        run_flowgraph(simulation, poll, interrupted, simulation.error)
        poll()
    return interrupted.is_set()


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
