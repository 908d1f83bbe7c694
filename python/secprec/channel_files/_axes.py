"""The receivers' and the antennas' axes, by the user's word, by their names or by default."""

import math

from .._support import checks
from . import _names
from ._reading import ANTENNA_AXIS, ReadOptions, SourceArray


def named_axis(opened: SourceArray, role: str) -> int | None:
    """The one axis that the file itself names so."""
    roles = [_names.role_of(name) if name else None for name in opened.axis_names]
    found = [axis for axis, own in enumerate(roles) if own == role]
    if len(found) > 1:
        found = [axis for axis in found if opened.array.shape[axis] > 1]
    return found[0] if len(found) == 1 else None


def find_axes(opened: SourceArray, reading: ReadOptions, parts: int | None) -> tuple[int, int]:
    """The receivers' and the antennas', as the file stores them."""
    shape = opened.array.shape
    rank = len(shape) - opened.added_axes
    given = {"receiver_axis": reading.receiver_axis, "antenna_axis": reading.antenna_axis}
    rest = [axis for axis in range(rank) if axis != parts]
    if (joined := opened.joined_axis) is not None:
        if reading.antenna_axis != ANTENNA_AXIS:
            return joined, counted("antenna_axis", reading.antenna_axis, list(range(rank)), joined)
        roles = dict(enumerate(map(_names.role_of, opened.axis_names)))
        return joined, max(
            (axis for axis in rest if axis != joined),
            key=lambda axis: (
                roles.get(axis) == _names.ANTENNA,
                roles.get(axis) != _names.DRAW,
                shape[axis] > 1,
                axis,
            ),
        )
    if not reading.sets_axes:
        return _by_name(opened, rest)
    # If the last axis is the real and imaginary parts, whoever says -1 counts without it.
    skips = parts == rank - 1 and -1 in given.values()
    everything = list(range(rank))
    receivers, antennas = (
        counted(name, axis, rest if skips and axis < 0 else everything, parts)
        for name, axis in given.items()
    )
    if receivers == antennas:
        raise ValueError("receiver_axis and antenna_axis are the same axis; set both")
    return receivers, antennas


def _by_name(opened: SourceArray, rest: list[int]) -> tuple[int, int]:
    """Named axes come first. An unnamed role takes the last axis that is free."""
    named = [named_axis(opened, role) for role in (_names.RECEIVER, _names.ANTENNA)]
    drawn = [n for n, name in enumerate(opened.axis_names) if _names.role_of(name) == _names.DRAW]
    free = [axis for axis in rest if axis not in named and axis not in drawn]
    if len(free) < named.count(None):
        raise ValueError(
            f"its axes are named {', '.join(opened.axis_names)}; say which are the receivers and "
            "the antennas, with --receiver-axis and --antenna-axis"
        )
    antennas = free.pop() if named[1] is None else named[1]
    return free.pop() if named[0] is None else named[0], antennas


def counted(name: str, axis: int, axes: list[int], taken: int | None) -> int:
    found = axes[checks.whole(name, axis, -len(axes), len(axes) - 1)]
    if found == taken:
        raise ValueError(f"{name} names axis {found}, which holds something else")
    return found


def cut_into_draws(
    sizes: tuple[int, ...], opened: SourceArray, reading: ReadOptions
) -> tuple[int, int] | None:
    """The receivers and antennas of each draw, for a flat run or for draws that are stacked."""
    rows, antennas = reading.rows, reading.antennas
    if len(sizes) == 1:
        if reading.has_positions and None in (antennas, rows):
            raise ValueError(
                "it is a flat run of values; save it with numpy.save as positions by antennas"
            )
        if antennas is None or rows is None:
            raise ValueError("it is a flat run of values, so give its antennas and its eves")
    elif len(sizes) > 2 or reading.sets_axes or opened.joined_axis is not None:
        return None
    elif opened.is_table:
        antennas = antennas or sizes[1]
        if sizes[1] != antennas:
            if sizes[1] % antennas or rows not in (None, sizes[1] // antennas):
                raise ValueError(
                    f"its {sizes[1]} columns are neither the antennas nor one whole draw"
                )
            rows = sizes[1] // antennas
        rows = rows or sizes[0]
    elif rows in (None, sizes[0], reading.picked) or antennas not in (None, sizes[1]):
        return None
    elif antennas is None and sizes[1] == rows:
        raise ValueError(
            f"its shape {sizes} could be stacked draws, for which give --antennas {sizes[1]}, or "
            "antennas by receivers, for which give --receiver-axis 1 --antenna-axis 0"
        )
    else:
        antennas = sizes[1]
    assert rows is not None
    if math.prod(sizes) % (rows * antennas):
        raise ValueError(
            f"it is truncated, or not as asked: its {math.prod(sizes)} values are not draws of "
            f"{rows} × {antennas}"
        )
    return rows, antennas
