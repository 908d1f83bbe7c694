"""One curve on one pair of axes: its points, their intervals, and theory."""

from typing import Any, NamedTuple

import numpy as np

from ._saved_table import THEORY_IS_BOUND, SavedPoint

THEORY, BOUND, LIMIT = "Closed form", "Closed form: at most", "Upper limit: none seen"
THEORY_AS_LINES = "Lines: closed form\nMarkers: simulation"
KEYS: dict[str, dict[str, Any]] = {
    # A pale band cannot be taken for a line through the points, even in grey.
    THEORY: {"linewidth": 3, "alpha": 0.35, "zorder": 1.8, "solid_capstyle": "butt"},
    BOUND: {"linewidth": 3, "alpha": 0.35, "zorder": 1.8, "linestyle": (0, (2, 1))},
    LIMIT: {"linestyle": "", "marker": r"$\downarrow$", "markersize": 8},
    THEORY_AS_LINES: {"linestyle": ""},
}
_DEEPEST_THEORY = 30
_CAP_OVER_MARKER = 1.8


class Plotted(NamedTuple):
    metric: str
    against: str
    is_log: bool
    lines_are_theory: bool
    """As in papers, a simulation has markers alone if theory gives every line of the figure."""


def draw_curve(
    axes: Any, points: list[SavedPoint], plotted: Plotted, marks: dict[str, Any]
) -> set[str]:
    """Returns which of `KEYS` it used."""
    metric, colour = plotted.metric, marks["color"]
    across = np.array(
        [each[plotted.against].value if plotted.against else each.value for each in points]
    )
    order = np.argsort(across, kind="stable")
    across, points = across[order], [points[place] for place in order]
    values, low, high, theory = np.array([each[metric][:4] for each in points], float).T
    is_limit = (~(values > 0) if plotted.is_log else np.isnan(values)) & (high > 0)
    if plotted.is_log:
        values, low, theory = (np.where(each > 0, each, np.nan) for each in (values, low, theory))
    alone = marks | {"linestyle": ""}
    axes.plot(across, values, **(alone if plotted.lines_are_theory else marks))
    # Over the other curves' markers, which would fill them in.
    is_partial = np.array([each.left_out_share > 0 for each in points])
    axes.plot(across[is_partial], values[is_partial], **alone, markerfacecolor="white", zorder=2.5)
    axes.plot(across[is_limit], high[is_limit], **KEYS[LIMIT], color=colour)
    has_interval = ~np.isnan(values + high)
    _draw_intervals(axes, np.stack([across, low, high])[:, has_interval], plotted.is_log, marks)
    used = {LIMIT} if is_limit.any() else set()
    if np.isnan(theory).all():
        return used
    kind = BOUND if any(each[metric].bound == THEORY_IS_BOUND for each in points) else THEORY
    # Added so that it leaves the axes' limits alone, as it can fall far below what a run can show.
    style = marks | {"marker": ""} if plotted.lines_are_theory else KEYS[kind] | {"color": colour}
    axes.plot([], [], **style)[0].set_data(across, theory)
    if points[0].is_on_rig:
        # A rig may be far from theory.
        axes.update_datalim(np.c_[across, np.maximum(theory, high / _DEEPEST_THEORY)])
    return used | {THEORY_AS_LINES if plotted.lines_are_theory else kind}


def _draw_intervals(axes: Any, bars: np.ndarray, is_log: bool, marks: dict[str, Any]) -> None:
    """Over all markers, and with caps that are wider than one. `bars` is x, low and high."""
    from matplotlib.collections import LineCollection

    across, low, high = bars
    # An interval with no lower end on this axis runs off its foot.
    foot = np.where(np.isnan(low), high * 1e-30 if is_log else high - 1000, low)
    look = {"color": marks["color"], "zorder": 3}
    width = 0.6 * marks["linewidth"]
    segments = np.stack([np.c_[across, foot], np.c_[across, high]], axis=1)
    axes.add_collection(LineCollection(segments, linewidth=width, **look), autolim=False)
    caps = {"markersize": _CAP_OVER_MARKER * marks["markersize"], "markeredgewidth": width}
    axes.plot(np.r_[across, across], np.r_[low, high], "_", **caps, **look)
