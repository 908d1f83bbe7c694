"""NumPy's .npy and .npz. Nothing is unpickled."""

import functools
import math
import struct
import zipfile
from typing import IO

import numpy as np

from .._support.input_file import InputFile
from ._choice import choose
from ._on_disk import OnDisk
from ._reading import Array, ReadOptions, SourceArray, check_loadable
from ._variables import Node, Unread, Variable, is_complex, is_numeric, numbers
from ._views import Reaxed, stacked

NPY_MARK = b"\x93NUMPY"
_STREAMED_BYTES = 2**26
_Header = tuple[tuple[int, ...], bool, np.dtype]


def open_npy(source: InputFile) -> SourceArray:
    """Arrays that were saved one after another into one file are stacked."""
    arrays, any_complex = [], False
    with source.path.open("rb") as file:
        while file.read(len(NPY_MARK)) == NPY_MARK:
            file.seek(-len(NPY_MARK), 1)
            header = _header(file)
            needed = _check_whole(header, source.size - file.tell())
            arrays.append(_on_disk(source, file.tell(), header))
            any_complex |= is_complex(header[2])
            file.seek(needed, 1)
    if len({array.shape for array in arrays}) > 1:
        raise ValueError(
            f"it holds {len(arrays)} arrays of different shapes, one after another; save them "
            "under names with numpy.savez"
        )
    if len(arrays) == 1:
        return SourceArray(arrays[0], "its array", any_complex)
    what = f"{len(arrays)} arrays in a row, stacked in an array"
    return SourceArray(stacked(arrays), what, any_complex)


def open_npz(source: InputFile, reading: ReadOptions) -> SourceArray:
    tree: dict[str, Node] = {}
    with zipfile.ZipFile(source.path) as archive:
        members = archive.infolist()
        for member in members:
            if member.filename.endswith(".npy"):
                with archive.open(member) as file:
                    tree[member.filename.removesuffix(".npy")] = _node(
                        source, member, _header(file)
                    )
    if tree:
        return choose(tree, reading)
    if any(member.filename.endswith(".pkl") for member in members):
        raise ValueError(
            "it is a PyTorch file, and nothing is unpickled; numpy.save the tensor's .numpy()"
        )
    raise ValueError(
        "it is a zip file with no NumPy array; unpack it, or save a spreadsheet as CSV"
    )


def _node(source: InputFile, member: zipfile.ZipInfo, header: _Header) -> Node:
    shape, _, dtype = header
    if is_numeric(dtype):
        return Variable(
            shape, is_complex(dtype), functools.partial(_member, source, member, header)
        )
    if dtype.hasobject:
        return Unread("Python objects, which are never unpickled")
    return Unread("a table of records") if dtype.names else None


def _member(source: InputFile, member: zipfile.ZipInfo, header: _Header) -> Array:
    needed = _check_whole(header, member.file_size)
    if needed > _STREAMED_BYTES and member.compress_type == zipfile.ZIP_STORED:
        with source.path.open("rb") as file:
            # A member's bytes follow its local header, which ends with a name and an extra field.
            file.seek(member.header_offset + 26)
            file.seek(sum(struct.unpack("<HH", file.read(4))), 1)
            _header(file)
            return _on_disk(source, file.tell(), header)
    check_loadable(needed, "save it without compression")
    with zipfile.ZipFile(source.path) as archive, archive.open(member) as packed:
        return numbers(np.lib.format.read_array(packed, allow_pickle=False))


def _on_disk(source: InputFile, offset: int, header: _Header) -> Array:
    shape, fortran, dtype = header
    if fortran:
        return Reaxed(OnDisk(source, offset, shape[::-1], dtype), range(len(shape))[::-1])
    return OnDisk(source, offset, shape, dtype)


def _header(file: IO[bytes]) -> _Header:
    if np.lib.format.read_magic(file) == (1, 0):
        return np.lib.format.read_array_header_1_0(file)
    return np.lib.format.read_array_header_2_0(file)


def _check_whole(header: _Header, present: int) -> int:
    shape, _, dtype = header
    if not is_numeric(dtype):
        raise ValueError(
            f"it holds {dtype} values, not numbers; objects are never unpickled, so save a plain "
            "array, or several with numpy.savez"
        )
    needed = math.prod(shape) * dtype.itemsize
    if needed == 0:
        raise ValueError(f"its array of shape {shape} is empty")
    if present < needed:
        raise ValueError(
            f"it is truncated: shape {shape} needs {needed:,} bytes, and it has {present:,}"
        )
    return needed
