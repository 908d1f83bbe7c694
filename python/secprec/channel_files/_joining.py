"""The IR's and the Eves' channels from separate variables, as one array."""

import math

from .._support import checks
from ._reading import RECEIVER_AXIS, ReadOptions, SourceArray
from ._variables import Variable
from ._views import Joined, with_shape


def join_receivers(chosen: list[tuple[str, Variable]], reading: ReadOptions) -> SourceArray:
    """Axes are counted on the largest variable. The first is the IRs'."""
    names = [name for name, _ in chosen]
    if len(set(names)) < len(names):
        raise ValueError("the IR and the Eves need variables of their own")
    ir, *eves = variables = [variable for _, variable in chosen]
    largest = max(eves, key=lambda each: (math.prod(each.shape), len(each.shape)))
    shape, axis = largest.shape, _receiver_axis(ir, largest, reading)
    if reading.irs > 1:
        largest, shape, axis = ir, ir.shape, _axis_of_irs(ir, eves, reading)
    shapes = [_shape_within(each, shape, axis) for each in variables]
    if axis is None or not all(shapes) or shapes[0][axis] != reading.irs:
        listing = ", ".join(f"{name} {each.shape}" for name, each in chosen)
        own = (
            f"the first must have {reading.irs} IRs"
            if reading.irs > 1
            else "the IR's must be one receiver"
        )
        raise ValueError(
            f"{listing} do not fit together: {own}, with the same draws and antennas as the Eves'"
        )
    is_complex = any(each.is_complex for each in variables)
    for name, each in chosen:
        if is_complex and not (each.is_complex or reading.real):
            reading.warnings.append(f"{name} has no imaginary parts; --real says that is meant")
    parts = [with_shape(each.load(), own) for each, own in zip(variables, shapes, strict=True)]
    return SourceArray(
        Joined(parts, axis),
        f"variables {names[0]} (IR) and {', '.join(names[1:])} (Eves), joined in an array",
        is_complex,
        axis_names=largest.axis_names,
        axis_labels=largest.axis_labels,
        joined_axis=axis,
        added_axes=int(axis == len(shape)),
    )


def _receiver_axis(ir: Variable, eves: Variable, reading: ReadOptions) -> int | None:
    """One past the last if each variable is one receiver."""
    rank = len(eves.shape)
    if reading.receiver_axis != RECEIVER_AXIS:
        axis = checks.whole("receiver_axis", reading.receiver_axis, -rank, rank)
        return axis + rank if axis < 0 else axis
    if ir.long_axes == eves.long_axes:
        return rank
    fitting = [axis for axis in range(rank) if _without(eves.shape, axis) == ir.long_axes]
    marked = [axis for axis in fitting if len(ir.shape) == rank and ir.shape[axis] == 1]
    marked = marked or [
        n for n in fitting if eves.axis_names and eves.axis_names[n] not in ir.axis_names
    ]
    antennas = reading.antenna_axis % rank
    if not reading.sets_axes and not eves.is_complex and eves.shape[-1] == 2:
        antennas -= 1
    return max(marked or fitting, key=lambda axis: (axis != antennas, axis), default=None)


def _axis_of_irs(irs: Variable, eves: list[Variable], reading: ReadOptions) -> int | None:
    """The stated one or the usual one if it fits, or else the only one that does."""
    rank = len(irs.shape)
    fitting = [
        axis
        for axis in range(rank)
        if irs.shape[axis] == reading.irs
        and all(_shape_within(each, irs.shape, axis) for each in eves)
    ]
    stated = [axis for axis in fitting if reading.receiver_axis in (axis, axis - rank)]
    chosen = stated if stated or reading.receiver_axis != RECEIVER_AXIS else fitting
    return chosen[0] if len(chosen) == 1 else None


def _without(shape: tuple[int, ...], axis: int) -> tuple[int, ...]:
    return tuple(size for each, size in enumerate(shape) if each != axis and size != 1)


def _shape_within(variable: Variable, shape: tuple[int, ...], axis: int | None) -> tuple[int, ...]:
    """Its shape with the largest variable's axes, or none if it does not fit."""
    if axis is None:
        return ()
    if variable.long_axes == _without(shape, axis):
        return (*shape[:axis], 1, *shape[axis + 1 :])
    fits = len(variable.shape) == len(shape) > axis and all(
        own == size
        for each, (own, size) in enumerate(zip(variable.shape, shape, strict=True))
        if each != axis
    )
    return variable.shape if fits else ()
