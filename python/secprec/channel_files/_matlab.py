"""MATLAB's files before v7.3, through SciPy."""

import functools
import math
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ._choice import choose
from ._reading import MAX_LOADED_BYTES, ReadOptions, SourceArray, check_loadable
from ._variables import Node, Unread, Variable, cells, in_memory, root_of

_CELL, _STRUCT, _OBJECT, _SPARSE, _OPAQUE = 1, 2, 3, 5, 17
_NUMERIC = range(6, 16)
_COMPRESSED = 15
_COMPLEX_FLAG, _LOGICAL_FLAG = 0x800, 0x200
_OBJECT_NODE = Unread("a MATLAB object, such as a table")
_SPARSE_NODE = Unread("a sparse matrix")


class _Entry(NamedTuple):
    name: str
    flags: int
    shape: tuple[int, ...]
    size: int
    """In bytes, unpacked."""


def is_mat4(start: bytes) -> bool:
    """It has no mark, only five small numbers: a type, two sizes, a flag and a name's length."""
    return len(start) > 20 and any(
        0 <= kind < 2000 and min(rows, columns) >= 0 and imaginary in (0, 1) and 0 < length < 256
        for kind, rows, columns, imaginary, length in (
            struct.unpack_from(f"{order}5i", start) for order in "<>"
        )
    )


def open_mat4(path: Path, reading: ReadOptions) -> SourceArray:
    from scipy import io

    check_loadable(path.stat().st_size, "save it with -v7.3")
    tree = {name: _node(value) for name, value in io.loadmat(path).items() if name[:2] != "__"}
    return choose(tree, reading, from_matlab=True)


def open_mat5(path: Path, reading: ReadOptions) -> SourceArray:
    wanted = {root_of(name) for name in reading.names}
    tree: dict[str, Node] = {}
    for entry in _entries(path):
        kind = entry.flags & 0xFF
        if kind in _NUMERIC and not entry.flags & _LOGICAL_FLAG and entry.name:
            load = functools.partial(_load, path, entry)
            tree[entry.name] = Variable(entry.shape, bool(entry.flags & _COMPLEX_FLAG), load)
        elif kind in (_CELL, _STRUCT):
            if wanted and entry.name not in wanted:
                tree[entry.name] = Unread("a struct" if kind == _STRUCT else "a cell")
            elif entry.size > MAX_LOADED_BYTES:
                tree[entry.name] = Unread("too large to load, unless saved with -v7.3")
            else:
                tree[entry.name] = _node(_load(path, entry))
        elif kind in (_OBJECT, _OPAQUE, _SPARSE):
            tree[entry.name] = _SPARSE_NODE if kind == _SPARSE else _OBJECT_NODE
    return choose(tree, reading, from_matlab=True)


def _load(path: Path, entry: _Entry) -> Any:
    from scipy import io

    check_loadable(16 * math.prod(entry.shape), "save it with -v7.3")
    return io.loadmat(path, variable_names=[entry.name])[entry.name]


def _node(value: Any) -> Node:
    kind = type(value).__name__
    if kind in ("MatlabOpaque", "MatlabObject"):
        return _OBJECT_NODE
    if kind == "MatlabFunction" or value is None:
        return None
    if not isinstance(value, np.ndarray):
        return _SPARSE_NODE
    if fields := value.dtype.names:
        structs = [{name: _node(item[name]) for name in fields} for item in value.ravel("F")]
        return cells(list(structs), value.shape)
    if value.dtype == object:
        return cells([_node(item) for item in value.ravel("F")], value.shape)
    return in_memory(value) if value.dtype.kind in "iufc" else None


def _entries(path: Path) -> Iterator[_Entry]:
    """SciPy's own listing says neither which variables are complex nor how large a struct is."""
    with path.open("rb") as file:
        order = "<" if file.read(128)[126:] == b"IM" else ">"
        while tag := file.read(8):
            kind, size = struct.unpack(f"{order}2I", tag)
            end = file.tell() + size
            if end > path.stat().st_size:
                raise ValueError("it is truncated: a variable runs past its end")
            start = file.read(min(size, 2**16))
            start = (
                zlib.decompressobj().decompress(start, 4096) if kind == _COMPRESSED else tag + start
            )
            yield _entry(start, order)
            file.seek(end)


def _entry(start: bytes, order: str) -> _Entry:
    size, flags = struct.unpack_from(f"{order}4xI8xI", start)
    first, rest = _element(start[24:], order)
    if flags & 0xFF == _OPAQUE:
        return _Entry(first.decode("latin1"), flags, (), size)
    shape = tuple(np.frombuffer(first, f"{order}i4").tolist())
    return _Entry(_element(rest, order)[0].decode("latin1"), flags, shape, size)


def _element(data: bytes, order: str) -> tuple[bytes, bytes]:
    """The content of the first element, and what follows it."""
    kind, size = struct.unpack_from(f"{order}2I", data)
    if kind >> 16:
        return data[4 : 4 + (kind >> 16)], data[8:]
    return data[8 : 8 + size], data[8 + size + -size % 8 :]
