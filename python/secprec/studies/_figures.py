"""A figure for each sweep of a saved table, with axes for each metric and panel."""

import math
import re
from pathlib import Path
from typing import Any

import numpy as np

from .._support.log import warn_once
from ..figures import STYLES, Style, new_figure, plain_text, save_figure, typeset
from . import _figure_words as words
from ._curves import KEYS, Plotted, draw_curve
from ._saved_table import SavedSweep

_TALLEST_IN = 7.2
_SHORTEST_AXES_IN = 1.2
# What the horizontal axis's numbers and label take.
_FOOT_IN = 0.4
_MOST_LINES = 6
# Of the width of a user's axes, what the words of its legend may take.
_LEGEND_SHARE = 0.7

Entries = list[tuple[Any, str]]
"""A legend's handles, each with its label."""


def figure_paths(folder: Path, sweep: str) -> list[Path]:
    return [folder / f"{sweep}.{ending}" for ending in ("png", "pdf")]


def save_sweep(folder: Path, sweep: SavedSweep) -> list[Path]:
    style, paths = STYLES[sweep.options.style], figure_paths(folder, sweep.name)
    with style.applied():
        figure = _figure(sweep, style)
        for path in paths:
            save_figure(figure, path)
    return paths


def draw_into(axes: Any, sweep: SavedSweep) -> None:
    """Draws into the user's own axes, and keeps their size and fonts."""
    from matplotlib.axes import Axes
    from matplotlib.font_manager import FontProperties

    given, count = np.ravel(np.array(axes, object)).tolist(), len(_cells(sweep))
    if not all(isinstance(each, Axes) for each in given):
        raise TypeError(f"axes must be matplotlib's Axes or a list of them, not {axes!r}")
    if len(given) != count:
        raise ValueError(
            f"sweep {sweep.name} needs {count} axes, one for each panel of each of "
            f"{', '.join(sweep.options.plot)}, but got {len(given)}: choose the metrics with plot"
        )
    hers = given[0].get_legend_handles_labels()
    entries = _draw(given, sweep, STYLES[sweep.options.style])
    for each, (metric, _) in zip(given, _cells(sweep), strict=True):
        width, height = each.bbox.size / each.figure.dpi
        size = each.yaxis.label.get_fontsize()
        each.set_xlabel(typeset(words.across_label(sweep), Style().letters(1.2 * width, size)))
        each.set_ylabel(
            typeset(words.metric_label(sweep, metric), Style().letters(1.2 * height, size))
        )
        for text in (each.xaxis.label, each.yaxis.label, each.title):
            text.set_usetex(False)
    # Lines with no points, so that the user's own call of legend() finds these too.
    for line, label in entries:
        given[0].add_line(line).set_label(typeset(label))
    size = FontProperties(size="small").get_size_in_points()
    letters = Style().letters(_LEGEND_SHARE * given[0].bbox.width / given[0].figure.dpi, size)
    everything = [*zip(*hers, strict=True), *entries]
    # Or a constrained layout would shrink the axes to make room for it.
    _legend(given[0], everything, words.sizes(sweep), letters, fontsize=size).set_in_layout(False)


def _cells(sweep: SavedSweep) -> list[tuple[str, str]]:
    """The metric and the panel of each of the axes."""
    panels = dict.fromkeys(point.panel for point in sweep.points)
    return [(metric, panel) for metric in sweep.options.plot for panel in panels]


def _figure(sweep: SavedSweep, style: Style) -> Any:
    cells = _cells(sweep)
    panels = len(cells) // len(sweep.options.plot)
    columns = _columns(len(cells), panels, style)
    rows, width = math.ceil(len(cells) / columns), style.width or style.axes_size[0] * columns
    height = style.axes_size[1]
    if style.width:
        height = height if rows == 1 else 0.75 * height
        height = max(min(height, _TALLEST_IN / rows), _SHORTEST_AXES_IN)
    width = style.width or max(width, 6.4)
    figure = new_figure(width, rows * height, dpi=style.dpi)
    # The legend's strip is as high as the legend, which only a drawn one can tell.
    strips = figure.add_gridspec(2, 1, height_ratios=[1, 1], hspace=0)
    top = figure.add_subfigure(strips[0])
    axes = [top.add_subplot(rows, columns, place + 1) for place in range(len(cells))]
    entries = _draw(axes, sweep, style)
    across = typeset(words.across_label(sweep), style.letters(width / columns))
    for place, (each, (metric, _)) in enumerate(zip(axes, cells, strict=True)):
        each.tick_params(labelsize=style.font_size)
        each.title.set_fontsize(style.font_size)
        if place + columns >= len(cells):
            each.set_xlabel(across, fontsize=style.font_size)
        if place % columns == 0 or place % panels == 0:
            letters = style.letters(height - _FOOT_IN * (rows == 1))
            label = typeset(words.metric_label(sweep, metric), letters)
            each.set_ylabel(label, fontsize=style.font_size)
        else:
            each.tick_params(labelleft=False)
    heights = [rows * height + _FOOT_IN * (rows > 1), 0.0]
    if style.has_title:
        heading = _heading(sweep, style.letters(width))
        top.suptitle(heading, fontsize=style.font_size + 1)
        heights[0] += 0.2 * (heading.count("\n") + 1)
    note = "" if style.has_title else words.sizes(sweep)
    heights[1] = _legend_below(figure, entries, note, style)
    strips.set_height_ratios(heights)
    figure.set_size_inches(width, sum(heights))
    return figure


def _columns(cells: int, panels: int, style: Style) -> int:
    if style.width:
        return 2 if panels % 2 == 0 and cells > 2 else 1
    return 3 if panels in (3, 5, 6) else min(cells, 2)


def _heading(sweep: SavedSweep, letters: int) -> str:
    # The axis already names the varied setting, and in words.
    title = sweep.options.title or ("" if sweep.name == sweep.points[0].varied else sweep.name)
    lines = (typeset(each, int(0.85 * letters)) for each in (title, words.sizes(sweep)))
    return "\n".join(filter(None, [*lines, plain_text(words.basis(sweep))]))


def _draw(axes: list[Any], sweep: SavedSweep, style: Style) -> Entries:
    """All but the axes' labels. Returns what the legend must say."""
    from matplotlib.lines import Line2D

    options, points = sweep.options, sweep.points
    curves = {
        point.curve: [each for each in points if each.curve == point.curve] for point in points
    }
    marks = dict(
        zip(curves, (style.marks(*each) for each in _line_and_marker([*curves])), strict=True)
    )
    theory = [point[metric].closed_form for point in points for metric in options.plot]
    # A line needs two points.
    has_lines = len(points) >= 2 * len({(each.panel, each.curve) for each in points})
    lines_are_theory = has_lines and not (points[0].is_on_rig or np.isnan(theory).any())
    used: set[str] = set()
    firsts: dict[str, Any] = {}
    for each, (metric, panel) in zip(axes, _cells(sweep), strict=True):
        plotted = Plotted(metric, options.against, _is_log(sweep, metric), lines_are_theory)
        if (first := firsts.setdefault(metric, each)) is not each and not each.has_data():
            _share_heights(each, first)
        _set_scales(each, sweep, plotted)
        for curve, own in curves.items():
            if shown := [point for point in own if point.panel == panel]:
                used |= draw_curve(each, shown, plotted, marks[curve])
        if panel:
            each.set_title(typeset(words.name_in_words(sweep, panel)))
    shown_metrics = [*options.plot, *filter(None, [options.against])]
    labels = [
        "\n".join([words.name_in_words(sweep, curve), *words.remarks(own, shown_metrics)])
        for curve, own in curves.items()
    ]
    keys = {name: look | {"color": "black"} for name, look in KEYS.items() if name in used}
    handles = (Line2D([], [], **each) for each in (*marks.values(), *keys.values()))
    return [*zip(handles, [*labels, *keys], strict=True)]


def _share_heights(axes: Any, first: Any) -> None:
    if not axes.get_shared_y_axes().get_siblings(axes)[1:]:
        axes.sharey(first)


def _line_and_marker(curves: list[str]) -> list[tuple[int, int]]:
    """With a second varied setting, a scheme keeps its line and each value its marker."""
    pairs = [re.fullmatch(r"(.*), (\w+ = [^,]*)", each) for each in curves]
    firsts, seconds = ([*dict.fromkeys(each[part] for each in pairs if each)] for part in (1, 2))
    is_grid = all(pairs) and len(firsts) * len(seconds) == len(curves)
    if is_grid and all(1 < len(each) <= _MOST_LINES for each in (firsts, seconds)):
        return [(firsts.index(each[1]), seconds.index(each[2])) for each in pairs if each]
    return [(place, place) for place in range(len(curves))]


def _is_log(sweep: SavedSweep, metric: str) -> bool:
    is_seen = any(
        (point[metric].high if point.is_on_rig else point[metric].value) > 0
        for point in sweep.points
    )
    is_usual = metric == "secrecy_outage" or (metric == "ir_ser" and is_seen)
    return is_usual or _is_asked_log(
        sweep, metric, [point[metric].value < 0 for point in sweep.points]
    )


def _is_asked_log(sweep: SavedSweep, name: str, are_lost: list[bool]) -> bool:
    """`are_lost` says of each point whether a logarithmic axis would drop it."""
    if name in sweep.options.log_axes and any(are_lost):
        warn_once(f"{name} keeps a linear axis, since a logarithmic one cannot show all its values")
    return name in sweep.options.log_axes and not any(are_lost)


def _set_scales(axes: Any, sweep: SavedSweep, plotted: Plotted) -> None:
    values = [point.value for point in sweep.points]
    if plotted.is_log:
        axes.set_yscale("log")
    across = [each[plotted.against].value for each in sweep.points] if plotted.against else values
    if _is_asked_log(sweep, plotted.against or sweep.points[0].varied, [x <= 0 for x in across]):
        axes.set_xscale("log")
        if not plotted.against and max(values) < 100 * min(values) and len({*values}) <= 8:
            # There would be at most two powers of ten to read it by.
            axes.set_xticks(ticks := sorted({*values}), [f"{each:g}" for each in ticks])
            axes.set_xticks([], minor=True)
    elif not plotted.against and all(each.is_integer() for each in values):
        axes.locator_params(axis="x", integer=True, steps=[1, 2, 5, 10])
    if not plotted.against:
        # A blank point must show as a gap.
        axes.update_datalim(np.c_[values, np.ones(len(values))], updatey=False)
    axes.grid(True, color="0.88", linewidth=0.5)
    axes.set_axisbelow(True)


def _legend(owner: Any, entries: Entries, title: str, letters: int = 1000, **options: Any) -> Any:
    handles = [handle for handle, _ in entries]
    # matplotlib would drop a label that starts with "_".
    blanks, heading = [" "] * len(entries), typeset(title, letters) or None
    legend = owner.legend(
        handles,
        blanks,
        title=heading,
        title_fontsize=options["fontsize"],
        handlelength=3,
        **options,
    )
    for text, (_, label) in zip(legend.get_texts(), entries, strict=True):
        text.set_text(typeset(label, letters))
    for text in (*legend.get_texts(), legend.get_title()):
        text.set_usetex(False)
    return legend


def _legend_below(figure: Any, entries: Entries, title: str, style: Style) -> float:
    """In as many columns as fit. Returns its height in inches."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg

    renderer, width = FigureCanvasAgg(figure).get_renderer(), figure.get_figwidth()
    look = {"loc": "lower center", "frameon": False, "fontsize": style.font_size}
    spacing = {
        "columnspacing": 1.0,
        "labelspacing": 0.3,
        "borderaxespad": 0.1,
        "handletextpad": 0.5,
    }
    letters = style.letters(width - 0.7)
    for columns in range(min(len(entries), 4), 0, -1):
        figure.legends.clear()
        legend = _legend(figure, entries, title, letters, ncol=columns, **look, **spacing)
        across, height = legend.get_window_extent(renderer).size / figure.dpi
        if across <= width:
            break
    return float(height) + 0.03
