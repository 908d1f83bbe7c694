"""Arrays made of other arrays, which are read only where they are sliced.

Each takes one slice for each axis. Its `grain` is the size, on each axis, of the pieces in which
the file must be read.
"""

import math
from collections.abc import Sequence

import numpy as np

from ._reading import Array

Index = tuple[slice, ...]
READ_BYTES = 2**16
"""A read of less takes about as long. HDF5 reads this much around each value, unless in chunks."""
_REAL_FIELDS = ("real", "re", "r", "i")
_IMAGINARY_FIELDS = ("imag", "im", "imaginary", "i", "q")


def grain_of(*arrays: Array) -> tuple[int, ...]:
    grains = {getattr(array, "grain", (1,) * len(array.shape)) for array in arrays}
    return tuple(map(max, zip(*grains, strict=True)))


def unchunked_grain(shape: tuple[int, ...], item_bytes: int) -> tuple[int, ...]:
    run = READ_BYTES // item_bytes
    return tuple(max(1, run // math.prod(shape[axis + 1 :])) for axis in range(len(shape)))


def whole(array: Array) -> np.ndarray:
    return np.asarray(array[(slice(None),) * len(array.shape)])


def as_complex(real: np.ndarray, imaginary: np.ndarray) -> np.ndarray:
    values = np.empty(real.shape, np.result_type(real, imaginary, np.complex64))
    values.real, values.imag = real, imaginary
    return values


def complex_fields(dtype: np.dtype) -> tuple[str, str] | None:
    """The real and the imaginary field of a record, if that is all it has."""
    names = dtype.names or ()
    if len(names) == 2 and all(dtype[name].kind in "iuf" for name in names):
        for real, imaginary in (names, names[::-1]):
            if real.lower() in _REAL_FIELDS and imaginary.lower() in _IMAGINARY_FIELDS:
                return real, imaginary
    return None


class Paired:
    def __init__(self, real: Array, imaginary: Array) -> None:
        self._parts = real, imaginary
        self.shape, self.grain = real.shape, grain_of(real, imaginary)

    def __getitem__(self, index: Index) -> np.ndarray:
        return as_complex(*(np.asarray(part[index]) for part in self._parts))


class PartsAlong:
    """One axis of length 2 holds the real and the imaginary part. It stays, with length 1."""

    def __init__(self, array: Array, axis: int) -> None:
        self._array, self._axis = array, axis
        self.shape = (*array.shape[:axis], 1, *array.shape[axis + 1 :])
        self.grain = grain_of(array)

    def __getitem__(self, index: Index) -> np.ndarray:
        both = self._array[(*index[: self._axis], slice(None), *index[self._axis + 1 :])]
        return as_complex(*np.split(np.asarray(both), 2, self._axis))


class Reaxed:
    """Axis i is the array's `axes[i]`, or a new one for None. Those left out have length 1."""

    def __init__(self, array: Array, axes: Sequence[int | None]) -> None:
        self._array, self._axes = array, axes
        self.shape, self.grain = (
            tuple(1 if axis is None else sizes[axis] for axis in axes)
            for sizes in (array.shape, grain_of(array))
        )

    def __getitem__(self, index: Index) -> np.ndarray:
        parts = dict(zip(self._axes, index, strict=True))
        inner = tuple(parts.get(axis, slice(None)) for axis in range(len(self._array.shape)))
        kept = [axis for axis in self._axes if axis is not None]
        values = np.moveaxis(np.asarray(self._array[inner]), kept, range(len(kept)))
        sizes = iter(values.shape)
        return values.reshape([1 if axis is None else next(sizes) for axis in self._axes])


def with_shape(array: Array, shape: Sequence[int]) -> Array:
    """For a shape that differs only in axes of length 1."""
    if isinstance(array, np.ndarray):
        return array.reshape(shape)
    long = (axis for axis, size in enumerate(array.shape) if size != 1)
    return Reaxed(array, [None if size == 1 else next(long) for size in shape])


class Reshaped:
    """A flat run, or stacked rows, cut into draws of one size."""

    def __init__(self, array: Array, draw: tuple[int, int]) -> None:
        self._array = array
        self._step = math.prod(draw) // math.prod(array.shape[1:])
        self.shape = (array.shape[0] // self._step, *draw)
        self.grain = (math.ceil(grain_of(array)[0] / self._step), 1, 1)

    def __getitem__(self, index: Index) -> np.ndarray:
        start, stop, _ = index[0].indices(self.shape[0])
        rest = [slice(None)] * (len(self._array.shape) - 1)
        values = self._array[(slice(start * self._step, stop * self._step), *rest)]
        return np.reshape(values, (-1, *self.shape[1:]))[:, index[1], index[2]]


class Joined:
    """One after the other along an axis."""

    def __init__(self, arrays: Sequence[Array], axis: int) -> None:
        self._arrays, self._axis = arrays, axis
        self._starts = np.cumsum([0, *(array.shape[axis] for array in arrays)])
        shape = arrays[0].shape
        self.shape = (*shape[:axis], int(self._starts[-1]), *shape[axis + 1 :])
        self.grain = grain_of(*arrays)

    def __getitem__(self, index: Index) -> np.ndarray:
        axis, parts = self._axis, []
        start, stop, _ = index[axis].indices(self.shape[axis])
        first, last = np.searchsorted(self._starts, [start, stop - 1], "right") - 1
        for number in range(first, last + 1):
            offset = int(self._starts[number])
            own = slice(max(start - offset, 0), stop - offset)
            parts.append(self._arrays[number][(*index[:axis], own, *index[axis + 1 :])])
        return np.concatenate(parts, axis)


def stacked(arrays: Sequence[Array]) -> Array:
    """Along a new first axis."""
    if all(type(array) is np.ndarray for array in arrays):
        return np.stack(arrays)
    return Joined([with_shape(array, (1, *array.shape)) for array in arrays], 0)
