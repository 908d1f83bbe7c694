"""What `tx` and `rx` share: flags, and running with a line of status."""

import argparse
import gc
import sys
import time
from collections.abc import Callable
from typing import Any

from .._support import checks
from .._support.running import run_flowgraph
from ..link import DEFAULT_ADDRESS, ReceiverOptions, TransmitterOptions
from ..radio import MODELS, RadioSettings
from ..waveforms import WAVEFORMS
from ._option_flags import add_flag, add_options
from ._output import add_json_flag
from ._running import interruption, progress_bar

_STATUS_SECONDS = 1.0


STATION_FLAGS = ("waveform", "sample_rate_hz", "save_channels", "reports", "keys")
"""Those that `add_radio_flags` adds for either end."""


def add_waveform_flags(parser: argparse.ArgumentParser) -> None:
    add_options(parser, TransmitterOptions, STATION_FLAGS[:3], waveform={"choices": WAVEFORMS})


def add_radio_flags(parser: argparse.ArgumentParser) -> None:
    add_waveform_flags(parser)
    group = parser.add_argument_group("radio")
    elsewhere = ("sample_rate_hz", "driver", "stream_args")
    add_options(group, RadioSettings, but=elsewhere, model={"choices": MODELS})
    add_options(group, ReceiverOptions, ["record"], record={"metavar": "NAME"})
    add_flag(group, "--seconds", type=float, metavar="S", help="stop after so long (at Ctrl-C)")
    address = {"default": DEFAULT_ADDRESS, "metavar": "ADDRESS"}
    add_options(
        parser.add_argument_group("reports"), TransmitterOptions, STATION_FLAGS[3:], reports=address
    )
    add_json_flag(parser)


def run_radio(
    block: Any,
    seconds: float | None,
    status: Callable[[dict[str, Any]], str],
    *,
    progress: str | None = None,
    is_over: Callable[[dict[str, Any]], bool] = lambda delivery: False,
) -> tuple[dict[str, float], bool]:
    """Runs one of the link's blocks. Returns the times it took, and whether it was interrupted.

    With a file, `progress` is the count of its bytes in the block's `delivery`.
    """
    top = block._alone()
    # A full collection of all that has been imported would outlast a radio's buffer.
    gc.freeze()
    began = shown = time.monotonic()
    limit = float("inf") if seconds is None else checks.positive("seconds", seconds)

    def poll() -> bool:
        nonlocal shown
        if time.monotonic() - shown >= _STATUS_SECONDS:
            shown = time.monotonic()
            bar.write(f"{shown - began:5.0f} s  {status(block.result())}", file=sys.stderr)
        if progress:
            delivery = block.result()["delivery"]
            bar.total = delivery["size_bytes"]
            bar.update(delivery[progress] - bar.n)
            if is_over(delivery):
                return True
        return time.monotonic() - began >= limit

    cpu_s = time.process_time()
    with (
        interruption() as interrupted,
        progress_bar(None, "file", "bytes", is_wanted=bool(progress)) as bar,
    ):
        run_flowgraph(top, poll, interrupted, lambda: block.error)
    host = {"wall_s": time.monotonic() - began, "cpu_s": time.process_time() - cpu_s}
    return host, interrupted.is_set()
