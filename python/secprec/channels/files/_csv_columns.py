"""From a CSV file's columns of numbers to complex ones, never by a silent guess."""

import re
from pathlib import Path

import numpy as np

from ..._text import check_file, open_text
from ._csv_cells import Block, read_block

COLUMNS = ("complex", "interleaved", "split")

_MAX_BYTES = 32 * 2**20
_PART = re.compile(r"(?<![a-z])(?:(re|real|i)|(im|imag|imaginary|q))(?![a-z])")
_LABEL = re.compile(r"(unnamed: \d+|index|idx|id|row|no\.?|#|receiver|rx|user|draw|sample|packet)?")
_OTHER_FORM = re.compile(r"(?<![a-z])(mag|magnitude|abs|amplitude|phase|angle|arg|db)(?![a-z])")
_ASK = (
    "set columns (--columns) to interleaved (re, im, re, im), split (re, re, im, im) or complex "
    "(one cell for each antenna)"
)


def read_csv(path: Path, columns: str | None, *, knows_draws: bool) -> np.ndarray:
    """A row for each of the file's rows of numbers. `knows_draws` says that their size is given."""
    check_file(path, _MAX_BYTES)
    # Only titles can hold letters beyond ASCII, so an unknown code page does no harm.
    with open_text(path, errors="replace") as file:
        block = _without_index(read_block(file.read()), knows_draws)
    values = np.array([[number.value for number in row] for row in block.rows])
    written_complex = np.array([[number.is_complex for number in row] for row in block.rows])
    names = [_words(name) for name in block.names]
    if columns is None:
        if any(map(_OTHER_FORM.search, names)) or "antenna" in names:
            raise ValueError(
                "each row must hold one receiver's complex values, or real and imaginary parts"
            )
        if written_complex.any():
            _check_all_complex(written_complex, block)
            return values
        if pairs := _named_pairs(names):
            return _join(values[:, pairs[0]], values[:, pairs[1]])
        if values.shape[1] > 1:
            raise ValueError(
                f"its cells are all real, and no header says which are imaginary parts; {_ASK}"
            )
    if columns in (None, "complex"):
        return values
    if written_complex.any() or values.shape[1] % 2:
        raise ValueError(f"{columns} columns must be real, and even in number")
    return _join(
        *(np.hsplit(values, 2) if columns == "split" else (values[:, 0::2], values[:, 1::2]))
    )


def _words(name: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower().strip()


def _without_index(block: Block, knows_draws: bool) -> Block:
    def is_index(column: int) -> bool:
        named = block.names and _LABEL.fullmatch(_words(block.names[column]))
        return bool(named) and all(row[column].text.isdigit() for row in block.rows)

    first = 0
    while first < len(block.rows[0]) - 1 and is_index(first):
        counts_draws = _words(block.names[first]) in ("draw", "sample", "packet")
        if counts_draws and not knows_draws and len({row[first].text for row in block.rows}) > 1:
            raise ValueError("it holds several draws, so give its eves or its antennas")
        first += 1
    return Block([row[first:] for row in block.rows], block.names[first:])


def _check_all_complex(written_complex: np.ndarray, block: Block) -> None:
    """Beside columns that are complex, one that never is may be no channel."""
    plain = ~written_complex.any(axis=0)
    stems = [re.sub(r"\d", "", name) for name in block.names]
    named_apart = bool(stems) and {stems[each] for each in np.flatnonzero(plain)} - {
        stems[each] for each in np.flatnonzero(~plain)
    }
    stands_out = (
        len(written_complex) > 1 and written_complex[:, ~plain].mean() > 0.7 and np.sum(~plain) > 1
    )
    if plain.any() and (named_apart or stands_out):
        column = int(np.argmax(plain))
        raise ValueError(
            f"the column that starts with {block.rows[0][column].text} has no imaginary parts; "
            "remove it, or set columns to complex if it is an antenna"
        )


def _named_pairs(names: list[str]) -> tuple[list[int], list[int]] | None:
    """The real columns, and the imaginary one that goes with each."""
    parts = [_PART.search(name) for name in names]
    if not any(parts):
        return None
    places: tuple[dict, dict] = {}, {}
    for column, (name, part) in enumerate(zip(names, parts, strict=True)):
        if part is None:
            raise ValueError(f"the column {name!r} is neither a real nor an imaginary part; {_ASK}")
        seen = places[part[1] is None]
        antenna = re.sub(r"\W|_", "", name[: part.start()] + name[part.end() :])
        seen[antenna, sum(key[0] == antenna for key in seen)] = column
    if places[0].keys() != places[1].keys():
        raise ValueError(f"its real and imaginary columns do not pair up by name; {_ASK}")
    keys = list(places[0])
    numbers = [re.findall(r"\d+", antenna) for antenna, _ in keys]
    if all(len(found) == 1 for found in numbers):
        keys.sort(key=lambda key: int(re.sub(r"\D", "", key[0])))
    return [places[0][key] for key in keys], [places[1][key] for key in keys]


def _join(real: np.ndarray, imaginary: np.ndarray) -> np.ndarray:
    values = real.copy()
    values.imag = imaginary.real
    return values
