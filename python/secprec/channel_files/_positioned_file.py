"""A file with one channel for each position, as a survey or a ray tracer gives."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from .._support import checks
from .._support.input_file import InputFile
from ..channels import MAX_POINTS
from ._channel_file import ChannelFile
from ._csv import read_block
from ._draws import Draws
from ._formats import open_file
from ._layout import Layout, lay_out
from ._names import POSITION_NAMES
from ._pairing import ChannelGrid, paired
from ._positions import (
    LIST_ORDERS,
    checked_positions,
    find_coordinates,
    headed_coordinates,
    list_order_of,
    position_counts,
)
from ._reading import LabelColumn, ReadOptions, SourceArray

_MAX_VALUES = 2**26


class PositionedFile(ChannelFile):
    """The file's receivers are positions, and there may be far more of them than of Eves.

    Each becomes a draw of its own, so that a channel that is not finite spoils no other.
    `positions_m` and `antennas_m` are arrays, or name a variable or another file. With None they
    are looked for in this one. `list_order` is that of `leakage_map`, and the other options are
    those of `ChannelFile`.
    """

    def __init__(
        self,
        path: str | Path,
        positions_m: Any = None,
        antennas_m: Any = None,
        draw: int | None = None,
        list_order: str | None = None,
        **options: Any,
    ) -> None:
        self._list_order = (
            list_order and LIST_ORDERS[checks.choice("list_order", list_order, LIST_ORDERS)]
        )
        self._given_positions, self._given_antennas, self._draw = positions_m, antennas_m, draw
        super().__init__(path, **options)

    def __str__(self) -> str:
        return (
            f"{self.path}: {self.draws:,} positions × {self.antennas} antennas, from {self.layout}"
        )

    def _lay_out(self, source: InputFile, reading: ReadOptions) -> Layout:
        # As if receivers were picked, so that their great number is no cause for a warning.
        as_positions = replace(reading, has_positions=True, needs_all_labels=True, picked=1)
        opened = open_file(source, as_positions)
        layout = lay_out(opened, as_positions)
        found = find_coordinates(source, reading, self._given_positions, POSITION_NAMES)
        if found is None and opened.is_table:
            found = headed_coordinates(read_block(source.path))
        if found is None:
            raise ValueError(
                f"it has no positions: a variable named {', '.join(POSITION_NAMES)}, or columns "
                "headed x and y. Name their variable or their file with --positions-m"
            )
        antennas = find_coordinates(source, reading, self._given_antennas, ("antennas_m",))
        self.antennas_m = antennas and checked_positions(
            f"antennas_m{antennas.where}", antennas.values
        )
        channels, axes, text = self._channels(layout, found.values.shape, opened.is_table)
        positions_m = checked_positions(f"positions_m{found.where}", found.values, len(channels))
        grid = _grid(opened, layout, axes, list_order_of(source, opened))
        if self._list_order:
            grid = grid._replace(list_order=self._list_order)
            found = found._replace(list_order=self._list_order)
        pairing = paired(grid, found, reading.warnings)
        self.positions_m = positions_m[pairing.positions]
        return Layout(channels[pairing.channels, None], 1, 2, text + pairing.how)

    def _channels(
        self, layout: Layout, positions: tuple[int, ...], is_table: bool
    ) -> tuple[np.ndarray, list[int], str]:
        """(count, N), the axes that count them in the order that they are read, and the words."""
        shape, own = layout.array.shape, (layout.receiver_axis, layout.antenna_axis)
        rows, antennas = (shape[axis] for axis in own)
        count = math.prod(shape) // (rows * antennas)
        wanted = position_counts(positions)
        # Positions on a grid take two axes, and a file may give each position a draw.
        is_grid = positions[:-1] == (count, rows) if is_table else count * rows in wanted
        is_all = count == 1 or rows == 1 or is_grid
        taken = count if is_all else 1
        if taken * rows not in wanted:
            fitting = [n for n, size in enumerate(shape) if size in wanted and n not in own]
            advice = "".join(
                f". If axis {n} counts the positions, give --receiver-axis {n}"
                for n in fitting
                if not is_table
            )
            raise ValueError(
                f"it is read as {rows:,} positions × {antennas:,} antennas ({layout.text}), but "
                f"the positions have the shape {positions}; --receiver-axis and --antenna-axis say "
                f"which axes count the positions and the antennas{advice}"
            )
        if not is_all and self._draw is None:
            raise ValueError(
                f"it has {count:,} draws for each position, such as subcarriers, times or an "
                "Eve's antennas, and a map shows one: pick it with --draw, counted from 0"
            )
        first = checks.whole("draw", self._draw or 0, 0, 0 if is_all else count - 1)
        if taken * rows > MAX_POINTS or taken * rows * antennas > _MAX_VALUES:
            raise ValueError(
                f"it has {taken * rows:,} positions × {antennas} antennas, and the limits are "
                f"{MAX_POINTS:,} positions and {_MAX_VALUES:,} values"
            )
        channels = np.concatenate(list(Draws(layout, range(rows)).read(first, first + taken)))
        axes = [axis for axis in range(len(shape)) if is_all and axis not in own]
        text = layout.text + f"; draw {first}" * (not is_all)
        return channels.reshape(-1, antennas), [*axes, layout.receiver_axis], text


def _grid(
    opened: SourceArray, layout: Layout, axes: list[int], list_order: str | None
) -> ChannelGrid:
    shape = [layout.array.shape[axis] for axis in axes]
    numbers = np.arange(math.prod(shape)).reshape(shape).transpose(np.argsort(axes))
    names = tuple(name for axis, name in enumerate(opened.axis_names) if axis in axes)
    named = zip(opened.axis_names, opened.axis_labels, strict=False)
    labels = opened.row_labels or tuple(
        LabelColumn(*each) for axis, each in enumerate(named) if axis in axes
    )
    return ChannelGrid(numbers, names, labels, list_order)
