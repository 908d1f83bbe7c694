"""From the text of a CSV file to a block of numbers, with the names above it."""

import contextlib
import csv
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

_DELIMITERS = (";", "\t", "|", ",", " ")
_SPELLING = str.maketrans(
    {"−": "-", "–": "-", "\u00a0": " ", "\u202f": " ", "\ufeff": "", "\x1a": "", "\0": ""}
)
_REAL = r"(?:(?:\d+[.,]?\d*|[.,]\d+)(?:[ed][+-]?\d+)?|nan|inf(?:inity)?)"
_NUMBER = re.compile(
    rf"(?:(?P<real>[+-]?{_REAL})(?=[+-]|$))?(?:(?P<sign>\+-|[+-])?(?P<imag>{_REAL})?\*?(?P<unit>[ij]))?"
)
_MISSING = {"NA", "N/A", "#N/A", "#NUM!", "#VALUE!", "#DIV/0!", "#REF!", "#NAME?", "#NULL!"}
_SCALE = re.compile(r"\s*[\d.]+e[+-]\d+ \*\s*")
_SUMMARIES = re.compile(r"(grand |sub)?total|sum|mean|average", re.IGNORECASE)


class Number(NamedTuple):
    value: complex
    is_complex: bool
    """Whether it was written with an imaginary part."""
    text: str


class Block(NamedTuple):
    rows: list[list[Number]]
    names: list[str]
    """One for each column, or none."""


class _Line(NamedTuple):
    number: int
    cells: list[str]
    numbers: list[Number | None]


def parse_number(cell: str) -> Number | None:
    if cell in _MISSING:
        return Number(complex("nan"), False, "nan")
    # The usual spellings, which Python reads several times quicker than the pattern below.
    if cell[-1:].isdigit() or cell.endswith(("i", "j", "j)")):
        with contextlib.suppress(ValueError):
            if "_" not in cell:
                return Number(complex(cell.replace("i", "j")), not cell[-1].isdigit(), cell)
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
    return Number(value, bool(found["unit"]), text)


def read_block(text: str) -> Block:
    """Titles, notes, blank rows and columns of labels are left out."""
    lines = text.translate(_SPELLING).splitlines()
    if any(map(_SCALE.fullmatch, lines)):
        raise ValueError(
            "it is MATLAB's display, with a common scale factor; save it with writematrix"
        )
    delimiter = max(_DELIMITERS, key=lambda each: _score(lines, each))
    parsed = list(_split(lines, delimiter))
    data = [line for line in parsed if _is_data(line)]
    if not data:
        raise ValueError("it has no row of numbers")
    width = max(_numbers_in(line) for line in data)
    while _numbers_in(data[0]) < width and _is_title(data[0]):
        data.pop(0)
    header = _header(parsed, data)
    columns = [
        index
        for index in range(max(len(line.cells) for line in data))
        if any(_at(line, index) for line in data)
    ]
    for index, name in enumerate(header):
        empty = not any("".join(line.cells[index : index + 1]) for line in data)
        if empty and index and re.search(r"\d", name):
            raise ValueError(f"the column {name[:40]!r} is empty")
    first, last = data[0].number, data[-1].number
    for line in parsed:
        inside = first <= line.number <= last and line.cells != header and not _is_comment(line)
        if inside or (line.number > last and _looks_cut(line)):
            _check_row(line, columns)
    rows = [
        [number for index in columns if (number := _at(line, index))]
        for line in data
        if line.cells != header
    ]
    _check_decimal_marks(rows)
    if not text.endswith("\n") and _ends_short(rows):
        raise ValueError(f"line {last} ends in the middle of a number; the file is truncated")
    return Block(
        rows, [header[index] if index < len(header) else "" for index in columns] if header else []
    )


def _split(lines: Iterable[str], delimiter: str) -> Iterator[_Line]:
    for number, line in enumerate(lines, 1):
        if delimiter == " ":
            # MATLAB shows a complex number as 1 + 2i.
            line = re.sub(r"\s+([+-])\s+", r"\1", line).strip().replace("\t", " ")
        row = line.split(delimiter) if delimiter != " " else line.split()
        if '"' in line:
            row = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        cells = [cell.strip() for cell in row]
        if any(cells):
            yield _Line(number, cells, [parse_number(cell) for cell in cells])


def _score(lines: list[str], delimiter: str) -> tuple[bool, float, int]:
    """A semicolon or a tab between numbers is never part of one. Otherwise, the fewest misfits."""
    sample = [line for line in _split(lines[:200], delimiter) if _is_data(line)]
    numbers = sum(map(_numbers_in, sample))
    cells = sum(bool(cell) for line in sample for cell in line.cells)
    separates = delimiter in ";\t|" and any(_numbers_in(line) > 1 for line in sample)
    return separates, len(sample) * numbers / max(cells, 1), numbers


def _numbers_in(line: _Line) -> int:
    return sum(number is not None for number in line.numbers)


def _at(line: _Line, index: int) -> Number | None:
    return line.numbers[index] if index < len(line.numbers) else None


def _is_comment(line: _Line) -> bool:
    return line.cells[0].startswith(("#", "%", "//")) and line.numbers[0] is None


def _is_data(line: _Line) -> bool:
    # A column named I is not the number i.
    has_digits = any(number and number.text.lower() not in ("i", "j") for number in line.numbers)
    return has_digits and not _is_comment(line)


def _is_title(line: _Line) -> bool:
    """Words with one real number beside them, such as a count. More is a damaged row."""
    first, *others = filter(None, line.numbers)
    return not (first.is_complex or others) and sum(map(bool, line.cells)) > 1


def _looks_cut(line: _Line) -> bool:
    return (
        bool(re.fullmatch(r"\(?[+-]?[\d.,]+[\d.,eE+-]*", line.cells[0]))
        and "-" not in line.cells[0][4:5]
    )


def _header(parsed: list[_Line], data: list[_Line]) -> list[str]:
    """The names above the numbers. A row that only counts the columns is taken out of `data`."""
    counts = [number.text for number in data[0].numbers if number]
    counting = any(counts == [str(start + step) for step in range(len(counts))] for start in (0, 1))
    if counting and len(data) > 1:
        below = [number for number in data[1].numbers if number]
        indexed = not data[0].cells[0] and data[1].cells[0]
        unlike = not any(each.text.lstrip("-").isdigit() for each in below)
        if indexed or (unlike and (len(counts) > 2 or data[1].cells[-1].startswith("("))):
            return data.pop(0).cells
        if unlike and len(counts) > 1:
            raise ValueError(
                f"line {data[0].number} could be a header or the IR's channel; remove it, or "
                "write its values as the others are written"
            )
    above = [line for line in parsed if line.number < data[0].number]
    if not above or sum(map(bool, above[-1].cells)) < _numbers_in(data[0]) - 1:
        return []
    cells = list(above[-1].cells)
    if _is_comment(above[-1]):
        cells[0] = cells[0].lstrip("#%/ ")
        return cells if cells[0] or len(cells) == len(data[0].cells) else cells[1:]
    return cells


def _check_row(line: _Line, columns: list[int]) -> None:
    if any(_SUMMARIES.fullmatch(cell.rstrip(":")) for cell in line.cells):
        raise ValueError(f"line {line.number} is a total or a mean, not a channel; remove it")
    for index in columns:
        if _at(line, index) is None:
            cell = line.cells[index] if index < len(line.cells) else ""
            problem = f"{cell[:40]!r} is not a number" if cell else "a value is missing"
            raise ValueError(f"line {line.number}, column {index + 1}: {problem}")


def _ends_short(rows: list[list[Number]]) -> bool:
    """Whether the very last number alone lacks its imaginary part."""
    *others, last = (number for row in rows for number in row)
    return len(others) > 2 and not last.is_complex and all(each.is_complex for each in others)


def _check_decimal_marks(rows: list[list[Number]]) -> None:
    marked = {
        mark: next((each.text for row in rows for each in row if mark in each.text), None)
        for mark in ".,"
    }
    if all(marked.values()):
        raise ValueError(
            f"it has both {marked['.']} and {marked[',']}; use one decimal mark, "
            "and none for thousands"
        )
