"""What `tx` and `rx` share: flags, and running with a line of status."""

import argparse
import sys
import time
from collections.abc import Callable
from typing import Any, NamedTuple

from .._support import checks
from .._support.errors import RadioLost
from .._support.results import Result
from .._support.running import run_flowgraph
from ..link import DEFAULT_ADDRESS, ReceiverOptions, TransmitterOptions
from ..radio import MODELS, RadioSettings
from ..waveforms import WAVEFORMS
from ._option_flags import add_flag, add_options
from ._output import add_json_flag
from ._running import interruption, progress_bar

STATION_FLAGS = ("waveform", "sample_rate_hz", "save_channels", "log", "reports", "keys")
"""Those that `add_radio_flags` adds for either end."""


def add_waveform_flags(parser: argparse.ArgumentParser) -> None:
    add_options(parser, TransmitterOptions, STATION_FLAGS[:3], waveform={"choices": WAVEFORMS})


def add_radio_flags(parser: argparse.ArgumentParser) -> None:
    add_waveform_flags(parser)
    group = parser.add_argument_group("radio")
    elsewhere = ("sample_rate_hz", "driver", "stream_args", "channel")
    add_options(group, RadioSettings, but=elsewhere, model={"choices": MODELS})
    add_options(group, ReceiverOptions, ["record"], record={"metavar": "NAME"})
    add_options(group, ReceiverOptions, ["log"], log={"metavar": "FILE"})
    add_flag(group, "--seconds", type=float, metavar="S", help="stop after so long (at Ctrl-C)")
    address = {"default": DEFAULT_ADDRESS, "metavar": "ADDRESS"}
    add_options(
        parser.add_argument_group("reports"), TransmitterOptions, STATION_FLAGS[4:], reports=address
    )
    add_json_flag(parser)


class RadioRun(NamedTuple):
    totals: Any
    """A `TransmitterResult` or a `ReceiverResult`."""
    result: Result
    """With the settings, and the times that it took."""
    interrupted: bool
    lost: RadioLost | None
    """The command raises this once it has printed its totals."""


def run_radio(
    block: Any,
    seconds: float | None,
    *,
    progress: Callable[[Any], tuple[int, int | None]] | None = None,
    is_over: Callable[[Any], bool] = lambda delivery: False,
) -> RadioRun:
    """Runs one of the link's blocks, and prints a line on each interval.

    With a file, `progress` gives the bytes done and their total from the block's delivery.
    """
    from ..blocks import flowgraph_of

    top, station = flowgraph_of(block), block._station_block
    began, lost = time.monotonic(), None
    limit = float("inf") if seconds is None else checks.positive("seconds", seconds)

    def show(line: str) -> None:
        bar.write(f"{time.monotonic() - began:5.0f} s  {line}", file=sys.stderr)

    def poll() -> bool:
        if progress:
            delivery = station.totals().delivery
            done, bar.total = progress(delivery)
            bar.update(done - bar.n)
            if is_over(delivery):
                return True
        return time.monotonic() - began >= limit

    station.print_interval, cpu_s = show, time.process_time()
    with (
        interruption() as interrupted,
        progress_bar(None, "file", "bytes", is_wanted=bool(progress)) as bar,
    ):
        try:
            run_flowgraph(top, poll, interrupted, lambda: block.error)
        except RadioLost as error:
            lost = RadioLost(f"the radio was lost: {error}")
    host = {
        "wall_s": time.monotonic() - began,
        "cpu_s": time.process_time() - cpu_s,
        "longest_stall_s": station.longest_stall_s,
        "longest_work_s": station.longest_work_s,
    }
    settings = {**station.described(), "seconds": seconds}
    result = {**block.result(), "host": host, "settings": settings}
    return RadioRun(station.totals(), result, interrupted.is_set(), lost)
