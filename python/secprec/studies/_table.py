"""Results as a tidy CSV: one row for each point, metric, Eve and IR."""

import csv
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from .._status import Status
from .._support.files import write_csv
from .._support.log import log
from .._version import __version__
from ..detection import secrecy_against
from ._plan import Point, Study
from ._runner import Results
from ._saved_table import FORMAT_VERSION, THEORY_IS_BOUND, VALUE_IS_BOUND, FigureOptions
from ._statistics import Summary

_FAILURES = [
    status.name.lower() for status in Status if Status.OPTIMAL < status < Status.BAD_SYMBOL
]
_PLACE = ("sweep", "panel", "curve", "varied", "varied_value", "metric", "eve", "ir")
_COLUMNS = [
    *("sweep", "panel", "curve", "varied", "varied_value"),
    *("metric", "eve", "value", "ci_low", "ci_high"),
]
_OF_DRAWS = ["draws", "infeasible_share", *(f"draws_{name}" for name in _FAILURES)]
_OF_VISITS = ["rounds", "sent_frames", "muted_frames", "lost_frames", "sessions", "reason"]
_LAST_COLUMNS = [
    "seed",
    "version",
    "format_version",
    "ir",
    "secrecy_against",
    "closed_form",
    "note",
    "which_is_bound",
    *FigureOptions().cells(),
]
TAKEN = {*_COLUMNS, *_OF_DRAWS, *_LAST_COLUMNS, "channels", "detectors"}
"""The names that a user's part cannot have."""


def describe_point(point: Point, summary: Summary) -> dict[str, Any]:
    # A user's option must not take the name of one of the table's own columns either.
    taken = dict.fromkeys([*_first_columns(summary), *_LAST_COLUMNS])
    return {name: value for name, value in point.described(taken).items() if name not in taken}


def _first_columns(summary: Summary) -> list[str]:
    return [*_COLUMNS, *(_OF_VISITS if summary.visited else _OF_DRAWS)]


def write_table(path: Path, study: Study, results: Results, origin: str = "") -> None:
    """`origin` says what a rig's results rest on."""
    used = {name for placed, each in results for name in describe_point(placed.point, each)}
    columns = [
        *_first_columns(results[0][1]),
        "scheme",
        *sorted(used - {"scheme"}),
        *study.source,
        *_LAST_COLUMNS,
    ]
    before = _figures_in(path)
    write_csv(path, columns, _rows(study, results, origin))
    if not before <= _figures_in(path):
        log.warning(
            "%s held the results of a different study, and these replace them. Other figures "
            "there may still be that study's. The journal keeps its work, so running it again is "
            "quick: give each study a folder with --out",
            path,
        )


def _figures_in(path: Path) -> set[tuple[Any, ...]]:
    """Rounded, since another processor may differ in the last digits."""
    try:
        with path.open(encoding="utf-8-sig", newline="") as file:
            return {
                (*(row.get(name, "") for name in _PLACE), f"{float(row['value'] or 'nan'):.6g}")
                for row in csv.DictReader(file)
                # A later run may well fill these in.
                if not row.get("note")
            }
    except FileNotFoundError:
        return set()
    except (KeyError, ValueError, csv.Error):
        return {("not a table of ours",)}


def _rows(study: Study, results: Results, origin: str) -> Iterator[dict[str, Any]]:
    figures = {sweep.name: sweep.figure(study.style, origin).cells() for sweep in study.sweeps}
    for placed, summary in results:
        shared = {
            **describe_point(placed.point, summary),
            **{name: getattr(placed, name) for name in ("sweep", "panel", "curve", "varied")},
            **study.source,
            **figures[placed.sweep],
            "varied_value": placed.value,
            "seed": study.seed,
            "version": __version__,
            "format_version": FORMAT_VERSION,
        }
        for name, (value, low, high) in summary.estimates.items():
            metric, eve, ir, *_ = f"{name}//".split("/")
            yield {
                **shared,
                **_counts(summary, eve, ir),
                "metric": metric,
                "eve": eve,
                "ir": ir,
                "secrecy_against": secrecy_against(metric, placed.point.colluding),
                "closed_form": summary.closed_forms.get(name),
                "note": summary.notes.get(name),
                "which_is_bound": _bound(summary, name),
                "value": value,
                "ci_low": low,
                "ci_high": high,
            }


def _bound(summary: Summary, name: str) -> str | None:
    if name in summary.lower_bounds:
        return VALUE_IS_BOUND
    is_bound = summary.visited and summary.visited.closed_form_is_bound
    return THEORY_IS_BOUND if is_bound and name in summary.closed_forms else None


def _counts(summary: Summary, eve: str, ir: str) -> dict[str, Any]:
    """What a row rests on."""
    if (visited := summary.visited) is None:
        failures = (summary.statuses.get(each, 0) for each in _FAILURES)
        counts = [summary.draws, summary.infeasible_share, *failures]
        return dict(zip(_OF_DRAWS, counts, strict=True))
    receiver = f"eve{eve}" if eve else f"ir{ir.lstrip('0')}"
    return {
        "rounds": visited.rounds,
        "sent_frames": visited.sent_frames,
        "muted_frames": visited.muted_frames,
        "lost_frames": visited.lost_frames[receiver],
        "sessions": " ".join(map(str, visited.sessions)),
        "reason": ". ".join(filter(None, [visited.reason, *visited.cautions])),
    }
