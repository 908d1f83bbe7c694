"""Two threads against one."""

import time
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from .measuring import design_seconds, duration, in_turn, print_header, print_row, rayleigh, sized
from .solvers import CONSTRUCTIVE, CONVENTIONAL, UPPER

_MUST = 1.6


def _seconds_and_cores(scheme: Any, channels: np.ndarray) -> tuple[float, float]:
    """Under two cores, the second thread waited for one. With two, only their speed can lack."""
    began = time.process_time()
    seconds = design_seconds(scheme, channels)
    return seconds, (time.process_time() - began) / len(channels) / seconds


def main() -> None:
    channels = rayleigh(sized(500_000, 100))
    print("Least time for each design of a large batch:\n")
    print_header("work", "one thread", "two threads", "cores in use", "ratio", "must")
    for name, scheme, count in (
        ("P2 upper", UPPER, 500_000),
        ("Constructive", CONSTRUCTIVE, 100_000),
        ("Conventional", CONVENTIONAL, 3000),
    ):
        measures = [
            partial(_seconds_and_cores, replace(scheme, threads=threads), channels[:count])
            for threads in (1, 2)
        ]
        (one, _), (two, cores) = map(min, in_turn(*measures, rounds=21))
        verdict = f"{_MUST}× {'met' if one / two >= _MUST else 'missed'}"
        print_row(name, duration(one), duration(two), f"{cores:.2f}", f"{one / two:.3g}×", verdict)
