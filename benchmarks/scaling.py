"""How time grows with antennas and Eves, and how long a single call takes."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio.secprec.figures import COLOURS, new_figure, save_figure

from .measuring import (
    design_seconds,
    duration,
    one_core,
    print_header,
    print_row,
    rayleigh,
    seconds,
    sized,
)
from .solvers import COMPLETE, CONSTRUCTIVE, CONVENTIONAL, ROBUST, UPPER

_SCHEMES = {
    "P2 upper": UPPER,
    "P2 complete": COMPLETE,
    "robust P2": ROBUST,
    "Constructive": CONSTRUCTIVE,
    "Conventional": CONVENTIONAL,
}
_ANTENNAS = (2, 3, 4, 5, 6, 8, 11, 16, 23, 32, 47, 64, 91, 128)
_EVES = (1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 16, 20, 25, 32)
_PANELS = {
    "K = 4": ("antennas N", [(n, n, 4) for n in _ANTENNAS]),
    "N = 8": ("Eves K", [(k, 8, k) for k in _EVES]),
    "N = 64": ("Eves K", [(k, 64, k) for k in _EVES]),
}
_PICTURE = Path("results/scaling.png")


def _measure(scheme: Any, antennas: int, eves: int) -> tuple[float, float]:
    """The time for each design, and the share that is infeasible."""
    guess = design_seconds(scheme, rayleigh(16, antennas, eves))
    channels = rayleigh(int(np.clip(sized(0.1, 0) / guess, 16, 4000)), antennas, eves)
    feasible = scheme.design(channels[:, 0], channels[:, 1:]).feasible.mean()
    return min(design_seconds(scheme, channels) for _ in range(3)), 1 - feasible


def _plot_growth() -> None:
    figure = new_figure(12, 4.2)
    grid = figure.subplots(1, len(_PANELS), sharey=True)
    for axes, (title, (label, sizes)) in zip(grid, _PANELS.items(), strict=True):
        across = np.array([size[0] for size in sizes])
        for colour, (name, scheme) in zip(COLOURS, _SCHEMES.items(), strict=False):
            times, infeasible = np.array([_measure(scheme, *size[1:]) for size in sizes]).T
            axes.loglog(across, 1e6 * times, "o-", color=colour, label=name, markersize=4)
            mostly = infeasible > 0.25
            axes.plot(
                across[mostly], 1e6 * times[mostly], "o", color=colour, markerfacecolor="white"
            )
        ticks = 2 ** np.arange(np.log2(across[0]), np.log2(across[-1]) + 1).astype(int)
        axes.set(title=title, xlabel=label, xticks=ticks, xticklabels=ticks)
        axes.minorticks_off()
        axes.grid(alpha=0.3)
    grid[0].set_ylabel("µs for each design, one core")
    grid[0].legend(title="hollow: over a quarter infeasible", fontsize=8, title_fontsize=8)
    save_figure(figure, _PICTURE)


def main() -> None:
    with one_core():
        print("One call for one channel, N = 8, K = 4:\n")
        print_header("scheme", "median", "99.9th percentile")
        for name, scheme in _SCHEMES.items():
            calls = [
                partial(scheme.design, each[0], each[1:]) for each in rayleigh(sized(10_000, 10))
            ]
            print_row(name, *map(duration, np.percentile(list(map(seconds, calls)), [50, 99.9])))
        _plot_growth()
    print(f"\nGrowth with N and K: {_PICTURE}")
