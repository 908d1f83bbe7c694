"""From what a reader found to an array with known axes, and the words that say which."""

import math
from typing import NamedTuple

import numpy as np

from . import _names
from ._axes import cut_into_draws, find_axes, named_axis
from ._axis_warnings import doubt_axes, doubt_draws
from ._parts import parts_axis
from ._reading import Array, ReadOptions, SourceArray
from ._views import PartsAlong, Reshaped, with_shape


class Layout(NamedTuple):
    array: Array
    receiver_axis: int
    antenna_axis: int
    text: str


def lay_out(opened: SourceArray, reading: ReadOptions) -> Layout:
    array = opened.array
    if not array.shape:
        raise ValueError("it holds a single number")
    text = opened.what if opened.is_table else f"{opened.what} of shape {array.shape}"
    parts = parts_axis(opened, reading)
    if opened.is_arranged:
        return Layout(array, 1, 2, text)
    if parts is not None:
        array, text = PartsAlong(array, parts), f"{text}; real and imaginary parts on axis {parts}"
    sizes = tuple(size for axis, size in enumerate(array.shape) if axis != parts)
    if draw := cut_into_draws(sizes, opened, reading):
        unit = "rows" if sizes[1:] == draw[1:] else "values"
        count = draw[0] if unit == "rows" else math.prod(draw)
        text += f"; each {count} {unit} are a draw, receiver by receiver with the IR first"
        if opened.is_table and not (reading.rows or reading.antennas or reading.picked):
            doubt_axes(sizes, *draw, [0, 1], opened, reading)
        return Layout(_in_draws(with_shape(array, sizes), draw), 1, 2, text)
    receivers, antennas = find_axes(opened, reading, parts)
    _check_labels(opened, reading, receivers, parts)
    rest = [axis for axis in range(len(array.shape)) if axis != parts]
    draws = [str(axis) for axis in rest if axis not in (receivers, antennas)]
    text += f"; receivers on axis {receivers}, antennas on axis {antennas}"
    if draws:
        text += f", draws on {'axes' if draws[1:] else 'axis'} {', '.join(draws)}"
    named = (
        named_axis(opened, _names.RECEIVER) is not None
        and named_axis(opened, _names.ANTENNA) is not None
    )
    named |= opened.joined_axis is not None and named_axis(opened, _names.ANTENNA) is not None
    if not (reading.sets_axes or named):
        doubt_axes(sizes, array.shape[receivers], array.shape[antennas], rest, opened, reading)
    doubt_draws(array.shape, receivers, antennas, opened, reading)
    return Layout(array, receivers, antennas, text)


def _check_labels(
    opened: SourceArray, reading: ReadOptions, receivers: int, parts: int | None
) -> None:
    labels: dict[int | None, tuple[str, ...]] = dict(enumerate(opened.axis_labels))
    halves = labels.get(parts, ())
    is_worded = halves and not (reading.needs_all_labels and _names.are_numbers(halves))
    if is_worded and halves[1].lower() not in _names.imaginary_names(halves[0]):
        raise ValueError(
            f"its axis {parts} holds {' and '.join(halves)}, not the real and then the imaginary "
            "part; save one complex variable, or those two in that order"
        )
    if reading.picked or opened.joined_axis is not None:
        return
    whose = [_names.whose(label) for label in labels.get(receivers, ())]
    wrong = whose and (whose[0] == _names.EVE or _names.IR in whose[1:]) and whose[0] != _names.IR
    if reading.irs > 1:
        wrong = _names.EVE in whose[: reading.irs] or _names.IR in whose[reading.irs :]
    if wrong:
        first = (
            f"the IRs are not the first {reading.irs}"
            if reading.irs > 1
            else "the first is not the IR"
        )
        raise ValueError(
            f"its receivers are {', '.join(labels[receivers][:8])}, and {first}; "
            "give their places with --receivers, counted from 0 and the IR's first"
        )


def _in_draws(array: Array, draw: tuple[int, int]) -> Array:
    if isinstance(array, np.ndarray) and array.flags.c_contiguous:
        return array.reshape(-1, *draw)
    return Reshaped(array, draw)
