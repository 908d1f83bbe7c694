"""A study's figures, from its saved table alone."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from .._support import checks
from .._support.files import check_writable, user_path
from .._support.log import one_run
from .._support.options import explained
from .._support.results import Result, envelope
from ._figure_words import NOTE, basis, channel_model, sizes
from ._figures import draw_into, figure_paths, save_sweep
from ._saved_table import MOST_PLOTTED, SavedSweep, read_table

TABLE = "results.csv"


@explained()
@one_run()
def plot_results(
    file: str | Path,
    *,
    sweep: str | None = None,
    plot: str | Sequence[str] | None = None,
    against: str | None = None,
    style: str | None = None,
    labels: Mapping[str, str] | None = None,
    log_axes: str | Sequence[str] | None = None,
    out: str | Path | None = None,
    axes: Any = None,
) -> Result:
    """Draws a study's figures again from its `results.csv`, and runs nothing.

    An option that is None is as the study had it. It returns a dict whose `files` are those that
    it saved, and whose `captions` say for each sweep what its points rest on.

    Args:
        file: A study's `results.csv` from any release, or the folder that holds it.
        sweep: The name of the one sweep to draw. None draws them all.
        plot: The metrics to draw. They may be any that the table has.
        against: A metric for the horizontal axis, in place of the varied setting.
        style: The look of the figures. "ieee" is one column wide, has no title and can be read in
            grey, and "default" is for a screen.
        labels: Your own words for metrics, settings, curves and panels, by their names. Those
            under "note" replace the numbers of antennas and Eves. Mathematics stands between dollar
            signs.
        log_axes: The metrics or the varied setting that get a logarithmic axis. The IR's SER and
            the outage always do.
        out: The folder for the figures. None is the table's own.
        axes: Your own matplotlib axes to draw one sweep into, and then nothing is saved. Give one
            for each panel of the first metric, then for each of the second, and so on.
    """
    path = user_path(file)
    path = path / TABLE if path.is_dir() else path
    sweeps = read_table(path)
    known = {name for each in sweeps for name in _names_in(each)}
    if sweep is not None:
        checks.choice("sweep", sweep, [each.name for each in sweeps])
        sweeps = [each for each in sweeps if each.name == sweep]
    given = {
        "plot": as_list(plot),
        "against": against,
        "style": style,
        "log_axes": as_list(log_axes),
    }
    changes: dict[str, Any] = {name: value for name, value in given.items() if value is not None}
    sweeps = [_as_asked(each, changes, {} if labels is None else labels) for each in sweeps]
    checks.names(labels or (), known, f"a metric, a setting, a curve or a panel of {path}")
    files: list[Path] = []
    if axes is None:
        folder = path.parent if out is None else user_path(out)
        for picture in (each for own in sweeps for each in figure_paths(folder, own.name)):
            check_writable(picture)
        files = [picture for each in sweeps for picture in save_sweep(folder, each)]
    elif out is not None or len(sweeps) > 1:
        names = ", ".join(each.name for each in sweeps)
        raise ValueError(
            f"axes takes one sweep, of {names}, and saves nothing: give sweep, and no out"
        )
    else:
        draw_into(axes, sweeps[0])
    captions = {
        each.name: ". ".join(
            filter(None, [sizes(each), channel_model(each), *basis(each).split("\n")])
        )
        + "."
        for each in sweeps
    }
    return envelope("plot", files=[*map(str, files)], captions=captions)


def as_list(names: str | Sequence[str] | None) -> list[str] | None:
    return None if names is None else [*names] if isinstance(names, list | tuple) else [names]  # type: ignore[list-item]


def _names_in(sweep: SavedSweep) -> set[str]:
    """All that can have a label."""
    names = {NOTE}
    for point in sweep.points:
        names |= {*point.metrics, *point.cells, point.varied}
        names |= {part for each in (point.curve, point.panel) for part in (each, *each.split(", "))}
    return names


def _as_asked(sweep: SavedSweep, changes: dict[str, Any], labels: Mapping[str, str]) -> SavedSweep:
    options = replace(sweep.options, **changes, labels=labels)
    measured = {name for point in sweep.points for name in point.metrics}
    for name in ("plot", "against"):
        asked = filter(None, as_list(changes.get(name)) or ())
        checks.names([*asked], measured, f"a metric of sweep {sweep.name}")
    if len(options.plot) > MOST_PLOTTED:
        raise ValueError(f"a figure can have {MOST_PLOTTED} metrics, not {len(options.plot)}")
    plot = options.plot or _usual_plot(measured)
    sweep = sweep._replace(
        options=replace(options, plot=plot, labels={**sweep.options.labels, **labels})
    )
    across = options.against or sweep.points[0].varied
    checks.names(changes.get("log_axes", ()), [*plot, across], f"an axis of sweep {sweep.name}")
    return sweep


def _usual_plot(measured: set[str]) -> list[str]:
    """For a table of version 1, which does not say what was drawn."""
    eves = sorted(measured & {"informed_ser", "unlisted_informed_ser"})
    return ["power_db", *(eves or ["ir_ser" if "ir_ser" in measured else "infeasible_share"])]
