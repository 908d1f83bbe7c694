"""Two threads against one."""

from dataclasses import replace
from functools import partial

from .measuring import (
    design_seconds,
    medians,
    print_comparison,
    print_comparison_header,
    rayleigh,
    sized,
)
from .solvers import CONSTRUCTIVE, CONVENTIONAL, UPPER


def main() -> None:
    channels = rayleigh(sized(500_000, 100))
    print("Time for each design of a large batch, on two threads:\n")
    print_comparison_header()
    for name, scheme, count in (
        ("P2 upper", UPPER, 500_000),
        ("Constructive", CONSTRUCTIVE, 100_000),
        ("Conventional", CONVENTIONAL, 3000),
    ):
        measures = [
            partial(design_seconds, replace(scheme, threads=threads), channels[:count])
            for threads in (2, 1)
        ]
        print_comparison(name, "one thread", medians(*measures), 1.6)
