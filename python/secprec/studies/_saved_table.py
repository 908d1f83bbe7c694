"""A results.csv of any release, read back as the sweeps that its figures show."""

import csv
import json
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any, NamedTuple

from .._support import checks
from .._support.text import check_file, open_text
from ..figures import STYLES

FORMAT_VERSION = 2
VALUE_IS_BOUND = "value is an upper bound"
THEORY_IS_BOUND = "closed_form is an upper bound"
MOST_PLOTTED = 6

_MAX_BYTES = 2**31 - 1
_PREFIX = "figure_"
_NEEDED = (
    *("sweep", "panel", "curve", "varied", "varied_value"),
    *("metric", "eve", "value", "ci_low", "ci_high", "format_version"),
)


@dataclass(frozen=True, kw_only=True)
class FigureOptions:
    """How a sweep is drawn. Each has a column, and `plot_results` explains most."""

    title: str = ""
    plot: list[str] = field(default_factory=list)
    against: str = ""
    log_axes: list[str] = field(default_factory=list)
    style: str = "default"
    labels: Mapping[str, str] = field(default_factory=dict)
    origin: str = ""
    """What a rig's results rest on."""

    def __post_init__(self) -> None:
        checks.choice("style", self.style, STYLES)
        is_dict = isinstance(self.labels, Mapping)
        if not (
            is_dict and all(isinstance(each, str) for each in [*self.labels, *self.labels.values()])
        ):
            raise TypeError(
                f'labels must be a dict of texts, such as {{"gain": "Gain"}}, not {self.labels!r}'
            )

    def cells(self) -> dict[str, Any]:
        labels = json.dumps(dict(self.labels), ensure_ascii=False) if self.labels else ""
        return {_PREFIX + name: each for name, each in (vars(self) | {"labels": labels}).items()}

    @classmethod
    def from_cells(cls, cells: Mapping[str, str]) -> "FigureOptions":
        texts = {each.name: cells.get(_PREFIX + each.name) for each in fields(cls)}
        readers: dict[str, Any] = {"plot": str.split, "log_axes": str.split, "labels": json.loads}
        return cls(**{name: readers.get(name, str)(text) for name, text in texts.items() if text})


class Reading(NamedTuple):
    """One metric of a point. What is blank is NaN."""

    value: float = math.nan
    low: float = math.nan
    high: float = math.nan
    closed_form: float = math.nan
    bound: str = ""
    note: str = ""


@dataclass
class SavedPoint:
    panel: str
    curve: str
    varied: str
    value: float
    cells: dict[str, str]
    """Of its first row, for its settings."""
    metrics: dict[str, Reading] = field(default_factory=dict)

    def __getitem__(self, metric: str) -> Reading:
        return self.metrics.get(metric, Reading())

    @property
    def is_on_rig(self) -> bool:
        return "sent_frames" in self.cells and "draws" not in self.cells

    @property
    def left_out_share(self) -> float:
        """Of the draws that were infeasible, or of a rig's frames that were muted."""
        share = self["muted_share"].value if self.is_on_rig else self.number("infeasible_share")
        return 0.0 if math.isnan(share) else share

    def number(self, column: str) -> float:
        return _number(self.cells, column)


class SavedSweep(NamedTuple):
    name: str
    points: list[SavedPoint]
    options: FigureOptions


def read_table(path: Path) -> list[SavedSweep]:
    check_file(path, _MAX_BYTES)
    # A matrix among the settings makes a long cell.
    usual_limit = csv.field_size_limit(_MAX_BYTES)
    try:
        with open_text(path) as file:
            return _sweeps(csv.DictReader(file))
    except (ValueError, TypeError, csv.Error) as error:
        raise ValueError(f"cannot draw {path}: {error}") from None
    finally:
        csv.field_size_limit(usual_limit)


def _sweeps(rows: "csv.DictReader[str]") -> list[SavedSweep]:
    if missing := [name for name in _NEEDED if name not in (rows.fieldnames or ())]:
        raise ValueError(f"it is not a study's results.csv, as it has no column {missing[0]}")
    sweeps: dict[str, dict[tuple[str, str, str, float], SavedPoint]] = {}
    for row in rows:
        try:
            _add(sweeps, row)
        except ValueError as error:
            raise ValueError(f"line {rows.line_num}: {error}") from None
    if not sweeps:
        raise ValueError("it has no rows")
    points = {name: [*own.values()] for name, own in sweeps.items()}
    return [
        SavedSweep(name, own, FigureOptions.from_cells(own[0].cells))
        for name, own in points.items()
    ]


def _add(sweeps: dict[str, dict[Any, SavedPoint]], row: dict[str, Any]) -> None:
    if None in row or None in row.values():
        raise ValueError("it has more or fewer cells than there are columns")
    if not 1 <= _number(row, "format_version") <= FORMAT_VERSION:
        raise ValueError(f"its format_version {row['format_version']} needs a newer secprec")
    if row["eve"] or row.get("ir"):
        return
    # The apostrophe kept a spreadsheet from taking the text for a formula.
    cells = {name: re.sub(r"^'(?=\s*[=+@-]|[\t\r])", "", text) for name, text in row.items()}
    check_sweep_name(cells["sweep"])
    if "draws" in cells and math.isnan(_number(cells, "infeasible_share")):
        raise ValueError("it has no infeasible_share, which a figure must show")
    place = cells["panel"], cells["curve"], cells["varied"], float(cells["varied_value"])
    point = sweeps.setdefault(cells["sweep"], {}).setdefault(place, SavedPoint(*place, cells))
    if cells["metric"] in point.metrics:
        raise ValueError(f"curve {point.curve} has {cells['metric']} at {point.value:g} twice")
    value, low, high, theory = (
        _number(cells, name) for name in ("value", "ci_low", "ci_high", "closed_form")
    )
    point.metrics[cells["metric"]] = Reading(
        value, low, high, theory, cells.get("which_is_bound", ""), cells.get("note", "")
    )


def check_sweep_name(name: str) -> None:
    if not re.fullmatch(r"\w[\w-]{0,79}", name):
        raise ValueError(f"a sweep names its files, so use letters, digits, _ and -: {name!r}")


def _number(cells: Mapping[str, str], column: str) -> float:
    try:
        return float(cells.get(column) or "nan")
    except ValueError:
        raise ValueError(f"{column} must be a number, not {cells[column]!r}") from None
