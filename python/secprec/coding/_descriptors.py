"""Files and pipes, used without waiting."""

import io
import os
import select
from pathlib import Path

from .._support.files import user_path

File = str | Path | int
"""A path, or a descriptor that is open already and stays the caller's."""


def opened(file: File, mode: str) -> io.FileIO:
    if isinstance(file, bool) or not isinstance(file, str | Path | int):
        raise TypeError(f"a file is a path or an open descriptor, not {file!r}")
    try:
        return io.FileIO(os.dup(file) if isinstance(file, int) else user_path(file), mode)
    except OSError as error:
        verb = "read" if "r" in mode else "write"
        raise ValueError(f"cannot {verb} {file}: {error.strerror}") from None


def is_ready(file: io.FileIO, event: int) -> bool:
    """Whether the file is ready, or has an error or a hang-up for the next read or write."""
    poller = select.poll()
    poller.register(file, event)
    return bool(poller.poll(0))
