"""A CSV file's cells as arrays of their kinds and values, in a time and memory near its size."""

import contextlib
import csv
import functools
import itertools
import re
from collections.abc import Iterator
from typing import IO

import numpy as np

# A cell's kind is a sum of these, and 0 if it is empty.
NUMBER, COMPLEX, WHOLE, DATA, DOT, COMMA, TEXT, REMARK = (1 << bit for bit in range(8))
"""DATA is any number but a bare i. REMARK is text that starts a comment."""

_DELIMITERS = (";", "\t", "|", ",", " ")
_SPELLING = {"−": "-", "–": "-", "\u00a0": " ", "\u202f": " ", "\ufeff": "", "\x1a": "", "\0": ""}
_REAL = r"(?:(?:\d+[.,]?\d*|[.,]\d+)(?:[ed][+-]?\d+)?|nan|inf(?:inity)?)"
_NUMBER = re.compile(
    rf"(?:(?P<real>[+-]?{_REAL})(?=[+-]|$))?(?:(?P<sign>\+-|[+-])?(?P<imag>{_REAL})?\*?(?P<unit>[ij]))?"
)
_MISSING = {"NA", "N/A", "#N/A", "#NUM!", "#VALUE!", "#DIV/0!", "#REF!", "#NAME?", "#NULL!"}
_SCALE = re.compile(r"^\s*[\d.]+e[+-]\d+ \*\s*$", re.MULTILINE)
_CHUNK = 2**18
_LONGEST_LINE = 2**22

# What a cell's characters show of it. The usual spellings go to Python's own `complex` in bulk.
_DIGIT, _FRACTION, _UNIT, _BRACKET, _MINUS, _OTHER = 1, 2, 4, 8, 64, 128
_CLASSES = np.full(256, _OTHER, np.uint8)
for _characters, _class in {
    "0123456789": _DIGIT,
    "+eEdD*": _FRACTION,
    "iIjJ": _UNIT,
    "()": _BRACKET,
    ".": DOT,
    ",": COMMA,
    "-": _MINUS,
    " \t\n": 0,
}.items():
    _CLASSES[list(_characters.encode())] = _class
_AS_PYTHON = str.maketrans("iIJdD,", "jjjee.")
_JOINTS = (
    (" + ", "+"),
    (" - ", "-"),
    (" +", "+"),
    (" -", "-"),
    ("+-", "-"),
    ("*j", "j"),
    (" j", "j"),
)


class Grid:
    """A row for each line. A cell of text has its number in `texts` as its `real` part.

    Rows are as wide as the widest line of data. `cells` gives any line in full.
    """

    def __init__(self, file: IO[str]) -> None:
        self._chunks = list(_chunks(file))
        self.ends_line = self._chunks[-1].endswith("\n")
        self._texts = {"": (0, "")}
        sample = self._chunks[0].splitlines()[:200]
        self._delimiter = max(_DELIMITERS, key=functools.partial(self._score, sample))
        self._texts = {"": (0, "")}
        self._starts = np.cumsum([0, *(len(chunk.splitlines()) for chunk in self._chunks)])
        self._split: tuple[int, list[str]] = -1, []
        grids = [np.zeros((self._starts[-1], 1), dtype) for dtype in "Bff"]
        for start, chunk in zip(self._starts, self._chunks, strict=False):
            parts = self._read(chunk.splitlines(), self._delimiter)
            width = max(grids[0].shape[1], parts[0].shape[1])
            _check_size((len(grids[0]), width), len(self._chunks) * len(self._chunks[0]))
            for index, part in enumerate(parts):
                grids[index] = _widened(grids[index], start, width, part.dtype)
                grids[index][start : start + len(part), : part.shape[1]] = part
        self.kinds, self.real, self.imag = grids
        self.texts = [spelling for _, spelling in self._texts.values()]
        del self._texts

    def cells(self, row: int) -> list[str]:
        chunk = int(np.searchsorted(self._starts, row, "right")) - 1
        if self._split[0] != chunk:
            self._split = chunk, self._chunks[chunk].splitlines()
        line = self._split[1][row - self._starts[chunk]]
        return [cell.strip() for cell in _split([line], self._delimiter)[0].split("\n")]

    def _score(self, lines: list[str], delimiter: str) -> tuple[bool, float, int]:
        """A semicolon or a tab between numbers is never part of one. Else, the fewest misfits."""
        kinds = self._read(lines, delimiter)[0]
        kinds = kinds[is_data(kinds)]
        counts = np.count_nonzero(kinds & NUMBER, axis=1)
        separates = delimiter in ";\t|" and bool(np.any(counts > 1))
        numbers = int(counts.sum())
        return separates, len(kinds) * numbers / max(np.count_nonzero(kinds), 1), numbers

    def _read(self, lines: list[str], delimiter: str) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Kinds, real parts, and imaginary parts if there are any."""
        text, lengths = _split(lines, delimiter)
        kinds, values = self._convert(text)
        starts = np.cumsum(lengths) - lengths
        rows = np.repeat(np.arange(len(lengths)), lengths)
        columns = np.arange(len(kinds)) - starts[rows]
        data = (np.bitwise_or.reduceat(kinds, starts) & DATA > 0) & (kinds[starts] & REMARK == 0)
        shape = len(lengths), 1 + int(columns[data[rows] & (kinds > 0)].max(initial=0))
        _check_size(shape, len(text))
        kept = columns < shape[1]
        grids = np.zeros(shape, np.uint8), np.zeros(shape, complex)
        for grid, cells in zip(grids, (kinds, values), strict=True):
            grid[rows[kept], columns[kept]] = cells[kept]
        imaginary = grids[1].imag if values.imag.any() else np.empty((0, 0))
        return grids[0], _compact(grids[1].real), _compact(imaginary)

    def _convert(self, text: str) -> tuple[np.ndarray, np.ndarray]:
        """The kind and the value of each line of `text`."""
        plain = text.encode("ascii", "replace")
        codes = np.frombuffer(b"\n" + plain, np.uint8)
        seen = np.bitwise_or.reduceat(_CLASSES.take(codes), np.flatnonzero(codes == ord("\n")))
        usual = (seen & (_DIGIT | _OTHER) == _DIGIT) & (seen & (_BRACKET | _UNIT) != _BRACKET)
        spelt = plain.decode().translate(_AS_PYTHON)
        for joint, joined in _JOINTS:
            spelt = spelt.replace(joint, joined)
        values = np.zeros(len(seen), complex)
        values[usual], failed = _in_bulk(itertools.compress(spelt.split("\n"), usual.tolist()))
        usual[np.flatnonzero(usual)[failed]] = False
        kinds = NUMBER | DATA | COMPLEX * (seen & _UNIT > 0) | WHOLE * (seen & 63 == _DIGIT)
        kinds = ((kinds | seen & (DOT | COMMA)) * usual).astype(np.uint8)
        others = ~usual & (seen > 0)
        if others.any():
            cells = list(itertools.compress(text.split("\n"), others.tolist()))
            distinct = {cell: number for number, cell in enumerate(dict.fromkeys(cells))}
            places = np.fromiter(map(distinct.__getitem__, cells), int, len(cells))
            found = [self._unusual(cell.strip()) for cell in distinct]
            values[others] = np.array([value for value, _ in found], complex)[places]
            kinds[others] = np.array([kind for _, kind in found], np.uint8)[places]
        return kinds, values

    def _unusual(self, cell: str) -> tuple[complex, int]:
        if parsed := _parse(cell):
            return parsed
        kind = TEXT * bool(cell) | REMARK * cell.startswith(("#", "%", "//"))
        # Bob and BOB are one label, which keeps its first spelling.
        number, _ = self._texts.setdefault(cell.casefold(), (len(self._texts), cell))
        return number, kind


def is_data(kinds: np.ndarray) -> np.ndarray:
    return (np.bitwise_or.reduce(kinds, axis=1) & DATA > 0) & (kinds[:, 0] & REMARK == 0)


def _chunks(file: IO[str]) -> Iterator[str]:
    """Whole lines, in one spelling. There is always at least one."""
    empty = True
    while text := file.read(_CHUNK):
        rest = file.readline(_LONGEST_LINE)
        if len(rest) == _LONGEST_LINE:
            raise ValueError("it has a line far longer than any draw; give each receiver a row")
        text += rest
        for odd, plain in _SPELLING.items():
            text = text.replace(odd, plain)
        if " *" in text and _SCALE.search(text):
            raise ValueError(
                "it is MATLAB's display, with a common scale factor; save it with writematrix"
            )
        if text:
            empty = False
            yield text
    if empty:
        yield "\n"


def _split(lines: list[str], delimiter: str) -> tuple[str, np.ndarray]:
    """Every cell on a line of its own, and how many each of the `lines` has."""
    text = "\n".join(lines)
    if delimiter == " ":
        lines = [" ".join(line.split()) for line in lines]
        # MATLAB shows a complex number as 1 + 2i.
        text = "\n".join(lines).replace(" + ", "+").replace(" - ", "-")
        lines = text.split("\n")
    if '"' not in text:
        counts = np.fromiter(map(str.count, lines, itertools.repeat(delimiter)), int, len(lines))
        return text.replace(delimiter, "\n"), counts + 1
    reader = functools.partial(csv.reader, delimiter=delimiter, skipinitialspace=True)
    rows: list[list[str]] = []
    with contextlib.suppress(csv.Error):
        rows = list(reader(lines))
    if len(rows) != len(lines):
        # A stray quote must not take the next lines with it.
        rows = [next(reader([line])) for line in lines]
    return "\n".join(map("\n".join, rows)), np.maximum(list(map(len, rows)), 1)


def _in_bulk(cells: Iterator[str]) -> tuple[np.ndarray, list[int]]:
    """The values, and the places of the cells that had none."""
    values: list[complex] = []
    failed = []
    while True:
        try:
            values.extend(map(complex, cells))
        except ValueError:
            failed.append(len(values))
            values.append(0j)
        else:
            return np.array(values, complex), failed


def _widened(grid: np.ndarray, filled: int, width: int, dtype: np.dtype) -> np.ndarray:
    dtype = np.result_type(grid, dtype)
    if (grid.shape[1], grid.dtype) == (width, dtype):
        return grid
    # Rows that are never written take no memory.
    wider = np.zeros((len(grid), width), dtype)
    wider[:filled, : grid.shape[1]] = grid[:filled]
    return wider


def _compact(values: np.ndarray) -> np.ndarray:
    """Counts take the fewest characters, and so the most memory for a file's size."""
    with np.errstate(over="ignore"):
        single = values.astype(np.float32)
    return single if np.array_equal(single, values) else values.copy()


def _check_size(shape: tuple[int, int], characters: int) -> None:
    if shape[0] * shape[1] > 4 * characters + 2**20:
        raise ValueError(f"a line has {shape[1]} cells, and most others have far fewer")


def _parse(cell: str) -> tuple[complex, int] | None:
    """Any spelling of a number, with its kind."""
    if cell in _MISSING:
        return complex("nan"), NUMBER | DATA
    text = cell.lstrip("'=").strip('" ')
    if text.startswith("(") and text.endswith(")"):
        # An accountant's brackets mean a negative number, and NumPy's hold a complex one.
        text = text[1:-1] if text.rstrip(") ").lower().endswith(("i", "j")) else ""
    found = _NUMBER.fullmatch(re.sub(r" *([+*-]) *| +(?=[ij]$)", r"\1", text.strip().lower()))
    if not text or not found or not found[0]:
        return None

    def real(part: str) -> float:
        return float(part.replace(",", ".").replace("d", "e"))

    imag = real(found["imag"] or "1") if found["unit"] else 0.0
    value = complex(real(found["real"] or "0"), -imag if "-" in (found["sign"] or "") else imag)
    kind = NUMBER | COMPLEX * bool(found["unit"]) | WHOLE * text.lstrip("-").isdigit()
    # A column named I is not the number i.
    kind |= DATA * (text.lower() not in ("i", "j"))
    return value, kind | DOT * ("." in text) | COMMA * ("," in text)
