"""Any range of an array's draws, in a time that follows its length."""

import math
import os
import tempfile
from collections.abc import Iterator, Sequence

import numpy as np

from ._layout import Layout
from ._views import Index, grain_of

_BAND_BYTES = 2**25
_MEMORY_BYTES = 2**29


class Draws:
    """A compressed file is read in chunks, each of which may hold a little of very many draws.

    So the band of draws that share chunks with the one asked for is unpacked once, and kept.
    """

    def __init__(self, layout: Layout, receivers: Sequence[int]) -> None:
        self._array = array = layout.array
        own = [layout.receiver_axis, layout.antenna_axis]
        self._axes = [axis for axis in range(len(array.shape)) if axis not in own] + own
        self._shape = [array.shape[axis] for axis in self._axes[:-2]]
        self._grain = [grain_of(array)[axis] for axis in self._axes[:-2]]
        self._rows = slice(min(receivers), max(receivers) + 1)
        self._picked = np.array(receivers) - self._rows.start
        self._draw = len(receivers), array.shape[layout.antenna_axis]
        self.count = math.prod(self._shape)
        sizes = zip(self._shape, self._grain, strict=True)
        self._band_axis = next((n for n, pair in enumerate(sizes) if min(pair) > 1), None)
        self._band: tuple[int, np.ndarray] = 0, np.empty(0)

    def read(self, start: int, stop: int) -> Iterator[np.ndarray]:
        """(count, receivers, antennas) pieces."""
        if self._band_axis is None:
            for box in _boxes(self._shape, start, stop):
                yield self._read_box(box).reshape(-1, *self._draw)
            return
        while start < stop:
            first, band = self._band
            if not first <= start < first + len(band):
                self._band = 0, np.empty(0)
                del band
                first, band = self._band = self._unpack(start, self._band_axis)
            yield band[start - first : stop - first]
            start = first + len(band)

    def _read_box(self, box: Index) -> np.ndarray:
        index = [slice(None)] * len(self._axes)
        for axis, part in zip(self._axes, (*box, self._rows), strict=False):
            index[axis] = part
        values = np.asarray(self._array[tuple(index)]).transpose(self._axes)
        return values.take(self._picked, axis=-2)

    def _unpack(self, draw: int, axis: int) -> tuple[int, np.ndarray]:
        """The first draw of the band that holds `draw`, and the band."""
        inner = math.prod(self._shape[axis + 1 :])
        step = self._step(axis, inner)
        place = [int(each) for each in np.unravel_index(draw, self._shape)]
        low = place[axis] // step * step
        starts = [*place[:axis], low, *[0] * (len(place) - axis - 1)]
        shape = [*[1] * axis, min(step, self._shape[axis] - low), *self._shape[axis + 1 :]]
        # Filled in slabs of whole chunks, along the axis that has most of them.
        along = max(range(len(shape)), key=lambda each: shape[each] / self._grain[each])
        step, band = self._step(along, math.prod(shape) // shape[along]), None
        for offset in range(0, shape[along], step):
            box = [slice(start, start + size) for start, size in zip(starts, shape, strict=True)]
            begin = starts[along] + offset
            box[along] = slice(begin, min(begin + step, box[along].stop))
            values = self._read_box(tuple(box))
            if band is None:
                band = _room((*shape, *self._draw), np.result_type(values, np.complex64))
            band[(*[slice(None)] * along, slice(offset, offset + step))] = values
        assert band is not None
        return int(np.ravel_multi_index(starts, self._shape)), band.reshape(-1, *self._draw)

    def _step(self, axis: int, draws_in_each: int) -> int:
        """Whole chunks of an axis, enough to be worth a read."""
        chunk_bytes = 16 * math.prod(self._draw) * draws_in_each * self._grain[axis]
        return self._grain[axis] * max(1, _BAND_BYTES // chunk_bytes)


def _room(shape: tuple[int, ...], dtype: np.dtype) -> np.ndarray:
    size = math.prod(shape) * dtype.itemsize
    if size <= _MEMORY_BYTES:
        return np.empty(shape, dtype)
    with tempfile.TemporaryFile() as file:
        try:
            # A full disk under a sparse map would be a crash, not an error.
            os.posix_fallocate(file.fileno(), 0, size)
        except OSError as error:
            raise MemoryError(
                f"unpacking needs {size:,} bytes in {tempfile.gettempdir()} ({error.strerror}); "
                "TMPDIR names another folder"
            ) from None
        return np.memmap(file, dtype, "r+", shape=shape)


def _boxes(shape: Sequence[int], start: int, stop: int) -> Iterator[Index]:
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
