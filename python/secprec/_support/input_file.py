"""A file that is read in parts, and that another program may rewrite meanwhile."""

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np

_SAMPLES, _SAMPLE_BYTES = 16, 512


class InputFile:
    """Gives the bytes that the file had at first, or raises ValueError.

    It is open only during a read. It is never mapped, as a map that is cut short ends the process.
    """

    def __init__(self, path: Path) -> None:
        self.path = path.absolute()
        with self.path.open("rb") as file, contextlib.suppress(OSError):
            # Writes through someone's map date the file only if its pages have been saved.
            os.fsync(file.fileno())
        self._status = self.path.stat()
        self.size = self._status.st_size
        self._samples = self._sample()

    @contextlib.contextmanager
    def unchanged(self) -> Iterator[Path]:
        """Around any reading by name. An error that a change caused is put down to it."""
        self._check()
        try:
            yield self.path
        except Exception:
            self._check()
            raise
        self._check()

    def read(self, offset: int, count: int) -> np.ndarray:
        """Up to `count` bytes."""
        with self.unchanged() as path:
            return np.fromfile(path, np.uint8, min(count, self.size - offset), offset=offset)

    def _check(self) -> None:
        try:
            then, now = self._status, self.path.stat()
            # A recording that is still being made grows, and has a new date each time.
            is_dated = now.st_size == self.size and now.st_mtime_ns == then.st_mtime_ns
            is_same = (is_dated or now.st_size > self.size) and self._sample() == self._samples
        except FileNotFoundError:
            raise ValueError(f"{self.path.name} was moved or deleted while it was in use") from None
        if not (is_same and os.path.samestat(then, now)):
            raise ValueError(f"{self.path.name} changed while it was in use, so open it again")

    def _sample(self) -> list[bytes]:
        """Pieces from its first byte to what was its last."""
        count = min(self.size, _SAMPLE_BYTES)
        starts = [(self.size - count) * number // (_SAMPLES - 1) for number in range(_SAMPLES)]
        with self.path.open("rb", buffering=0) as file:
            return [os.pread(file.fileno(), count, start) for start in starts]
