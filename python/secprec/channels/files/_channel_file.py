"""A file of channels, whatever its format, as a row of (receivers, antennas) draws."""

import contextlib
import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ... import _checks, _core
from ..._text import check_file
from . import _arrays
from ._csv_columns import COLUMNS, read_csv

_TEXT_ENDINGS = (".csv", ".tsv", ".txt")
_MARKED_ENDINGS = (
    ".npy",
    ".npz",
    ".mat",
    ".pkl",
    ".pickle",
    ".h5",
    ".hdf5",
    ".xls",
    ".xlsx",
    ".gz",
)
_PIECE_ENTRIES = 2**20


class ChannelFile:
    """Reads .npy, .npz, MATLAB .mat, CSV and raw complex64. Large files are mapped or streamed.

    The last two axes are receivers, the IR first, and antennas. All others are draws.
    docs/channel-files.md describes the options.
    """

    def __init__(
        self,
        path: str | Path,
        *,
        variable: str | None = None,
        receiver_axis: int = -2,
        antenna_axis: int = -1,
        receivers: Sequence[int] | None = None,
        conjugate: bool = False,
        normalise: bool = False,
        columns: str | None = None,
        antennas: int | None = None,
        eves: int | None = None,
    ) -> None:
        self.path = Path(path)
        check_file(self.path, math.inf)
        self._conjugate = _checks.switch("conjugate", conjugate)
        self._scale = 1.0
        columns = _checks.choice("columns", columns, COLUMNS) if columns else None
        antennas = None if antennas is None else _checks.antennas(antennas)
        rows = None if eves is None else 1 + _checks.eves(eves)
        with self._blamed():
            array, is_table = _open(self.path, variable or None, columns, bool(rows or antennas))
            if columns and not is_table:
                raise ValueError("only a CSV has columns to set")
            if len(array.shape) == 1 or (is_table and (receiver_axis, antenna_axis) == (-2, -1)):
                array = _in_draws(array, antennas, rows)
            self._array = array
            self._axes = _order_axes(array.shape, receiver_axis, antenna_axis)
            *self._draw_shape, present, self.antennas = (array.shape[axis] for axis in self._axes)
            self._receivers = _pick(receivers, present)
            self.draws = math.prod(self._draw_shape)
            self.eves = len(self._receivers) - 1
            self._check_sizes(antennas, None if rows == present else rows)
            if _checks.switch("normalise", normalise):
                self._scale = 1 / self._root_mean_square()

    def read(self, start: int = 0, count: int | None = None) -> np.ndarray:
        """Up to `count` draws, as (count, 1+K, N). One with any value not finite is all NaN."""
        stop = self.draws if count is None else min(self.draws, start + count)
        with self._blamed():
            parts = [self._read_box(box) for box in _boxes(self._draw_shape, start, stop)]
        if not parts:
            return np.empty((0, 1 + self.eves, self.antennas), np.complex64)
        draws = np.concatenate(parts)
        draws = draws.astype(np.complex64 if draws.dtype == np.complex64 else complex, copy=False)
        draws[~np.isfinite(draws).all(axis=(1, 2))] = np.nan
        draws *= self._scale
        return draws.conj() if self._conjugate else draws

    def pieces(self) -> Iterator[np.ndarray]:
        """All draws in order, a few megabytes at a time."""
        step = max(1, _PIECE_ENTRIES // (self.antennas * max(self.antennas, 1 + self.eves)))
        for start in range(0, self.draws, step):
            yield self.read(start, step)

    def _read_box(self, box: tuple[slice, ...]) -> np.ndarray:
        index = [slice(None)] * len(self._axes)
        rows = slice(min(self._receivers), max(self._receivers) + 1)
        for axis, part in zip(self._axes, (*box, rows), strict=False):
            index[axis] = part
        values = np.asarray(self._array[tuple(index)]).transpose(self._axes)
        values = values.take(np.array(self._receivers) - rows.start, axis=-2)
        return values.reshape(-1, *values.shape[-2:])

    def _check_sizes(self, antennas: int | None, rows: int | None) -> None:
        found = (
            f"its shape {self._array.shape} gives {1 + self.eves} receivers and "
            f"{self.antennas} antennas"
        )
        if not (
            self.draws
            and 1 <= self.antennas <= _core.MAX_ANTENNAS
            and 0 <= self.eves <= _core.MAX_EVES
        ):
            raise ValueError(
                f"{found}, and the limits are 33 and 256; set the axes, the receivers or the Eves"
            )
        if antennas not in (None, self.antennas) or rows not in (None, 1 + self.eves):
            raise ValueError(f"{found}, not as asked; set the axes or the receivers")

    def _root_mean_square(self) -> float:
        total, count = 0.0, 0
        for piece in self.pieces():
            finite = piece[np.isfinite(piece)]
            total, count = (
                total + float(np.sum(np.abs(finite, dtype=float) ** 2)),
                count + len(finite),
            )
        if not 0 < total < math.inf:
            raise ValueError("it has no power to normalise")
        return math.sqrt(total / count)

    @contextlib.contextmanager
    def _blamed(self) -> Iterator[None]:
        try:
            yield
        except (ImportError, PermissionError):
            raise
        except ValueError as error:
            raise ValueError(f"{self.path}: {error}") from None
        except Exception as error:
            # Each library has errors of its own for a damaged file.
            raise ValueError(f"{self.path} is damaged or truncated: {error!r}") from None


def _open(
    path: Path, variable: str | None, columns: str | None, knows_draws: bool
) -> tuple[Any, bool]:
    """The array, and whether it is a table of text. Its first bytes say more than its name."""
    with path.open("rb") as file:
        start = file.read(520)
    if start.startswith(b"PK\x03\x04"):
        return _arrays.open_npz(path, variable), False
    if start[512:] == b"\x89HDF\r\n\x1a\n":
        return _arrays.open_mat73(path, variable), False
    if start[126:128] in (b"IM", b"MI") and start.startswith(b"MATLAB"):
        return _arrays.open_mat5(path, variable), False
    if variable is not None:
        raise ValueError("only .npz and .mat files have variables")
    if start.startswith(b"\x93NUMPY"):
        return _arrays.open_npy(path), False
    if path.suffix.lower() in _MARKED_ENDINGS:
        raise ValueError(
            "it is damaged, or not .npy, .npz or MATLAB v5 or v7.3; nothing is unpickled"
        )
    if path.suffix.lower() in _TEXT_ENDINGS or all(
        32 <= byte < 127 or byte in b"\t\r\n" for byte in start
    ):
        return read_csv(path, columns, knows_draws=knows_draws), True
    return _arrays.open_raw(path), False


def _in_draws(array: np.ndarray, antennas: int | None, rows: int | None) -> np.ndarray:
    """Cuts a flat array, or a table of stacked or unrolled draws, into (draws, rows, antennas)."""
    if array.ndim == 1 and (antennas is None or rows is None):
        raise ValueError("it is a flat run of complex values, so give its antennas and its eves")
    antennas = antennas or array.shape[1]
    if array.ndim == 2 and array.shape[1] != antennas:
        if array.shape[1] % antennas or rows not in (None, array.shape[1] // antennas):
            raise ValueError(
                f"its {array.shape[1]} columns are neither the antennas nor one whole draw"
            )
        rows = array.shape[1] // antennas
    rows = rows or len(array)
    if array.size % (rows * antennas):
        raise ValueError(
            f"it is truncated, or its {array.size} values are not draws of {rows} × {antennas}"
        )
    return array.reshape(-1, rows, antennas)


def _order_axes(shape: tuple[int, ...], receiver_axis: int, antenna_axis: int) -> list[int]:
    if len(shape) < 2:
        raise ValueError("it holds a single number")
    own = [
        _checks.whole(name, axis, -len(shape), len(shape) - 1) % len(shape)
        for name, axis in (("receiver_axis", receiver_axis), ("antenna_axis", antenna_axis))
    ]
    if own[0] == own[1]:
        raise ValueError("receiver_axis and antenna_axis are the same axis; set both")
    return [axis for axis in range(len(shape)) if axis not in own] + own


def _pick(receivers: Sequence[int] | None, present: int) -> Sequence[int]:
    if receivers is None:
        return range(present)
    picked = [_checks.whole("a receiver", each, 0, present - 1) for each in receivers]
    if not picked or len(set(picked)) < len(picked):
        raise ValueError("receivers must name the IR's row first, and no row twice")
    return picked


def _boxes(shape: Sequence[int], start: int, stop: int) -> Iterator[tuple[slice, ...]]:
    """Boxes that cover the flat indices from `start` to `stop` of an array, in order."""
    if start >= stop:
        return
    if not shape:
        yield ()
        return
    inner = math.prod(shape[1:])
    while start < stop:
        row, offset = divmod(start, inner)
        if offset == 0 and (rows := (stop - start) // inner):
            yield (slice(row, row + rows), *[slice(None)] * (len(shape) - 1))
            start += rows * inner
        else:
            end = min(inner, stop - row * inner)
            yield from ((slice(row, row + 1), *box) for box in _boxes(shape[1:], offset, end))
            start = row * inner + end
