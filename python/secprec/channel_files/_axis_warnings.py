"""Warnings for shapes and names that suggest other axes than those that are taken."""

import math

from .._core import MAX_ANTENNAS, MAX_EVES
from . import _names
from ._reading import ReadOptions, SourceArray

_USUAL_ANTENNAS = {*range(1, 9), 10, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256}
# For each number of axes: what Sionna returns with it, and its receivers' and antennas' axes.
_SIONNA = {
    7: ("(batch, rx, rx antenna, tx, tx antenna, and two of time, frequency or path)", 1, 4),
    6: ("(rx, rx antenna, tx, tx antenna, and two of time, frequency or path)", 0, 3),
}


def doubt_axes(
    shape: tuple[int, ...],
    receivers: int,
    antennas: int,
    axes: list[int],
    opened: SourceArray,
    reading: ReadOptions,
) -> None:
    """`axes` has the file's own number for each axis of `shape`."""
    if advice := _advice(shape, receivers, antennas, axes, opened, reading):
        reading.warnings.append(
            f"its shape {shape} is read as {receivers} receivers × {antennas} antennas, but "
            + advice
        )


def doubt_draws(
    shape: tuple[int, ...], receivers: int, antennas: int, opened: SourceArray, reading: ReadOptions
) -> None:
    """Warns of the axes of draws that could as well count a receiver's antennas."""
    names = dict(enumerate(opened.axis_names))
    draws = [n for n, size in enumerate(shape) if size > 1 and n not in (receivers, antennas)]
    if len(draws) > 1:
        likely = draws
    elif opened.added_axes:
        # Each variable is one receiver, whose own matrix would end with the transmit antennas.
        likely = [axis for axis in draws if axis < antennas and shape[axis] <= shape[antennas]]
    else:
        # Sionna and others put a receiver's antennas next to it, towards the transmitter's.
        likely = [receivers + (1 if antennas > receivers else -1)]
    doubted = []
    for axis in draws:
        name = names.get(axis, "")
        is_likely = axis in likely and shape[axis] <= MAX_ANTENNAS
        if _names.counts_receive_antennas(name) or (
            is_likely and _names.role_of(name) != _names.DRAW
        ):
            doubted.append(f"axis {axis}, of length {shape[axis]},")
    if doubted:
        warn_of_antennas_as_draws(
            "each of " * (len(doubted) > 1) + " and ".join(doubted),
            reading,
            ". If it counts receivers, give it as --receiver-axis. If it does count draws, save "
            "all draws on one axis, the first",
        )


def warn_of_antennas_as_draws(what: str, reading: ReadOptions, otherwise: str = "") -> None:
    # A map takes only the one draw that its user picks.
    if not reading.has_positions:
        reading.warnings.append(
            f"{what} is taken to count draws, each with a design of its own. If it counts an Eve's "
            "antennas or polarisations, she learns more than is shown: save them as Eves of their "
            f"own, and let them collude{otherwise}"
        )


def _advice(
    shape: tuple[int, ...],
    receivers: int,
    antennas: int,
    axes: list[int],
    opened: SourceArray,
    reading: ReadOptions,
) -> str | None:
    def flags(receiver: int, antenna: int) -> str:
        text = f"--receiver-axis {axes[receiver]} --antenna-axis {axes[antenna]}"
        if shape[receiver] > (most := reading.irs + MAX_EVES) and not reading.picked:
            text += f", with --receivers to pick at most {most} of the {shape[receiver]}"
        return text

    def fits(receiver: int, antenna: int) -> bool:
        return reading.allows(shape[receiver], shape[antenna])

    if len(shape) in _SIONNA and fits(*_SIONNA[len(shape)][1:]):
        order, receiver, antenna = _SIONNA[len(shape)]
        advice = f"Sionna's axes are {order}. If these are, give {flags(receiver, antenna)}"
        if shape[receiver + 1] > 1:
            advice += (
                f". That takes each receiver's {shape[receiver + 1]} antennas as separate draws, "
                "so an Eve who combines hers learns more than is shown"
            )
        if shape[receiver] == 1:
            advice = f"Sionna's axes are {order}. If each rx antenna is a receiver, give "
            advice += flags(receiver + 1, antenna)
        return advice + ". Paths must first be summed to a frequency response"
    draws = math.prod(shape) // (receivers * antennas)
    if len(shape) > 2 and not opened.added_axes and fits(0, 1):
        # The first two axes make a usual array, and what follows them is long enough to be draws.
        after = math.prod(shape[2:])
        usual = shape[0] <= shape[1] <= 64 or max(shape[:2]) <= 8
        long = after > (shape[0] if len(shape) == 3 else shape[0] * shape[1])
        odd = antennas not in _USUAL_ANTENNAS or antennas >= 32 or receivers > antennas
        if usual and long and shape[0] > 1 and (opened.from_matlab or odd):
            advice = f"MATLAB's usual order is (receiver, antenna, draw), which takes {flags(0, 1)}"
            return advice + f", or {flags(1, 0)} if antennas come first" * (shape[0] > shape[1])
    if reading.antennas or reading.rows:
        return None
    if len(shape) == 2 and receivers > antennas and not reading.picked:
        return (
            "if it stacks several draws, give --eves, and if its rows are antennas, give "
            f"{flags(1, 0)}. --eves {receivers - reading.irs} confirms it as it is"
        )
    wide = antennas not in _USUAL_ANTENNAS or (antennas >= 32 and len(shape) > 3)
    if (receivers > antennas and not reading.picked) or len(shape) > 4 or (wide and draws > 1):
        return (
            "that is unusual. Say which axes are meant, with --receiver-axis and --antenna-axis, "
            "counted from 0"
        )
    return None
