"""Whether a real array holds real and imaginary parts along one of its axes."""

from . import _names
from ._axes import counted, cut_into_draws, find_axes, named_axis
from ._reading import ANTENNA_AXIS, RECEIVER_AXIS, ReadOptions, SourceArray


def parts_axis(opened: SourceArray, reading: ReadOptions) -> int | None:
    """Warns of a real array that has none, and of one that is only inferred."""
    shape = opened.array.shape
    if reading.re_im_axis is not None:
        stored = list(range(len(shape) - opened.added_axes))
        axis = counted("re_im_axis", reading.re_im_axis, stored, opened.joined_axis)
        if opened.is_complex or shape[axis] != 2 or len(shape) < 2:
            raise ValueError(
                "re_im_axis needs real values and an axis of length 2, but it has "
                f"{'complex' if opened.is_complex else 'real'} ones of shape {shape}"
            )
        return axis
    if opened.is_complex or reading.real:
        return None
    named = named_axis(opened, _names.PARTS)
    if named is not None and shape[named] == 2:
        return named
    candidates = [] if opened.is_table else _candidates(opened, reading)
    inferred = _infer(candidates, opened, reading)
    if inferred is not None:
        reading.warnings.append(
            f"{opened.what} is real, so its axis {inferred} of length 2 is taken as the real and "
            f"imaginary parts. --re-im-axis {inferred} confirms that, and --real denies it"
        )
        return inferred
    where = "--columns" if opened.is_table else "--re-im-axis and --imag-variable"
    where = f"--re-im-axis {candidates[-1]}" if candidates else where
    reading.warnings.append(
        f"{opened.what} is read as purely real, which channels seldom are. If it has imaginary "
        f"parts, every figure is wrong: see {where}. --real says that there are none"
    )
    return None


def _candidates(opened: SourceArray, reading: ReadOptions) -> list[int]:
    """The axes of length 2 to which neither the user nor the file has given another role."""
    shape = opened.array.shape
    rank = len(shape) - opened.added_axes
    taken = {opened.joined_axis}
    taken |= {axis for axis, name in enumerate(opened.axis_names) if name and _names.role_of(name)}
    given = {(reading.receiver_axis, RECEIVER_AXIS), (reading.antenna_axis, ANTENNA_AXIS)}
    taken |= {axis % rank for axis, default in given if axis not in (default, -1)}
    return [
        axis
        for axis in range(rank)
        if shape[axis] == 2 and axis not in taken and _fits(opened, reading, axis)
    ]


def _infer(candidates: list[int], opened: SourceArray, reading: ReadOptions) -> int | None:
    shape = opened.array.shape
    last = len(shape) - opened.added_axes - 1
    certain = True
    if candidates and _fits(opened, reading, None):
        if len(shape) <= 3:
            # Two draws, two receivers and two antennas are all usual. But a few draws of many
            # receivers on two antennas are less so than one draw in parts.
            in_parts = len(shape) == 3 and shape[1] >= max(shape[0], 4) and not reading.antennas
            candidates, certain = [axis for axis in candidates if in_parts and axis == 2], False
        elif last not in candidates:
            receivers = find_axes(opened, reading, None)[0]
            certain = candidates != [receivers]
            if certain or reading.rows:
                candidates = [axis for axis in candidates if axis != receivers]
    if not candidates:
        return None
    if certain and (len(candidates) == 1 or last in candidates):
        return candidates[-1]
    raise ValueError(
        f"{opened.what} is real, and its shape {shape} has an axis of length 2. If that holds the "
        f"real and imaginary parts, give --re-im-axis {' or '.join(map(str, candidates))}; if the "
        "channels are real, give --real"
    )


def _fits(opened: SourceArray, reading: ReadOptions, parts: int | None) -> bool:
    """Whether this reading gives the antennas and the Eves that were asked for."""
    shape = opened.array.shape
    sizes = tuple(size for axis, size in enumerate(shape) if axis != parts)
    try:
        if not sizes or cut_into_draws(sizes, opened, reading):
            return bool(sizes)
        receivers, antennas = (shape[axis] for axis in find_axes(opened, reading, parts))
    except ValueError:
        return False
    return reading.allows(receivers, antennas)
