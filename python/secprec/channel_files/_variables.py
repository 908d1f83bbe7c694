"""The numeric variables of a file, however deep in structs, cells or groups."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ._reading import Array
from ._views import Paired, complex_fields, stacked, with_shape

MAX_DEPTH = 32


@dataclass(frozen=True)
class Variable:
    shape: tuple[int, ...]
    is_complex: bool
    load: Callable[[], Array]
    axis_names: tuple[str, ...] = ()
    axis_labels: tuple[tuple[str, ...], ...] = ()

    @property
    def long_axes(self) -> tuple[int, ...]:
        return tuple(size for size in self.shape if size != 1)


class Unread(NamedTuple):
    """Something that may hold channels, in a form that is not read."""

    kind: str


class Cells(NamedTuple):
    """A cell array or an array of structs, as an array of nodes."""

    items: np.ndarray


Node = Any
"""A Variable, an Unread, a Cells, a dict of nodes, or None for text and the like."""


def is_numeric(dtype: np.dtype) -> bool:
    return dtype.kind in "iufc" or complex_fields(dtype) is not None


def is_complex(dtype: np.dtype) -> bool:
    return dtype.kind == "c" or dtype.names is not None


def numbers(array: np.ndarray) -> Array:
    fields = complex_fields(array.dtype)
    return array if fields is None else Paired(array[fields[0]], array[fields[1]])


def in_memory(array: np.ndarray) -> Variable:
    return Variable(array.shape, is_complex(array.dtype), lambda: numbers(array))


def cells(items: list[Node], shape: tuple[int, ...]) -> Cells:
    """From items in MATLAB's order, which runs down the first axis."""
    array = np.empty(len(items), object)
    for index, item in enumerate(items):
        array[index] = item
    return Cells(array.reshape(shape, order="F"))


def canonical(name: str) -> str:
    """run/H is run.H, and run(2) is run{2}."""
    return name.strip("/").translate(str.maketrans("/()", ".{}"))


def root_of(name: str) -> str:
    return re.split(r"[.{]", canonical(name))[0]


def flatten(node: Node, name: str, *, singly: bool) -> Iterator[tuple[str, Variable | Unread]]:
    """Cells of one shape become one array, with the cells' axes first, unless `singly`."""
    node = node if singly else _merged(node)
    if isinstance(node, dict):
        for key, child in node.items():
            yield from flatten(child, f"{name}.{key}" if name else key, singly=singly)
    elif isinstance(node, Cells):
        for number, item in enumerate(node.items.ravel("F"), 1):
            yield from flatten(item, f"{name}{{{number}}}", singly=singly)
    elif isinstance(node, Unread) or (node is not None and 0 not in node.shape):
        yield name, node


def _merged(node: Node) -> Node:
    if not isinstance(node, Cells) or not node.items.size:
        return node
    shape = tuple(size for size in node.items.shape if size != 1)
    items = [_merged(item) for item in node.items.ravel("F")]
    first = items[0]
    if len(items) == 1:
        return first
    if all(item is None for item in items):
        return None
    if all(isinstance(item, dict) and item.keys() == first.keys() for item in items):
        return {key: cells([item[key] for item in items], shape) for key in first}
    if not all(isinstance(item, Variable) and item.shape == first.shape for item in items):
        return node
    # MATLAB has no plain vector, and a cell's row or column is meant as one.
    inner = first.long_axes if len(first.long_axes) <= 1 else first.shape

    def load(part: np.ndarray) -> Array:
        if part.ndim > 1:
            return stacked([load(row) for row in part])
        return stacked([with_shape(item.load(), inner) for item in part])

    any_complex = any(item.is_complex for item in items)
    return Variable(shape + inner, any_complex, lambda: load(cells(items, shape).items))
