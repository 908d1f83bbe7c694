"""A file with one channel for each position, as a survey or a ray tracer gives."""

import contextlib
import math
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._support import checks
from .._support.files import user_path
from .._support.input_file import InputFile
from .._support.text import check_file
from ..channels import MAX_POINTS
from ._channel_file import ChannelFile
from ._csv import coordinate_columns, read_block
from ._csv_block import Block
from ._draws import Draws
from ._formats import is_text, open_file
from ._layout import Layout
from ._reading import Reading
from ._views import whole

_POSITION_NAMES = ("positions_m", "positions", "rx_positions", "pos", "xy", "xyz")
_MAX_VALUES = 2**26


class PositionedFile(ChannelFile):
    """The file's receivers are positions, and there may be far more of them than of Eves.

    Each becomes a draw of its own, so that a channel that is not finite spoils no other.
    `positions_m` and `antennas_m` are arrays, or name a variable or another file. With None they
    are looked for in this one. The other options are those of `ChannelFile`.
    """

    def __init__(
        self,
        path: str | Path,
        positions_m: Any = None,
        antennas_m: Any = None,
        draw: int | None = None,
        **options: Any,
    ) -> None:
        self._given_positions, self._given_antennas, self._draw = positions_m, antennas_m, draw
        super().__init__(path, **options)

    def __str__(self) -> str:
        return (
            f"{self.path}: {self.draws:,} positions × {self.antennas} antennas, from {self.layout}"
        )

    def _lay_out(self, source: InputFile, reading: Reading) -> Layout:
        # As if receivers were picked, so that their great number is no cause for a warning.
        layout = super()._lay_out(source, replace(reading, has_positions=True, picked=1))
        positions = _given(source, reading, self._given_positions, _POSITION_NAMES)
        if positions is None and is_text(source.path):
            positions = _columns(read_block(source.path))
        if positions is None:
            raise ValueError(
                f"it has no positions: a variable named {', '.join(_POSITION_NAMES)}, or columns "
                "headed x and y. Name their variable or their file with --positions-m"
            )
        self.antennas_m = _given(source, reading, self._given_antennas, ("antennas_m",))
        channels, text = self._channels(layout, positions.shape)
        self.positions_m = checked_positions("positions_m", positions, len(channels))
        return Layout(channels[:, None], 1, 2, text)

    def _channels(self, layout: Layout, positions: tuple[int, ...]) -> tuple[np.ndarray, str]:
        shape = layout.array.shape
        rows, antennas = shape[layout.receiver_axis], shape[layout.antenna_axis]
        count = math.prod(shape) // (rows * antennas)
        # Positions on a grid take two axes, and a file may give each position a draw.
        is_all = count == 1 or rows == 1 or positions[:-1] == (count, rows)
        taken = count if is_all else 1
        if taken * rows not in (math.prod(positions[:-1]), *positions[-1:]):
            raise ValueError(
                f"it is read as {rows:,} positions × {antennas:,} antennas ({layout.text}), but "
                f"the positions have the shape {positions}; --receiver-axis and --antenna-axis say "
                "which axes count the positions and the antennas"
            )
        if not is_all and self._draw is None:
            raise ValueError(
                f"it has {count:,} draws for each position, such as subcarriers or times, and a "
                "map shows one: pick it with --draw, counted from 0"
            )
        first = checks.whole("draw", self._draw or 0, 0, 0 if is_all else count - 1)
        if taken * rows > MAX_POINTS or taken * rows * antennas > _MAX_VALUES:
            raise ValueError(
                f"it has {taken * rows:,} positions × {antennas} antennas, and the limits are "
                f"{MAX_POINTS:,} positions and {_MAX_VALUES:,} values"
            )
        channels = np.concatenate(list(Draws(layout, range(rows)).read(first, first + taken)))
        return channels.reshape(-1, antennas), layout.text + f"; draw {first}" * (not is_all)


def checked_positions(name: str, values: ArrayLike, count: int | None = None) -> np.ndarray:
    """As (count, 2) or (count, 3). MATLAB's users often keep a column for each position."""
    positions = np.asarray(values)
    if positions.dtype.kind not in "iuf" or not np.isfinite(positions).all():
        raise ValueError(f"{name} must be real and finite numbers, in metres")
    shape = positions.shape
    if len(shape) == 2 and shape[0] in (2, 3) and (shape[1] > 3 or shape[0] != count == shape[1]):
        positions = positions.T
    has_rows = positions.ndim > 0 and positions.shape[-1] in (2, 3)
    if not has_rows or count not in (None, math.prod(positions.shape[:-1])):
        each = "" if count is None else f" for each of the {count:,} channels"
        raise ValueError(f"{name} must have a row of x, y and perhaps z{each}, not shape {shape}")
    return positions.reshape(-1, positions.shape[-1]).astype(float)


def _given(
    source: InputFile, reading: Reading, given: Any, usual: tuple[str, ...]
) -> np.ndarray | None:
    """Coordinates, from an array, another file, a named variable, or one with a usual name."""
    if given is None:
        return _under_usual_name(source, reading, usual)
    if not isinstance(given, str | Path):
        return np.asarray(given)
    if not (other := user_path(given)).exists():
        try:
            return _real_array(source, reading, str(given))
        except ValueError as error:
            raise ValueError(f"there is no file {given}, and as a variable: {error}") from None
    check_file(other, math.inf)
    try:
        return _from_own_file(InputFile(other), reading, usual)
    except ValueError as error:
        raise ValueError(f"in {other}: {error}") from None


def _under_usual_name(
    source: InputFile, reading: Reading, usual: tuple[str, ...]
) -> np.ndarray | None:
    for name in () if is_text(source.path) else usual:
        with contextlib.suppress(ValueError):
            return _real_array(source, reading, name)
    return None


def _from_own_file(source: InputFile, reading: Reading, usual: tuple[str, ...]) -> np.ndarray:
    """From a file that is there for them, in which they need no name."""
    if not is_text(source.path):
        named = _under_usual_name(source, reading, usual)
        return _real_array(source, reading, None) if named is None else named
    block = read_block(source.path)
    if (headed := _columns(block)) is not None:
        return headed
    if block.header:
        raise ValueError("no columns are headed x and y, or x_m and y_m")
    return np.stack([block.column(each) for each in block.numeric], axis=1)


def _columns(block: Block) -> np.ndarray | None:
    columns = coordinate_columns(block)
    return np.stack([block.column(each) for each in columns], axis=1) if columns else None


def _real_array(source: InputFile, reading: Reading, variable: str | None) -> np.ndarray:
    plain = replace(
        reading,
        variable=variable,
        eve_variables=(),
        imag_variable=None,
        re_im_axis=None,
        real=True,
        columns=None,
        dtype=None,
        warnings=[],
    )
    array = open_file(source, plain).array
    if math.prod(array.shape) > 3 * MAX_POINTS:
        raise ValueError(f"its shape {array.shape} is over the limit of {MAX_POINTS:,} positions")
    return whole(array)
