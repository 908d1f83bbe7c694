"""HDF5 in its dialects: plain, NetCDF-4, MATLAB v7.3 and Octave's."""

import math
from typing import Any

import numpy as np

from .._support.input_file import InputFile
from ..channels import MAX_POINTS
from ._choice import choose
from ._reading import Array, ReadOptions, SourceArray
from ._variables import (
    MAX_DEPTH,
    Cells,
    Node,
    Unread,
    Variable,
    cells,
    is_complex,
    is_numeric,
    root_of,
)
from ._views import Index, Reaxed, as_complex, complex_fields, unchunked_grain, whole

HDF5_MARK = b"\x89HDF\r\n\x1a\n"

_MATLAB_NUMBERS = {"double", "single", *(f"{u}int{n}" for u in ("", "u") for n in (8, 16, 32, 64))}
_MATLAB_OTHERS = {"char", "logical", "string", "function_handle", "datetime", "canonical empty"}
_NETCDF_UNWRITTEN = 9.969209968386869e36
_SMALL_VALUES = 4096


def open_hdf5(source: InputFile, reading: ReadOptions, *, from_matlab: bool) -> SourceArray:
    import h5py

    with h5py.File(source.path, "r") as file:
        walk = _Walk(file, source, from_matlab, reading.needs_all_labels)
        tree = walk.members(file, (), {root_of(name) for name in reading.names})
        return choose(tree, reading, from_matlab=walk.reverses)


class _Dataset:
    """Opens the file for each read, since HDF5 lets no one write a file that is open."""

    def __init__(self, source: InputFile, dataset: Any) -> None:
        self._source, self._reference = source, dataset.ref
        self.shape = dataset.shape
        self.grain = dataset.chunks or unchunked_grain(self.shape, dataset.dtype.itemsize)
        self._fields = complex_fields(dataset.dtype)
        attributes = dataset.attrs
        self._missing = [attributes[n] for n in ("_FillValue", "missing_value") if n in attributes]
        if "DIMENSION_LIST" in attributes and dataset.dtype.kind == "f":
            self._missing.append(dataset.dtype.type(_NETCDF_UNWRITTEN))
        self._packing = [attributes.get(name) for name in ("scale_factor", "add_offset")]

    def __getitem__(self, index: Index) -> np.ndarray:
        import h5py

        with self._source.unchanged() as path, h5py.File(path, "r") as file:
            stored = values = np.asarray(file[self._reference][index])
        if self._fields:
            return as_complex(stored[self._fields[0]], stored[self._fields[1]])
        scale, offset = self._packing
        values = values if scale is None else values * float(np.ravel(scale)[0])
        values = values if offset is None else values + float(np.ravel(offset)[0])
        for missing in self._missing:
            values = np.where(np.isin(stored, missing), np.nan, values)
        return values


class _Walk:
    def __init__(self, file: Any, source: InputFile, from_matlab: bool, for_map: bool) -> None:
        self.file = file
        self._for_map = for_map
        self._source = source
        self._from_matlab = from_matlab
        self.reverses = from_matlab
        """MATLAB and Octave write their axes in the reverse order."""

    def members(
        self, group: Any, above: tuple[Any, ...], wanted: set[str] | None = None
    ) -> dict[str, Node]:
        import h5py

        members: dict[str, Node] = {}
        for name in group:
            link = group.get(name, getlink=True)
            if isinstance(link, h5py.ExternalLink):
                members[name] = Unread("a link to another file, which is not followed")
            elif isinstance(link, h5py.HardLink) and name not in ("#refs#", "#subsystem#"):
                item = group[name]
                holds_more = isinstance(item, h5py.Group) or item.dtype == object
                if wanted and holds_more and root_of(name) not in wanted:
                    members[name] = Unread("a struct, a cell or a group")
                else:
                    members[name] = self._node(item, above)
        return members

    def _node(self, item: Any, above: tuple[Any, ...]) -> Node:
        import h5py

        if len(above) > MAX_DEPTH or item.id in above:
            return None
        above = (*above, item.id)
        attributes = item.attrs
        kind = _text(attributes.get("MATLAB_class", "")) if self._from_matlab else ""
        if kind in _MATLAB_OTHERS or "MATLAB_empty" in attributes:
            return None
        if "MATLAB_sparse" in attributes:
            return Unread("a sparse matrix")
        if kind not in ("", "struct", "cell", *_MATLAB_NUMBERS):
            return Unread(f"a MATLAB {kind}")
        if isinstance(item, h5py.Group):
            return self._group(item, above)
        if not isinstance(item, h5py.Dataset) or item.shape is None:
            return None
        if item.external or item.is_virtual:
            return Unread("stored in other files, which are not followed")
        if self._from_matlab and h5py.check_ref_dtype(item.dtype):
            items = [self._node(self.file[each], above) for each in np.ravel(item[()])]
            return cells([_loaded_if_small(each) for each in items], item.shape[::-1])
        if _text(attributes.get("CLASS", "")) == "DIMENSION_SCALE":
            return None
        if not is_numeric(item.dtype):
            return Unread("a table of records") if item.dtype.names else None
        return self._variable(item)

    def _group(self, group: Any, above: tuple[Any, ...]) -> Node:
        if "OCTAVE_NEW_FORMAT" not in group.attrs:
            members = self.members(group, above)
            return _as_structs(members, group) if self._from_matlab else members
        self.reverses = True
        kind = _text(group["type"][()])
        if any(word in kind for word in ("string", "bool", "range", "function")):
            return None
        if "sparse" in kind:
            return Unread("a sparse matrix")
        value = self.members(group, above).get("value")
        if kind != "cell" or not isinstance(value, dict):
            return value
        shape = tuple(whole(value.pop("dims").load()).ravel().tolist())[::-1]
        return cells([value[name] for name in sorted(value, key=lambda n: int(n[1:]))], shape)

    def _variable(self, dataset: Any) -> Variable:
        reverses = self.reverses
        shape = dataset.shape[::-1] if reverses else dataset.shape

        def load() -> Array:
            # Deflate packs at most about a thousand to one, so anything beyond was never written.
            if math.prod(shape) * dataset.dtype.itemsize > 2000 * self._source.size:
                raise ValueError(f"it claims a shape of {shape}, far more than it holds")
            array = _Dataset(self._source, dataset)
            return Reaxed(array, range(len(shape))[::-1]) if reverses else array

        names = () if reverses else tuple(map(_axis_name, dataset.dims))
        labels = (
            () if reverses else tuple(_axis_labels(axis, self._for_map) for axis in dataset.dims)
        )
        return Variable(shape, is_complex(dataset.dtype), load, names, labels)


def _as_structs(members: dict[str, Node], group: Any) -> Node:
    """An array of structs is a group with a cell for each field, but none that says it is one."""
    if not members or not all(
        isinstance(node, Cells) and "MATLAB_class" not in group[name].attrs
        for name, node in members.items()
    ):
        return members
    fields = [node.items for node in members.values()]
    each = zip(*(items.ravel("F") for items in fields), strict=True)
    return cells([dict(zip(members, nodes, strict=True)) for nodes in each], fields[0].shape)


def _loaded_if_small(node: Node) -> Node:
    """A cell may have more items than HDF5 should keep open."""
    if not isinstance(node, Variable) or not 0 < math.prod(node.shape) <= _SMALL_VALUES:
        return node
    values = whole(node.load())
    return Variable(node.shape, node.is_complex, lambda: values)


def _axis_name(axis: Any) -> str:
    """Its label, or as in NetCDF the name of its scale."""
    return axis.label or (axis[0].name.rpartition("/")[2] if len(axis) else "")


def _axis_labels(axis: Any, for_map: bool) -> tuple[str, ...]:
    """A map pairs by them, so it needs them all, and whole numbers too."""
    if not len(axis) or (scale := axis[0]).ndim != 1:
        return ()
    if scale.dtype.kind in "OS":
        return tuple(scale.asstr(errors="replace")[: MAX_POINTS if for_map else _SMALL_VALUES])
    if not for_map or scale.dtype.kind not in "iuf":
        return ()
    numbers = scale[:MAX_POINTS]
    is_whole = np.isfinite(numbers).all() and not np.any(numbers % 1)
    return tuple(str(int(each)) for each in numbers.tolist()) if is_whole else ()


def _text(value: Any) -> str:
    return "".join(np.ravel(value).astype(str).tolist())
