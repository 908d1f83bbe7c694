"""From a CSV file's columns of numbers to complex ones, never by a silent guess."""

import re
from typing import NamedTuple

import numpy as np

from ._csv_block import Block
from ._csv_cells import COMPLEX
from ._names import words

_PART = re.compile(r"(?<![a-z])(?:(re|real|i)|(im|imag|imaginary|q))(?![a-z])")
_OTHER_FORM = re.compile(r"(?<![a-z])(mag|magnitude|abs|amplitude|phase|angle|arg|db)(?![a-z])")
_METADATA = re.compile(
    r"(?<![a-z])(rssi|snr|noise|rate|mcs|agc|len|length|distance|dist|power|dbm|temp[a-z]*)(?![a-z])"
)
_LONG_FORMAT = (
    "If it labels the rows, as in long format, name such columns draw, receiver and antenna; if it "
    "is no part of the channel, remove it"
)


class Values(NamedTuple):
    values: np.ndarray
    """A row for each row of the block."""
    names: list[str]
    how: str
    is_complex: bool = True


def is_channel(block: Block, column: int) -> bool:
    """Whether the file itself shows that a column is a channel, or a part of one."""
    return bool(_PART.search(words(block.name(column))) or np.any(block.kinds[:, column] & COMPLEX))


def read_values(block: Block, columns: list[int], order: str | None) -> Values:
    """`order` is the user's word for the columns. It does not overrule the header."""
    names = [words(block.name(column)) for column in columns]
    if not columns or any(map(_OTHER_FORM.search, names)):
        raise ValueError(
            "each row must hold one receiver's complex values, or real and imaginary parts, and "
            "no magnitudes, phases or decibels"
        )
    written_complex = block.kinds[:, columns] & COMPLEX > 0
    if written_complex.any():
        if order in ("interleaved", "split"):
            raise ValueError(f"{order} columns must be real, and even in number")
        _check_all_complex(written_complex, block, columns, insists=order == "complex")
        return _gather(block, columns, None, "a complex cell for each antenna")
    half = len(columns) // 2
    asked = {
        "interleaved": (columns[0::2], columns[1::2]),
        "split": (columns[:half], columns[half:]),
    }.get(order or "")
    if named := _named_pairs(names, columns, has_order=order is not None):
        if order and set(zip(*named, strict=True)) != set(zip(*asked or (), strict=False)):
            raise ValueError(
                f"its header says which columns are real and imaginary parts, and they are not "
                f"{order}; leave --columns out"
            )
        return _gather(block, *(asked or named), "real and imaginary parts by the header")
    _check_only_channels(block, columns, names)
    if asked:
        if len(columns) % 2:
            raise ValueError(f"{order} columns must be real, and even in number")
        return _gather(block, *asked, f"{order} real and imaginary parts")
    if order is None and len(columns) > 1:
        raise ValueError(
            "its cells are all real, and no header says which are imaginary parts. If every column "
            "is part of the channel, set columns (--columns) to interleaved (re, im, re, im), "
            "split (re, re, im, im) or complex (one cell for each antenna)"
        )
    return _gather(block, columns, None, "a cell for each antenna")._replace(is_complex=False)


def _gather(block: Block, real: list[int], imaginary: list[int] | None, how: str) -> Values:
    values = np.empty((len(block.rows), len(real)), complex)
    source = block.grid.imag if imaginary is None else block.grid.real
    step = max(1, 2**18 // len(real))
    for start in range(0, len(values), step):
        rows, piece = block.rows[start : start + step, None], values[start : start + step]
        piece.real, piece.imag = block.grid.real[rows, real], source[rows, imaginary or real]
    return Values(values, [block.name(column) for column in real], how)


def _check_only_channels(block: Block, columns: list[int], names: list[str]) -> None:
    """Before the user's word for the columns is taken, or asked for."""
    for name in filter(_METADATA.search, names):
        raise ValueError(
            f"the column {name!r} has no imaginary parts, and is no channel; remove it"
        )
    if len(block.rows) < 3:
        return
    ends = {*columns[:3], columns[-1]}
    whole = {column for column in ends if np.all(block.column(column) % 1 == 0)}
    sample = block.grid.real[block.rows[:1000, None], columns]
    for column in sorted(whole) if np.any(sample % 1) else ():
        labels, counts = np.unique(block.column(column), return_counts=True)
        counting = labels[0] in (0, 1) and np.all(np.diff(labels) == 1) and len(labels) > 1
        if counting and counts.min() == counts.max():
            raise ValueError(
                f"column {column + 1} counts from {labels[0]:g} to {labels[-1]:g}, so it is hardly "
                f"a channel. {_LONG_FORMAT}"
            )


def _check_all_complex(
    written_complex: np.ndarray, block: Block, columns: list[int], *, insists: bool
) -> None:
    """Beside columns that are complex, one that never is may be no channel."""
    plain = ~written_complex.any(axis=0)
    if not plain.any():
        return
    real = [columns[each] for each in np.flatnonzero(plain)]
    _check_only_channels(block, [*real, columns[-1]], [words(block.name(each)) for each in real])
    stems = np.array([re.sub(r"\d", "", block.name(column)) for column in columns])
    named_apart = set(stems[plain]) - set(stems[~plain])
    stands_out = (
        len(written_complex) > 1 and written_complex[:, ~plain].mean() > 0.7 and np.sum(~plain) > 1
    )
    if (named_apart or stands_out) and not insists:
        raise ValueError(
            f"the column that starts with {block.grid.cells(block.rows[0])[real[0]]} has no "
            f"imaginary parts. {_LONG_FORMAT}; only if it is an antenna, set columns to complex"
        )


def _named_pairs(
    names: list[str], columns: list[int], *, has_order: bool
) -> tuple[list[int], list[int]] | None:
    """The real columns, and the imaginary one that goes with each."""
    parts = [_PART.search(name) for name in names]
    # Columns may simply be lettered, and one of the letters is I.
    if not any(parts) or (has_order and all(len(name) == 1 for name in names) and not all(parts)):
        return None
    places: tuple[dict, dict] = {}, {}
    repeats: tuple[dict, dict] = {}, {}
    for column, name, part in zip(columns, names, parts, strict=True):
        if part is None:
            raise ValueError(
                f"the column {name!r} is neither a real nor an imaginary part. {_LONG_FORMAT}"
            )
        side = part[1] is None
        antenna = re.sub(r"\W|_", "", name[: part.start()] + name[part.end() :])
        repeats[side][antenna] = repeats[side].get(antenna, 0) + 1
        places[side][antenna, repeats[side][antenna]] = column
    if places[0].keys() != places[1].keys():
        if has_order and len(places[0]) == len(places[1]):
            return list(places[0].values()), list(places[1].values())
        raise ValueError("its real and imaginary columns do not pair up by name; mend the header")
    keys = list(places[0])
    stems = {re.sub(r"\d+", "#", antenna) for antenna, _ in keys}
    if len(stems) == 1 and stems.pop().count("#") == 1:
        keys.sort(key=lambda key: (key[1], int(re.sub(r"\D", "", key[0]))))
    return [places[0][key] for key in keys], [places[1][key] for key in keys]
