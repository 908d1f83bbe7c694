"""Opens binary files as arrays that are read only where they are sliced. Nothing is unpickled."""

import math
import struct
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import IO, Any

import numpy as np

MAX_LOADED_BYTES = 2**31
"""For what must be unpacked into memory."""

_NUMERIC_CLASSES = {
    "double",
    "single",
    *(f"{u}int{bits}" for u in ("", "u") for bits in (8, 16, 32, 64)),
}


def _choose(shapes: Mapping[str, tuple[int, ...]], variable: str | None) -> str:
    listing = ", ".join(f"{name} {shape}" for name, shape in shapes.items()) or "none"
    if variable is not None:
        if variable not in shapes:
            raise ValueError(f"it has no numeric variable {variable!r}; it has {listing}")
        return variable
    arrays = [name for name, shape in shapes.items() if math.prod(shape) > 1] or list(shapes)
    if len(arrays) != 1:
        raise ValueError(f"say which variable holds the channels; its numeric ones are {listing}")
    return arrays[0]


def _check_loadable(size: int, instead: str) -> None:
    if size > MAX_LOADED_BYTES:
        raise ValueError(
            f"it would unpack to {size:,} bytes, over the limit of {MAX_LOADED_BYTES:,}; {instead}"
        )


def _npy_header(file: IO[bytes]) -> tuple[tuple[int, ...], bool, np.dtype]:
    version = np.lib.format.read_magic(file)
    if version == (1, 0):
        return np.lib.format.read_array_header_1_0(file)
    return np.lib.format.read_array_header_2_0(file)


def _check_whole(shape: tuple[int, ...], dtype: np.dtype, present: int) -> int:
    if dtype.kind not in "iufc":
        raise ValueError(f"it holds {dtype} values, not numbers; objects are never unpickled")
    needed = math.prod(shape) * dtype.itemsize
    if needed == 0:
        raise ValueError(f"its array of shape {shape} is empty")
    if present < needed:
        raise ValueError(
            f"it is truncated: shape {shape} needs {needed:,} bytes, and it has {present:,}"
        )
    return needed


def open_npy(path: Path, start: int = 0, size: int | None = None) -> np.ndarray:
    with path.open("rb") as file:
        file.seek(start)
        shape, fortran, dtype = _npy_header(file)
        offset = file.tell()
    _check_whole(shape, dtype, (path.stat().st_size if size is None else start + size) - offset)
    return np.memmap(path, dtype, "r", offset, shape, "F" if fortran else "C")


def open_npz(path: Path, variable: str | None) -> np.ndarray:
    with zipfile.ZipFile(path) as archive:
        headers = {}
        for name in archive.namelist():
            if name.endswith(".npy"):
                with archive.open(name) as file:
                    headers[name.removesuffix(".npy")] = _npy_header(file)
        if not headers:
            raise ValueError("it is a zip file with no NumPy array; save a spreadsheet as CSV")
        numeric = {name: header[0] for name, header in headers.items() if header[2].kind in "iufc"}
        name = _choose(numeric or {name: header[0] for name, header in headers.items()}, variable)
        member = archive.getinfo(f"{name}.npy")
        needed = _check_whole(headers[name][0], headers[name][2], member.file_size)
        if needed > 2**26 and member.compress_type == zipfile.ZIP_STORED:
            return open_npy(path, _data_offset(path, member), member.file_size)
        _check_loadable(needed, "save it without compression")
        with archive.open(member) as file:
            return np.lib.format.read_array(file, allow_pickle=False)


def _data_offset(path: Path, member: zipfile.ZipInfo) -> int:
    """A member's bytes follow its local header, which ends with a name and an extra field."""
    with path.open("rb") as file:
        file.seek(member.header_offset + 26)
        return member.header_offset + 30 + sum(struct.unpack("<HH", file.read(4)))


def open_mat5(path: Path, variable: str | None) -> np.ndarray:
    from scipy import io

    shapes = {name: shape for name, shape, kind in io.whosmat(path) if kind in _NUMERIC_CLASSES}
    name = _choose(shapes, variable)
    _check_loadable(16 * math.prod(shapes[name]), "save it with -v7.3")
    return io.loadmat(path, variable_names=[name])[name]


class _MatlabDataset:
    """A v7.3 variable, with MATLAB's order of axes, which is the reverse of HDF5's."""

    def __init__(self, dataset: Any) -> None:
        self._dataset = dataset
        self.shape = dataset.shape[::-1]

    def __getitem__(self, index: tuple[slice, ...]) -> np.ndarray:
        values = self._dataset[index[::-1]].T
        if values.dtype.names is None:
            return values
        numbers = np.empty(values.shape, np.result_type(values["real"], np.complex64))
        numbers.real, numbers.imag = values["real"], values["imag"]
        return numbers


def open_mat73(path: Path, variable: str | None) -> _MatlabDataset:
    import h5py

    file = h5py.File(path, "r")
    datasets = {}
    for name in file:
        # Links and external storage would read other files.
        item = file[name] if isinstance(file.get(name, getlink=True), h5py.HardLink) else None
        if isinstance(item, h5py.Dataset) and not (item.external or item.is_virtual):
            kind = np.asarray(item.attrs.get("MATLAB_class", "double")).astype(str).item()
            numeric = item.dtype.kind in "iufc" or item.dtype.names == ("real", "imag")
            if numeric and kind in _NUMERIC_CLASSES and "MATLAB_empty" not in item.attrs:
                datasets[name] = item
    dataset = datasets[
        _choose({name: item.shape[::-1] for name, item in datasets.items()}, variable)
    ]
    # Deflate packs at most about a thousand to one, so anything beyond that was never written.
    if math.prod(dataset.shape) * dataset.dtype.itemsize > 2000 * path.stat().st_size:
        raise ValueError(f"it claims a shape of {dataset.shape[::-1]}, far more than it holds")
    return _MatlabDataset(dataset)


def open_raw(path: Path) -> np.ndarray:
    if path.stat().st_size % 8:
        raise ValueError("it is truncated, or not complex64: its size is not a multiple of 8 bytes")
    return np.memmap(path, "<c8", "r")
