"""A file of channels, whatever its format, as a row of (receivers, antennas) draws."""

import contextlib
import errno
import inspect
import math
import zipfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from .. import _core
from .._support import checks
from .._support.files import user_path
from .._support.input_file import InputFile
from .._support.log import one_run, warn_once
from .._support.options import explained
from .._support.scales import zero_gains
from .._support.text import check_file
from ._draws import Draws
from ._formats import open_file
from ._layout import Layout, lay_out
from ._reading import ANTENNA_AXIS, COLUMNS, DTYPES, RECEIVER_AXIS, ReadOptions

_PIECE_ENTRIES = 2**20
_LOADED_ENTRIES = 2**22
_SURVEYED_PIECES = 8
_OUT_OF_MEMORY = ("alloc", "out of memory", "Error -4")


@explained()
class ChannelFile:
    """Channels from a NumPy, MATLAB, HDF5, NetCDF-4, CSV, SigMF or raw file, or a scene.

    The file holds draws. Each is a (U+K, N) matrix with a row h for each receiver, which hears hᵀx,
    and the IRs' rows come first. Unless the options or the axes' names say otherwise, the last two
    axes are the receivers and the antennas, and all others count the draws.

    The attributes `draws`, `irs`, `eves` and `antennas` give the sizes, and `layout` says in words
    how the file was read. Check it, since a wrong axis gives wrong figures that look right. A .toml
    file is a scene, whose channels are computed from its geometry as docs/maps.md describes.

    It gives the draws that the file had when this object was made. A large file is not loaded, so
    once that has been changed, a read raises ValueError. No file stays open between calls.

    Args:
        path: The file of channels to read.
        variable: The name of the array that holds the channels. It may be such as "H", "run.csi.H",
            "H{2}" or "run(2).H". With None it is found, as a file's only complex array is.
        eve_variable: The Eves' arrays, if the IR's is apart from them. It is a sequence of names,
            or one string with spaces between them, and `variable` is then the IR's alone. None
            means that no such arrays are named.
        imag_variable: The array that holds the imaginary parts. None looks for a twin by its name,
            such as H_imag beside H_real.
        re_im_axis: The axis that holds the real and imaginary parts. It has length 2 and is counted
            from 0. None tells it from the axes' names or the shape, if there is one.
        real: Whether the channels are purely real. No imaginary parts are then sought.
        receiver_axis: The axis that counts the receivers. Axes are counted from 0, or back from −1.
            For MATLAB's H(receiver, antenna, draw) it is 0.
        antenna_axis: The axis that counts the antennas. For MATLAB's H(receiver, antenna, draw) it
            is 1.
        receivers: The rows to use, the IRs' first and then the Eves'. They are counted from 0. None
            takes all rows in the file's order.
        conjugate: Whether to conjugate the channels, for receivers that hear hᴴx.
        normalise: Whether to scale the file to a mean gain of 1. One factor serves all of it, so
            the receivers keep their relative gains.
        columns: How a CSV file's columns hold complex values. It is "complex" (one value in each),
            "interleaved" (re, im, re, im) or "split" (re, re, im, im). None tells it from the file.
        dtype: The type of a raw file's values. It is "complex64" or "complex128", and None tells it
            from the bytes.
        antennas: The number of antennas in a draw, N. With `eves` it cuts a raw file, or a table
            that stacks several draws, into draws. Any other file must match it. None takes it from
            the file.
        eves: The number of Eves in a draw, K. It serves as `antennas` does, and None takes it from
            the file.
        irs: How many of the first receivers are IRs, U.
    """

    def __init__(
        self,
        path: str | Path,
        *,
        variable: str | None = None,
        eve_variable: str | Sequence[str] | None = None,
        imag_variable: str | None = None,
        re_im_axis: int | None = None,
        real: bool = False,
        receiver_axis: int = RECEIVER_AXIS,
        antenna_axis: int = ANTENNA_AXIS,
        receivers: Sequence[int] | None = None,
        conjugate: bool = False,
        normalise: bool = False,
        columns: str | None = None,
        dtype: str | None = None,
        antennas: int | None = None,
        eves: int | None = None,
        irs: int = 1,
    ) -> None:
        self._arguments = {name: value for name, value in locals().items() if name != "self"}
        self.path = user_path(path)
        check_file(self.path, math.inf)
        self._conjugate = checks.switch("conjugate", conjugate)
        self._scale = 1.0
        self.irs = checks.irs(irs)
        reading = ReadOptions(
            variable=variable or None,
            eve_variables=eve_variable.split()
            if isinstance(eve_variable, str)
            else eve_variable or (),
            imag_variable=imag_variable or None,
            re_im_axis=re_im_axis,
            real=checks.switch("real", real),
            receiver_axis=checks.whole("receiver_axis", receiver_axis, -64, 63),
            antenna_axis=checks.whole("antenna_axis", antenna_axis, -64, 63),
            picked=None if receivers is None else len(receivers),
            columns=checks.choice("columns", columns, COLUMNS) if columns else None,
            dtype=checks.choice("dtype", dtype, DTYPES) if dtype else None,
            antennas=None if antennas is None else checks.antennas(antennas),
            rows=None if eves is None else self.irs + checks.eves(eves),
            irs=self.irs,
        )
        source = InputFile(self.path)
        with self._blamed(), source.unchanged():
            try:
                self._open(source, reading, receivers)
            except ValueError as error:
                # What would have been a warning is often the way out.
                raise ValueError(". Note: ".join([str(error), *reading.warnings])) from None
            if checks.switch("normalise", normalise):
                self._scale = 1 / self._root_mean_square()
        self._gains, blank = self._survey()
        self._warnings = [*reading.warnings, *blank]
        self._warn()

    def __str__(self) -> str:
        return (
            f"{self.path}: {self.draws:,} draws of {self.irs + self.eves} receivers × "
            f"{self.antennas} antennas, from {self.layout}; "
            f"a receiver hears {'hᴴx' if self._conjugate else 'hᵀx'}"
        )

    def read(self, start: int = 0, count: int | None = None) -> np.ndarray:
        """Up to `count` draws from number `start` on, as a complex array (draws, U+K, N).

        A `count` of None reads to the end. A draw with any value that is not finite is all NaN.
        """
        stop = self.draws if count is None else min(self.draws, start + count)
        with self._blamed():
            parts = list(self._draws.read(start, stop))
        if not parts:
            return np.empty((0, self.irs + self.eves, self.antennas), np.complex64)
        draws = np.concatenate(parts)
        draws = draws.astype(np.complex64 if draws.dtype == np.complex64 else complex, copy=False)
        draws[~np.isfinite(draws).all(axis=(1, 2))] = np.nan
        draws *= self._scale
        return draws.conj() if self._conjugate else draws

    def pieces(self) -> Iterator[np.ndarray]:
        """Yields all draws in order, as arrays (draws, U+K, N) of some megabytes each."""
        step = max(1, _PIECE_ENTRIES // (self.antennas * max(self.antennas, self.irs + self.eves)))
        for start in range(0, self.draws, step):
            yield self.read(start, step)

    @one_run()
    def _warn(self) -> None:
        for warning in self._warnings:
            warn_once(f"{self.path}: {warning}")

    def _lay_out(self, source: InputFile, reading: ReadOptions) -> Layout:
        return lay_out(open_file(source, reading), reading)

    def _open(
        self, source: InputFile, reading: ReadOptions, receivers: Sequence[int] | None
    ) -> None:
        layout = self._lay_out(source, reading)
        present, self.antennas = (
            layout.array.shape[axis] for axis in (layout.receiver_axis, layout.antenna_axis)
        )
        picked = _pick(receivers, present)
        self.eves = len(picked) - self.irs
        self.layout = layout.text + (f"; receivers {list(picked)}" if receivers is not None else "")
        found = f"it gives {len(picked)} receivers and {self.antennas} antennas ({self.layout})"
        if self.eves < 0 < len(picked):
            raise ValueError(f"{found}, too few for {self.irs} IRs")
        if not (1 <= self.antennas <= _core.MAX_ANTENNAS and 0 <= self.eves <= _core.MAX_EVES):
            picking = ", and pick the IR and the Eves with --receivers"
            raise ValueError(
                f"{found}, and the limits are {self.irs + _core.MAX_EVES} and "
                f"{_core.MAX_ANTENNAS}; check which axes are meant"
                + picking
                * (self.eves > _core.MAX_EVES)
            )
        if not reading.allows(present, self.antennas):
            raise ValueError(f"{found}, not as asked; set the axes or the receivers")
        if receivers is None and (stated := _measured_irs(self.path)) not in (None, self.irs):
            raise ValueError(
                f"the link measured it with {stated} IRs: give --irs {stated}, or pick --receivers"
            )
        if self.irs > 1:
            self.layout += f"; the first {self.irs} are IRs"
        self._draws = Draws(layout, picked)
        self.draws = self._draws.count
        if 0 < self.draws * present * self.antennas <= _LOADED_ENTRIES:
            loaded = np.concatenate(list(self._draws.read(0, self.draws)))
            self._draws = Draws(Layout(loaded, 1, 2, layout.text), range(len(picked)))

    def _survey(self) -> tuple[np.ndarray, list[str]]:
        """Each receiver's mean gain over the first draws that hold any, and warnings on them."""
        for _, piece in zip(range(_SURVEYED_PIECES), self.pieces(), strict=False):
            with np.errstate(over="ignore"):
                gains = np.square(np.abs(piece), dtype=float).mean(axis=2)
            gains = gains[gains[:, 0] > 0]
            if len(gains):
                return gains.mean(axis=0), zero_gains(gains, self.irs, "write NaN")
        return np.zeros(self.irs + self.eves), []

    def _root_mean_square(self) -> float:
        total, count = 0.0, 0
        for piece in self.pieces():
            finite = piece[np.isfinite(piece)]
            total += float(np.sum(np.abs(finite, dtype=float) ** 2))
            count += len(finite)
        if not 0 < total < math.inf:
            raise ValueError("it has no power to normalise")
        return math.sqrt(total / count)

    @contextlib.contextmanager
    def _blamed(self) -> Iterator[None]:
        try:
            yield
        except (ImportError, PermissionError):
            raise
        except Exception as error:
            if _is_out_of_memory(error):
                detail = f" ({error})" if str(error) else ""
                raise MemoryError(f"too little is free to read {self.path}{detail}") from None
            if isinstance(error, ValueError):
                raise ValueError(f"{self.path}: {error}") from None
            # Each library has errors of its own for a damaged file.
            raise ValueError(f"{self.path} is damaged or truncated: {error!r}") from None


def _measured_irs(path: Path) -> int | None:
    """Of a file that `--save-channels` wrote."""
    if path.suffix.lower() != ".npz" or not zipfile.is_zipfile(path):
        return None
    with np.load(path) as file:
        is_ours = {"H", "frame", "frequency_hz", "format_version"} <= set(file)
        return int(file.get("irs", 1)) if is_ours else None


def _is_out_of_memory(error: Exception) -> bool:
    """The system, HDF5 and zlib each have their own way of saying it."""
    if isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM:
        return True
    return not isinstance(error, ValueError) and any(sign in str(error) for sign in _OUT_OF_MEMORY)


def _pick(receivers: Sequence[int] | None, present: int) -> Sequence[int]:
    if receivers is None:
        return range(present)
    picked = [checks.whole("a receiver", each, 0, present - 1) for each in receivers]
    if not picked or len(set(picked)) < len(picked):
        raise ValueError("receivers must name the IR's row first, and no row twice")
    return picked


FILE_DEFAULTS = {
    name: parameter.default
    for name, parameter in inspect.signature(ChannelFile).parameters.items()
    if name not in ("path", "antennas", "eves", "irs")
}


def opened_channels(channels: ChannelFile | str | Path | None) -> ChannelFile | None:
    if not isinstance(channels, ChannelFile | str | Path | None):
        raise TypeError(
            f"channels must be a path or a ChannelFile, not {type(channels).__name__}; "
            "numpy.save makes such a file of an array"
        )
    if isinstance(channels, ChannelFile):
        # It may have been opened long ago, in another cell of a notebook.
        channels._warn()
    return ChannelFile(channels) if isinstance(channels, str | Path) else channels


def describe_file(file: ChannelFile | None) -> dict[str, Any]:
    """For a result's settings: which file it was, and how it was read."""
    if file is None:
        return {}
    options = {name: np.asarray(file._arguments[name]).tolist() for name in FILE_DEFAULTS}
    chosen = {name: value for name, value in options.items() if value != FILE_DEFAULTS[name]}
    return {"channels": str(file.path), **chosen, "layout": file.layout}
