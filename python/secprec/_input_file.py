"""A file that is read in parts, and that another program may rewrite meanwhile."""

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np

_END_BYTES = 4096


class InputFile:
    """Gives the bytes that the file had at first, or raises ValueError.

    It is open only during a read. It is never mapped, as a map that is cut short ends the process.
    """

    def __init__(self, path: Path) -> None:
        self.path = path.absolute()
        self._status = self.path.stat()
        self.size = self._status.st_size
        self._ends = self._read_ends()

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
            is_same = (now.st_size, now.st_mtime_ns) == (self.size, then.st_mtime_ns)
            # A recording that is still being made only grows.
            has_grown = now.st_size > self.size and self._read_ends() == self._ends
        except FileNotFoundError:
            raise ValueError(f"{self.path.name} was moved or deleted while it was in use") from None
        if not (os.path.samestat(then, now) and (is_same or has_grown)):
            raise ValueError(f"{self.path.name} changed while it was in use, so open it again")

    def _read_ends(self) -> list[bytes]:
        count = min(self.size, _END_BYTES)
        with self.path.open("rb") as file:
            return [os.pread(file.fileno(), count, start) for start in (0, self.size - count)]
