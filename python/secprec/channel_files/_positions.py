"""Coordinates, from an array, a variable or a file, with what tells whose each row is."""

import contextlib
import math
import re
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._support.arrays import unmasked
from .._support.files import user_path
from .._support.input_file import InputFile
from .._support.text import check_file
from ..channels import MAX_POINTS
from ._csv import coordinate_columns, read_block
from ._csv_block import Block
from ._formats import is_text, open_file
from ._names import are_numbers
from ._reading import LabelColumn, ReadOptions, SourceArray
from ._views import whole

ROWS, COLUMNS, UNKNOWN = "row by row", "column by column", "unknown"
"""The orders in which a file's maker may have turned a grid into a list."""
LIST_ORDERS = {"rows": ROWS, "columns": COLUMNS}
# How SciPy and hdf5storage sign a .mat file.
_PYTHONS_HEADER = re.compile(rb"MATLAB 5.0 MAT-file Platform|.*Platform: CPython")


class Coordinates(NamedTuple):
    values: np.ndarray
    where: str = ""
    """Such as " in xy.csv", if they have a file of their own."""
    list_order: str | None = ROWS
    axis_names: tuple[str, ...] = ()
    labels: tuple[LabelColumn, ...] = ()


def find_coordinates(
    source: InputFile, reading: ReadOptions, given: Any, usual: tuple[str, ...]
) -> Coordinates | None:
    """From an array, another file, a named variable, or one with a usual name."""
    if given is None:
        return _under_usual_name(source, reading, usual)
    if not isinstance(given, str | Path):
        return Coordinates(unmasked(given))
    if not (other := user_path(given)).exists():
        try:
            return _from_variable(source, reading, str(given))
        except ValueError as error:
            raise ValueError(f"there is no file {given}, and as a variable: {error}") from None
    check_file(other, math.inf)
    try:
        return _from_own_file(InputFile(other), reading, usual)._replace(where=f" in {other}")
    except ValueError as error:
        raise ValueError(f"in {other}: {error}") from None


def headed_coordinates(block: Block) -> Coordinates | None:
    columns = coordinate_columns(block)
    return _from_columns(block, columns) if columns else None


def list_order_of(source: InputFile, opened: SourceArray) -> str | None:
    """None for text, which any program may have written."""
    if opened.is_table:
        return None
    if not opened.from_matlab:
        return ROWS
    return UNKNOWN if _PYTHONS_HEADER.match(source.read(0, 116).tobytes()) else COLUMNS


def position_counts(shape: tuple[int, ...]) -> tuple[int, ...]:
    """How many positions `checked_positions` can find in an array of this shape."""
    if len(shape) == 2 and shape[0] in (2, 3):
        return shape[1:] if shape[1] > 3 else shape
    # One that has no axis of coordinates is refused there, with its own cause.
    return (math.prod(shape[:-1]), *(size for size in shape[-1:] if size > 3))


def checked_positions(name: str, values: ArrayLike, count: int | None = None) -> np.ndarray:
    """As (count, 2) or (count, 3). MATLAB's users often keep a column for each position."""
    positions = unmasked(values)
    if positions.dtype.kind not in "iuf":
        raise ValueError(f"{name} must be real and finite numbers, in metres")
    shape = positions.shape
    if len(shape) == 2 and shape[0] in (2, 3) and (shape[1] > 3 or shape[0] != count == shape[1]):
        positions = positions.T
    has_rows = positions.ndim > 0 and positions.shape[-1] in (2, 3)
    if not has_rows or count not in (None, math.prod(positions.shape[:-1])):
        each = "" if count is None else f" for each of the {count:,} channels"
        raise ValueError(f"{name} must have a row of x, y and perhaps z{each}, not shape {shape}")
    positions = positions.reshape(-1, positions.shape[-1]).astype(float)
    if len(rows := np.flatnonzero(~np.isfinite(positions).all(axis=1))):
        raise ValueError(
            f"{name} must be real and finite numbers, in metres, and row {rows[0]}, counted from "
            f"0, is {positions[rows[0]].tolist()}. Remove each such row ({len(rows):,} in all)"
            + ", and its channel"
            * (count is not None)
        )
    return positions


def _under_usual_name(
    source: InputFile, reading: ReadOptions, usual: tuple[str, ...]
) -> Coordinates | None:
    for name in () if is_text(source.path) else usual:
        with contextlib.suppress(ValueError):
            return _from_variable(source, reading, name)
    return None


def _from_own_file(source: InputFile, reading: ReadOptions, usual: tuple[str, ...]) -> Coordinates:
    """From a file that is there for them, in which they need no name."""
    if not is_text(source.path):
        found = _under_usual_name(source, reading, usual) or _from_variable(source, reading, None)
    elif headed := headed_coordinates(block := read_block(source.path, may_hold_lists=True)):
        return headed._replace(labels=_labels_in(block))
    elif block.header or len(block.numeric) > 3:
        raise ValueError("no columns are headed x and y, or x_m and y_m")
    else:
        found = _from_columns(block, block.numeric)._replace(labels=_labels_in(block))
    if _starts_with_row_numbers(found.values):
        reading.warnings.append(
            f"the first column of {source.path} counts its rows, and is taken as x. If it is no "
            "coordinate, all is drawn in the wrong places: remove it. In a CSV, a header such as "
            "row,x,y or x,y,z settles it"
        )
    return found


def _starts_with_row_numbers(values: np.ndarray) -> bool:
    """Of two columns the first must be x, and so it must if the others never change."""
    if values.shape[1:] != (3,) or len(values) < 2 or np.all(values[:, 1:] == values[0, 1:]):
        return False
    steps = np.sort(values[:, 0]) - np.arange(len(values))
    return bool(np.all(steps == 0) or np.all(steps == 1))


def _from_columns(block: Block, columns: list[int]) -> Coordinates:
    return Coordinates(np.stack([block.column(each) for each in columns], axis=1), list_order=None)


def _labels_in(block: Block) -> tuple[LabelColumn, ...]:
    """Text, and whole numbers under a name. pandas' index has none, and may be any old order."""
    numbered = [
        each
        for each in block.numeric
        if not re.fullmatch(r"(unnamed: \d+)?", block.name(each).strip().lower())
        and each not in coordinate_columns(block)
        and np.array_equal(block.column(each), block.column(each).round())
    ]
    return tuple(
        LabelColumn(block.name(each), block.texts(each), is_text=each in block.textual)
        for each in block.textual + numbered
    )


def _from_variable(source: InputFile, reading: ReadOptions, variable: str | None) -> Coordinates:
    plain = replace(
        reading,
        variable=variable,
        eve_variables=(),
        imag_variable=None,
        re_im_axis=None,
        real=True,
        columns=None,
        dtype=None,
        needs_all_labels=True,
        warnings=[],
    )
    opened = open_file(source, plain)
    if math.prod(shape := opened.array.shape) > 3 * MAX_POINTS:
        raise ValueError(f"its shape {shape} is over the limit of {MAX_POINTS:,} positions")
    return Coordinates(
        whole(opened.array),
        list_order=list_order_of(source, opened),
        axis_names=opened.axis_names,
        labels=tuple(
            LabelColumn(name, texts, is_text=not are_numbers(texts))
            for name, texts in zip(opened.axis_names, opened.axis_labels, strict=False)
        ),
    )
