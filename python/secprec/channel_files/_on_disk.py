"""An array that lies whole and unpacked in a file."""

import math
from typing import BinaryIO

import numpy as np

from .._support.input_file import InputFile
from ._variables import numbers
from ._views import READ_BYTES, Index, unchunked_grain, whole


class OnDisk:
    """In C order, from byte `offset` on. It is sliced as the other views are."""

    def __init__(
        self, file: InputFile, offset: int, shape: tuple[int, ...], dtype: np.dtype
    ) -> None:
        self._file, self._offset, self._dtype = file, offset, dtype
        self._strides = [dtype.itemsize * math.prod(shape[n + 1 :]) for n in range(len(shape))]
        self.shape, self.grain = shape, unchunked_grain(shape, dtype.itemsize)

    def __getitem__(self, index: Index) -> np.ndarray:
        ranges = [range(size)[part] for size, part in zip(self.shape, index, strict=True)]
        values = np.empty([len(each) for each in ranges], self._dtype)
        skipped = sum(each.start * step for each, step in zip(ranges, self._strides, strict=True))
        if values.size:
            with self._file.unchanged() as path, path.open("rb") as file:
                self._fill(values, file, self._offset + skipped)
        return whole(numbers(values))

    def _fill(self, values: np.ndarray, file: BinaryIO, start: int) -> None:
        """Reads all from the first value to the last, or in halves if most of that is unwanted."""
        steps = zip(values.shape, self._strides, strict=True)
        span = self._dtype.itemsize + sum((size - 1) * step for size, step in steps)
        if span <= max(2 * values.nbytes, READ_BYTES):
            file.seek(start)
            values[...] = np.ndarray(values.shape, self._dtype, file.read(span), 0, self._strides)
            return
        axis = next(axis for axis, size in enumerate(values.shape) if size > 1)
        first, second = np.array_split(values, 2, axis)
        self._fill(first, file, start)
        self._fill(second, file, start + first.shape[axis] * self._strides[axis])
