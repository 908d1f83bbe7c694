"""What a study is asked to draw, settled and checked before it runs."""

from collections.abc import Mapping
from dataclasses import replace

from .._support import checks
from ._figure_words import NOTE
from ._metrics import LABELS
from ._plan import Placed, Study
from ._saved_table import MOST_PLOTTED, FigureOptions


def with_looks(
    plan: Study, style: str | None, labels: Mapping[str, str] | None, log_axes: list[str] | None
) -> Study:
    labels = FigureOptions(labels={} if labels is None else labels).labels
    sweeps = [
        replace(each, labels={**each.labels, **labels}, log_axes=log_axes or each.log_axes)
        for each in plan.sweeps
    ]
    return replace(plan, sweeps=sweeps, style=plan.style if style is None else style)


def with_own_plot(plan: Study, placed: list[Placed]) -> Study:
    """The usual metrics, and those of the user's that a point measures."""
    (sweep,), points = plan.sweeps, [each.point for each in placed]
    names = points[0].parts.metric_names
    own = [name for name in names if not all(each.why_unmeasured(name) for each in points)]
    # Each kind of Eve that there is, since a figure without one would seem to speak for her too.
    eves = {
        "informed_ser": any(each.model.eves for each in points),
        "unlisted_informed_ser": any(each.model.unlisted_eves for each in points),
        "colluding_ser": any(each.colluding for each in points),
    }
    usual = ["power_db", *([name for name in eves if eves[name]] or ["ir_ser"])]
    return replace(plan, sweeps=[replace(sweep, plot=[*usual, *own][:MOST_PLOTTED])])


def check_looks(plan: Study, placed: list[Placed]) -> None:
    """Before the work, and not when it is drawn."""
    parts = placed[0].point.parts
    names = {NOTE, *LABELS, *plan.setting_names, *parts.keywords, *parts.metric_names}
    for name in {name for each in placed for name in (each.curve, each.panel)}:
        names |= {name, *name.split(", ")}
    for sweep in plan.sweeps:
        checks.names(
            sweep.figure(plan.style).labels, names, "a metric, a setting, a curve or a panel"
        )
        own = [each for each in placed if each.sweep == sweep.name]
        across = sweep.against or own[0].varied
        checks.names(
            [*map(str, sweep.log_axes)], [*sweep.plot, across], f"an axis of sweep {sweep.name}"
        )
