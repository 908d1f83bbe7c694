"""A figure for each sweep: a row for each metric, and a column for each panel."""

from pathlib import Path
from typing import Any

import numpy as np

from ..figures import COLOURS, new_figure, save_figure
from ._metrics import LABELS, SETTING_LABELS
from ._plan import Sweep
from ._runner import Results
from ._statistics import Estimate

_MARKERS = "osD^vPX*"
_LINES = ("-", "--", "-.", ":")


def figure_paths(folder: Path, sweep: Sweep) -> list[Path]:
    return [folder / f"{sweep.name}.{ending}" for ending in ("png", "pdf")]


def save_sweep(folder: Path, sweep: Sweep, results: Results) -> list[Path]:
    results = [(placed, summary) for placed, summary in results if placed.sweep == sweep.name]
    panels = list(dict.fromkeys(placed.panel for placed, _ in results))
    curves = list(dict.fromkeys(placed.curve for placed, _ in results))
    # With one panel, the metrics stand side by side.
    shape = (len(sweep.plot), len(panels)) if len(panels) > 1 else (1, len(sweep.plot))
    figure = new_figure(4.2 * shape[1] + 2.6, 3.5 * shape[0] + 0.7)
    grid = figure.subplots(*shape, squeeze=False, sharey="row" if len(panels) > 1 else False)
    grid = grid.reshape(len(sweep.plot), len(panels))
    for row, metric in zip(grid, sweep.plot, strict=True):
        for axes, panel in zip(row, panels, strict=True):
            for style, curve in enumerate(curves):
                own = [each for each in results if (each[0].panel, each[0].curve) == (panel, curve)]
                _draw_curve(axes, own, metric, sweep.against, style)
            varied = results[0][0].varied
            axes.set_xlabel(
                LABELS[sweep.against] if sweep.against else SETTING_LABELS.get(varied, varied)
            )
            axes.set_title(_plain(panel), fontsize=10)
            axes.grid(alpha=0.3)
        row[0].set_ylabel(LABELS[metric], fontsize=9)
    worst = {
        curve: max(summary.infeasible_share for placed, summary in results if placed.curve == curve)
        for curve in curves
    }
    labels = [
        _plain(curve) + (f"\nhollow: up to {share:.1%} infeasible" if share else "")
        for curve, share in worst.items()
    ]
    handles = [grid[0, -1].plot([], [], **_style(style))[0] for style in range(len(curves))]
    grid.reshape(shape)[0, -1].legend(
        handles, labels, loc="upper left", bbox_to_anchor=(1.02, 1), fontsize=8
    )
    note = f"{results[0][1].draws:,} channels a point, over the feasible ones, with 95% intervals"
    figure.suptitle(f"{_plain(sweep.title or sweep.name)}\n{note}", fontsize=10)
    paths = figure_paths(folder, sweep)
    for path in paths:
        save_figure(figure, path)
    return paths


def _style(index: int) -> dict[str, Any]:
    # Curves often lie on one another, so later ones have smaller markers and broken lines.
    return {
        "color": COLOURS[index % len(COLOURS)],
        "marker": _MARKERS[index % len(_MARKERS)],
        "markersize": 7 - 0.5 * (index % len(_MARKERS)),
        "linestyle": _LINES[(index + index // len(COLOURS)) % len(_LINES)],
        "linewidth": 1.2,
    }


def _draw_curve(axes: Any, points: Results, metric: str, against: str | None, index: int) -> None:
    def column(name: str) -> np.ndarray:
        return np.array([each.estimates.get(name, Estimate(None)) for _, each in points], float).T

    across = column(against)[0] if against else np.array([placed.value for placed, _ in points])
    values, low, high = column(metric)
    if metric == "ir_ser" and np.any(values > 0):
        axes.set_yscale("log")
        values = np.where(values > 0, values, np.nan)
    style = _style(index)
    order = np.argsort(across, kind="stable")
    axes.plot(across[order], values[order], **style)
    axes.vlines(
        across,
        np.where(low > 0, low, values) if metric == "ir_ser" else low,
        np.where(np.isnan(values), np.nan, high),
        color=style["color"],
        linewidth=0.8,
    )
    partial = np.array([summary.infeasible_share > 0 for _, summary in points])
    axes.plot(
        across[partial], values[partial], **{**style, "linestyle": ""}, markerfacecolor="white"
    )


def _plain(text: str) -> str:
    """matplotlib would read what stands between dollar signs as mathematics."""
    return text.replace("$", r"\$")
