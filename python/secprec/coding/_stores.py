"""Where a received file goes. Nothing from the air is part of a name."""

import abc
import contextlib
import fcntl
import hashlib
import io
import json
import os
import select
from pathlib import Path

from .._support.files import check_writable, user_path
from ._descriptors import File, is_ready, opened

_PLAIN_NOTE = {"format": "secprec-partial", "format_version": 1}
_ENCRYPTED_NOTE = {**_PLAIN_NOTE, "format_version": 2, "encrypted": True}
# Leaves room for the endings within a name's 255 bytes.
_LONGEST_NAME = 230


def partial_paths(path: Path) -> tuple[Path, Path]:
    """The bytes so far, and a note of the stream that they belong to."""
    path = path.resolve()
    name = os.fsencode(path.name)
    stem = path.name if len(name) <= _LONGEST_NAME else hashlib.sha256(name).hexdigest()
    return path.with_name(f".{stem}.partial"), path.with_name(f".{stem}.partial.json")


def is_stream(target: File) -> bool:
    """Whether it takes bytes as they come, as a pipe or a device does."""
    if not isinstance(target, str | Path):
        return True
    path = user_path(target)
    return os.path.exists(path) and not (path.is_file() or path.is_dir())


class Store(abc.ABC):
    def __init__(self) -> None:
        self._clear()

    @abc.abstractmethod
    def open(self) -> int:
        """Returns the stream of which it has `size` bytes already, or 0."""

    @abc.abstractmethod
    def close(self) -> None: ...

    @abc.abstractmethod
    def begin(self, stream: int) -> bool:
        """Whether it could start afresh."""

    @abc.abstractmethod
    def write(self, data: bytes) -> int:
        """Returns how many bytes it took."""

    @abc.abstractmethod
    def finish(self) -> None: ...

    @abc.abstractmethod
    def discard(self) -> None: ...

    def digest(self) -> bytes:
        return self._hash.digest()

    def _clear(self) -> None:
        self.size, self._hash = 0, hashlib.sha256()

    def _count(self, data: bytes) -> int:
        self._hash.update(data)
        self.size += len(data)
        return len(data)


def store_for(target: File, *, is_encrypted: bool) -> Store:
    if isinstance(target, int) or is_stream(target):
        return _Pipe(target)
    return _Disk(user_path(target), _ENCRYPTED_NOTE if is_encrypted else _PLAIN_NOTE)


class _Pipe(Store):
    """A reader who is slow holds up the sender, and not the radio."""

    def __init__(self, target: File) -> None:
        super().__init__()
        self._file = opened(target, "wb")

    def open(self) -> int:
        return 0

    def close(self) -> None:
        """It stays open until the file ends, as it could not be opened again."""

    def begin(self, stream: int) -> bool:
        return not (self.size or self._file.closed)

    def write(self, data: bytes) -> int:
        done = 0
        while done < len(data) and is_ready(self._file, select.POLLOUT):
            piece = data[done : done + select.PIPE_BUF]
            if not (count := self._file.write(piece)):
                break
            done += self._count(piece[:count])
        return done

    def finish(self) -> None:
        self._file.close()

    discard = finish


class _Disk(Store):
    """Under another name until it is whole. A receiver that starts again goes on from there.

    It does so only if its note has its own `form`, so authenticated bytes never mix with others.
    """

    def __init__(self, path: Path, form: dict[str, object]) -> None:
        super().__init__()
        self._form = form
        check_writable(path)
        self._path = path.resolve()
        self._partial, self._note = partial_paths(path)
        self._file: io.FileIO | None = None

    def open(self) -> int:
        self.close()
        self._file = file = self._locked()
        self._clear()
        while piece := file.read(2**20):
            self._count(piece)
        with contextlib.suppress(OSError, ValueError, TypeError, KeyError):
            note = json.loads(self._note.read_bytes())
            stream = note["stream"]
            is_sound = type(stream) is int and 0 < stream < 2**32
            if is_sound and note == {**self._form, "stream": stream}:
                return stream
        self._empty(file)
        return 0

    def close(self) -> None:
        if self._file is not None and not self.size:
            self.discard()
        self._let_go()

    def begin(self, stream: int) -> bool:
        self._file = self._file or self._locked()
        self._empty(self._file)
        self._note.unlink(missing_ok=True)
        with self._note.open("x") as note:
            json.dump({**self._form, "stream": stream}, note)
        return True

    def write(self, data: bytes) -> int:
        assert self._file is not None
        return self._count(data[: self._file.write(data)])

    def finish(self) -> None:
        assert self._file is not None
        os.fsync(self._file.fileno())
        if not os.path.samestat(os.fstat(self._file.fileno()), self._partial.lstat()):
            raise OSError(0, f"{self._partial} was replaced")
        self._partial.replace(self._path)
        self._note.unlink(missing_ok=True)
        self._let_go()

    def discard(self) -> None:
        if self._file is not None:
            for path in (self._partial, self._note):
                with contextlib.suppress(OSError):
                    path.unlink()
        self._let_go()
        self._clear()

    def _locked(self) -> io.FileIO:
        self._path.parent.mkdir(parents=True, exist_ok=True)
        file = self._lock(0)
        found = os.fstat(file.fileno())
        if found.st_uid == os.geteuid() and found.st_nlink == 1 and not found.st_mode & 0o077:
            return file
        # Someone else may have it open, or know it by another name.
        with file:
            self._partial.unlink()
            self._note.unlink(missing_ok=True)
            return self._lock(os.O_EXCL)

    def _lock(self, more_flags: int) -> io.FileIO:
        flags = os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW | more_flags
        file = io.FileIO(os.open(self._partial, flags, 0o600), "r+b")
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError as error:
            file.close()
            raise OSError(error.errno, f"another receiver is saving {self._path}") from None
        return file

    def _empty(self, file: io.FileIO) -> None:
        file.seek(0)
        file.truncate()
        self._clear()

    def _let_go(self) -> None:
        if self._file is not None:
            self._file.close()
            self._file = None
