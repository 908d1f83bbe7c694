"""Results as a tidy CSV: one row for each point, metric, Eve and IR."""

import csv
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from .._status import Status
from .._support.files import write_csv
from .._support.log import log
from .._version import __version__
from ..channels import describe_model
from ..detection import secrecy_against
from ..schemes import describe_scheme
from ._plan import SETTINGS, TRIAL_DEFAULTS, Point, Study
from ._runner import Results

_FORMAT_VERSION = 1
_FAILURES = [
    status.name.lower() for status in Status if Status.OPTIMAL < status < Status.BAD_SYMBOL
]
_PLACE = ("sweep", "panel", "curve", "varied", "varied_value", "metric", "eve", "ir")
_COLUMNS = [
    *("sweep", "panel", "curve", "varied", "varied_value"),
    *("metric", "eve", "value", "ci_low", "ci_high"),
    *("draws", "infeasible_share", *(f"draws_{name}" for name in _FAILURES)),
]
_LAST_COLUMNS = [
    "seed",
    "version",
    "format_version",
    "ir",
    "secrecy_against",
    "closed_form",
    "note",
]


def describe_point(point: Point) -> dict[str, Any]:
    model = {name: value for name, value in describe_model(point.model).items() if name in SETTINGS}
    others = {name: getattr(point, name) for name in TRIAL_DEFAULTS} | model
    # A user's option must not take the name of one of the table's own columns either.
    taken = dict.fromkeys([*_COLUMNS, *_LAST_COLUMNS])
    settings = describe_scheme(point.scheme, others | taken)
    return {name: value for name, value in settings.items() if name not in taken}


def write_table(path: Path, study: Study, results: Results) -> None:
    used = {name for placed, _ in results for name in describe_point(placed.point)}
    columns = [
        *_COLUMNS,
        "scheme",
        *sorted(used - {"scheme"}),
        *study.source,
        *_LAST_COLUMNS,
    ]
    before = _figures_in(path)
    write_csv(path, columns, _rows(study, results))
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


def _rows(study: Study, results: Results) -> Iterator[dict[str, Any]]:
    for placed, summary in results:
        shared = {
            **describe_point(placed.point),
            **{name: getattr(placed, name) for name in ("sweep", "panel", "curve", "varied")},
            **{f"draws_{name}": summary.statuses.get(name, 0) for name in _FAILURES},
            **study.source,
            "varied_value": placed.value,
            "draws": summary.draws,
            "infeasible_share": summary.infeasible_share,
            "seed": study.seed,
            "version": __version__,
            "format_version": _FORMAT_VERSION,
        }
        for name, (value, low, high) in summary.estimates.items():
            metric, eve, ir, *_ = f"{name}//".split("/")
            yield {
                **shared,
                "metric": metric,
                "eve": eve,
                "ir": ir,
                "secrecy_against": secrecy_against(metric, placed.point.colluding),
                "closed_form": summary.closed_forms.get(name),
                "note": summary.notes.get(name),
                "value": value,
                "ci_low": low,
                "ci_high": high,
            }
