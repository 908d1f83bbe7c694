"""A user's objects together with their code, and a record of which of that code has run."""

import contextlib
import hashlib
import io
import os
import sys
import threading
import time
import weakref
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from .._support.errors import RunFailed
from ._constants import Constants, digest_of_constants
from ._files import ModuleFiles, is_library
from ._importer import Importer, is_lent
from ._opened_files import digest_of_file, watch_opened_files

ModulesUsed = list[dict[str, Any]]
"""The digest of each module by its name or path, or None if it was looked for and did not exist.
Under the name "" is `Importer.ran_with`."""

UNLIKE_ITS_SOURCE = (
    "A copy from its source gives other answers. If you have edited it, load it again or restart "
    "Python. If your program sets an array or a function in its module, make that an option or an "
    "argument"
)

_STARTED = time.time()
_loading = threading.RLock()


class Pickled:
    """`owners` are the user's classes and functions in it. A TypeError says why it cannot go."""

    def __init__(self, value: Any, *owners: Any) -> None:
        from ._pickler import Pickler

        pickler = Pickler(file := io.BytesIO(), [each.__module__ or "" for each in owners])
        try:
            pickler.dump(value)
        except Exception as error:
            raise TypeError(
                f"{owners[0].__name__ if owners else 'It'} cannot be sent to another process: "
                f"{error}. Define it in a module of its own, and keep such things out of its "
                "options"
            ) from None
        for files in pickler.files:
            files.read_imports()
        self.has_files = any(files.read for files in pickler.files)
        self._data, self._files = file.getvalue(), pickler.files
        self._constants = pickler.constants()
        self._python = _python_version() if pickler.has_bytecode else None
        self._importers: list[Importer] = []
        self._loaded: list[Any] = []

    @property
    def digest(self) -> str:
        """Of the objects, and of any code that has no file. `modules_used` covers the files."""
        return hashlib.sha256(self._data).hexdigest()

    def check_python(self) -> None:
        """Another version's bytecode can crash this one."""
        if self._python not in (None, _python_version()):
            raise RunFailed(
                f"a worker has Python {_python_version()}, but code from a notebook or a script "
                f"needs {self._python} there too. Or define it in a module of its own"
            )

    def load(self) -> Any:
        """One copy of the value, from modules that run anew and last as long as this object."""
        from ._pickler import Unpickler

        self.check_python()
        with _loading:
            if not self._loaded:
                watch_opened_files()
                self._importers = [Importer(files, "copy") for files in self._files]
                for importer, constants in zip(self._importers, self._constants, strict=True):
                    importer.constants = constants
                    weakref.finalize(self, importer.close).atexit = False
                self._loaded.append(Unpickler(self._data, self._importers).load())
        return self._loaded[0]

    def modules_used(self) -> ModulesUsed:
        """All of the user's that has been imported in this process, and may belong to the value."""
        used = [
            {name: _digest(each.files, name) for name in sorted(each.used)}
            | each.opened
            | {"": dict(each.ran_with)}
            for each in self._importers
        ] or [{}]
        return [dict(_imported_as_usual(self._files[0])) | used[0], *used[1:]]

    def has_unchanged(self, used: ModulesUsed) -> bool:
        """Whether the modules of an earlier `modules_used` are those that would run now."""
        return all(
            _digest(files, name) == stored if name else _are_the_same(constants, stored)
            for files, constants, modules in zip(self._files, self._constants, used, strict=False)
            for name, stored in modules.items()
        )

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_importers": [], "_loaded": []}


def _digest(files: ModuleFiles, name: str) -> str | None:
    if os.path.isabs(name):
        return digest_of_file(Path(name))
    return file.digest if (file := files.find(name)) else None


def _are_the_same(constants: dict[str, Constants], ran_with: dict[str, tuple[str, bool]]) -> bool:
    """A module that has not run here would have the constants of its source."""
    return all(
        digest_of_constants(constants[name]) == digest if name in constants else not were_set
        for name, (digest, were_set) in ran_with.items()
    )


def _imported_as_usual(files: ModuleFiles) -> Iterator[tuple[str, str]]:
    """Libraries and code with no file import so, and that leaves no trace of who asked."""
    modules = dict(sys.modules)
    own = {name for name in modules if "." not in name and not (is_lent(name) or is_library(name))}
    for name, module in modules.items():
        if name.partition(".")[0] in own and (file := files.find(name)) and file.path:
            digest = "unknown"
            with contextlib.suppress(AttributeError, OSError):
                # Python does not keep what it imported, so a newer file may hold something else.
                if module.__file__ == file.path and os.path.getmtime(file.path) < _STARTED:
                    digest = file.digest
            yield name, digest


def _python_version() -> str:
    return f"{sys.version_info.major}.{sys.version_info.minor}"
