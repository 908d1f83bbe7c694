"""Memory over a long stream, and time and memory over a large batch."""

import time
from functools import partial
from pathlib import Path

from gnuradio import secprec

from .blocks import flowgraph
from .measuring import (
    design_seconds,
    medians,
    print_header,
    print_row,
    rayleigh,
    resident_mb,
    sized,
)
from .solvers import UPPER

_STREAMED = sized(10**9, 10**7)
_MEGABYTE = 2**20


def _peak_mb() -> float:
    status = Path("/proc/self/status").read_text()
    return int(status.split("VmHWM:")[1].split()[0]) / 1024


def _batches() -> None:
    large = rayleigh(sized(2_000_000, 2000))
    small = large[: len(large) // 10]
    each = medians(
        partial(design_seconds, UPPER, large), partial(design_seconds, UPPER, small), rounds=5
    )
    print_row(
        f"time of {len(large):,} designs over that of {len(small):,}",
        f"{10 * each[0] / each[1]:.1f}×",
    )
    Path("/proc/self/clear_refs").write_text("5")
    before = resident_mb()
    design = UPPER.design(large[:, 0], large[:, 1:])
    output = sum(part.nbytes for part in (design.weights, design.power, design.status_codes))
    print_row(
        "their peak memory over their output's size",
        f"{(_peak_mb() - before) * _MEGABYTE / output:.3f}×",
    )


def _stream() -> None:
    scheme = secprec.ConstructiveDestructive()
    block = secprec.precoder(scheme, antennas=8, eves=4)
    top = flowgraph(block, _STREAMED, held_for=10)
    top.start()
    readings = []
    done = 0
    while done < _STREAMED:
        time.sleep(1)
        if block.error:
            raise block.error
        if (done := block.result()["symbols"]) > _STREAMED // 50:
            readings.append(resident_mb())
    top.wait()
    print_row(
        f"memory over {_STREAMED:,} symbols with a new channel for every 10",
        f"{readings[0]:.0f} MB after 2%, at most {max(readings):.0f}, "
        f"{readings[-1]:.0f} at the end",
    )


def main() -> None:
    print_header("measure", "result")
    _batches()
    _stream()
