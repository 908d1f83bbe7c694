"""CSV files: a row for each receiver, for each draw, or in long format for each value."""

import itertools
import re
from pathlib import Path

import numpy as np

from .._support.text import check_file, open_text
from . import _names
from ._axis_warnings import warn_of_antennas_as_draws
from ._csv_block import Block, find_block
from ._csv_cells import Grid
from ._csv_columns import is_channel, read_values
from ._csv_labels import Labels, ir_first
from ._reading import LabelColumn, ReadOptions, SourceArray

_MAX_BYTES = 128 * 2**20
_COORDINATE = re.compile(r"([xyz])(?:_m| ?\(m\)| ?\[m\])?")
_RECEIVER_NUMBER = re.compile(r"(?:rx|user|ue|receiver)[ _]?(\d+)")


def read_block(path: Path, *, may_hold_lists: bool = False) -> Block:
    check_file(path, _MAX_BYTES)
    # Only titles and labels can hold letters beyond ASCII, so an unknown code page does no harm.
    with open_text(path, errors="replace") as file:
        return find_block(Grid(file), may_hold_lists=may_hold_lists)


def coordinate_columns(block: Block) -> list[int]:
    """Those that are headed x, y and perhaps z, in that order."""
    found = {
        name[1]: column
        for column in block.numeric
        if (name := _COORDINATE.fullmatch(block.name(column).strip().lower()))
    }
    return [found[axis] for axis in "xyz" if axis in found] if {"x", "y"} <= set(found) else []


def open_csv(path: Path, reading: ReadOptions) -> SourceArray:
    block = read_block(path)
    labels = Labels(block)
    coordinates = coordinate_columns(block) if reading.has_positions else []
    columns = [column for column in block.numeric if column not in (*labels.roles, *coordinates)]
    transposed = reading.receiver_axis in (1, -1)
    if labels.antennas and not transposed:
        # The labels place every value, so a column of anything else can be passed over.
        columns = [column for column in columns if is_channel(block, column)] or columns
    values, names, how, is_complex = read_values(block, columns, reading.columns)
    what = f"a table with {how}"
    if coordinates:
        if labels.antennas or transposed:
            raise ValueError(
                "a table with x and y must have one row for each position. To map a table in long "
                "format, move those columns to a file of their own, and name it with --positions-m"
            )
        # Labels must not reorder the rows, which would part them from their coordinates.
        return SourceArray(values, what, is_complex, is_table=True)
    if transposed:
        labels.check_rows_are_antennas()
        header = (LabelColumn("", names),)
        return SourceArray(
            _ir_first(values, names, reading), what, is_complex, True, row_labels=header
        )
    _check_header(names, reading)
    for column in sorted({*block.textual, *block.numeric} - {*labels.roles, *columns}):
        name = block.name(column)
        if _names.counts_receive_antennas(name) and np.ptp(block.column(column)):
            warn_of_antennas_as_draws(f"the column {name}", reading)
    named = labels.of_positions(reading) if reading.has_positions else ()
    if arranged := labels.arrange(values, reading):
        what += f"; {arranged[1]}"
        return SourceArray(arranged[0], what, is_complex, True, is_arranged=True, row_labels=named)
    if reading.antennas in (None, values.shape[1]):
        labels.check_stacked(reading.rows or len(values))
    return SourceArray(values, what, is_complex, is_table=True, row_labels=named)


def _ir_first(values: np.ndarray, names: list[str], reading: ReadOptions) -> np.ndarray:
    """For columns that are receivers."""
    whose = [_names.whose(name) for name in names]
    if reading.picked or not any(whose):
        return values
    return values[:, ir_first(list(range(len(names))), whose, reading.irs)]


def _check_header(names: list[str], reading: ReadOptions) -> None:
    """Columns that are named after receivers must be a whole draw, with the IR's first."""
    antennas = reading.antennas or len(names)
    whose = [_names.whose(name) for name in names]
    served = antennas * reading.irs
    misplaced = _names.EVE in whose[:served] or _names.IR in whose[served:]
    numbers = [_RECEIVER_NUMBER.search(name.lower()) for name in names]
    numbered = [found[1] for found in numbers if found]
    in_turn = len(numbered) < len(names) or numbered == [
        number for number in numbered[::antennas] for _ in range(antennas)
    ]
    if not in_turn or (misplaced and _names.EVE in whose and not _is_lettered(names)):
        of_draws = "put the IR's columns first, then each Eve's, and give --antennas"
        if reading.has_positions:
            of_draws = "save one draw with a row for each position"
        raise ValueError(
            f"its columns are named after receivers. If a row is a draw, {of_draws}; if a row is "
            "an antenna, give --receiver-axis 1 --antenna-axis 0"
        )


def _is_lettered(names: list[str]) -> bool:
    """h_b, h_c, h_d and h_e may be four antennas."""
    codes = [ord(name[-1:] or " ") for name in names]
    return (
        len(codes) > 2
        and all(b - a == 1 for a, b in itertools.pairwise(codes))
        and names[0][-1].isalpha()
    )
