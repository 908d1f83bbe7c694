"""What `tx` and `rx` share: flags, and running with a line of status."""

import argparse
import gc
import sys
import time
from collections.abc import Callable
from typing import Any

from .._support import checks
from .._support.files import user_path
from .._support.running import run_flowgraph
from ..link import DEFAULT_ADDRESS, TransmitterOptions
from ..radio import MODELS
from ..waveforms import WAVEFORMS
from . import _flags
from ._output import add_json_flag
from ._running import interruption, progress_bar

_STATUS_SECONDS = 1.0


def add_waveform_flags(parser: argparse.ArgumentParser) -> None:
    add = _flags.stating_defaults(parser, _flags.field_defaults(TransmitterOptions))
    add("--waveform", choices=WAVEFORMS, help="the same at both ends; ofdm for the air")
    add("--sample-rate-hz", type=float, metavar="HZ", help="the same at both ends")
    add("--save-channels", metavar="FILE", help="the measured ones, as .npz for design and study")


def add_radio_flags(parser: argparse.ArgumentParser) -> None:
    add_waveform_flags(parser)
    add = parser.add_argument_group("radio").add_argument
    add("--device", metavar="ADDRESS", help="UHD's address, as serial=31B9237 (required)")
    add("--frequency-hz", type=float, metavar="HZ", help="one that you may use (required)")
    add("--model", choices=MODELS, help="starting points for the subdevices and the gain")
    add("--gain-db", **_flags.EACH, metavar="DB", help="one value, or one for each channel")
    add("--subdevices", metavar="SPEC", help='on each device, as "A:0 B:0"')
    add("--antenna-port", metavar="NAME", help="as TX/RX or RX2")
    add("--clock-source", metavar="NAME", help="internal, external or gpsdo")
    add("--time-source", metavar="NAME", help="internal, external or gpsdo")
    add(
        "--lo-offset-hz",
        type=float,
        metavar="HZ",
        help="moves the oscillator's leak off the signal (the sample rate)",
    )
    add(
        "--record", type=user_path, metavar="NAME", help="write NAME.sigmf-data and NAME.sigmf-meta"
    )
    add("--seconds", type=float, metavar="S", help="stop after so long (at Ctrl-C)")
    add = parser.add_argument_group("reports").add_argument
    add(
        "--reports",
        default=DEFAULT_ADDRESS,
        metavar="ADDRESS",
        help="the transmitter's (%(default)s)",
    )
    add(
        "--keys",
        type=user_path,
        metavar="FOLDER",
        help="this host's, from `secprec keys`; needed off loopback",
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
