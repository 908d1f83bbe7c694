"""Files that a user's code reads with no import statement: its data, and source for `runpy`."""

import functools
import hashlib
import os
import sys
import sysconfig
from pathlib import Path
from typing import Any

from ._files import is_in_site_packages
from ._importer import running_importer

_NOT_A_USERS = sysconfig.get_path("stdlib"), str(Path(__file__).parents[1])
# Libraries read these of their own accord, and they differ from host to host or from run to run.
_SYSTEM = ("/proc/", "/sys/", "/dev/", "/etc/", "/usr/lib/", "/usr/share/")
_CACHES = {"__pycache__", ".cache"}
_CHUNK_BYTES = 2**20


@functools.cache
def watch_opened_files() -> None:
    """From now on, each goes into the `opened` of the importer whose code reads it."""
    sys.addaudithook(_note)


def digest_of_file(path: Path) -> str | None:
    if not (os.path.isfile(path) and os.access(path, os.R_OK)):
        return None
    digest = hashlib.sha256()
    with path.open("rb") as file:
        while chunk := file.read(_CHUNK_BYTES):
            digest.update(chunk)
    return digest.hexdigest()


def _note(event: str, arguments: tuple[Any, ...]) -> None:
    if event == "open" and not isinstance(arguments[0], int):
        name, is_written = os.fsdecode(arguments[0]), arguments[2] & os.O_ACCMODE != os.O_RDONLY
        if name.startswith(_SYSTEM) or _CACHES & {*Path(name).parts}:
            return
    elif event == "exec" and getattr(arguments[0], "co_filename", "").endswith(".py"):
        # Source may run from its cached bytecode, and so never be opened.
        name, is_written = arguments[0].co_filename, False
    else:
        return
    path = Path(name).absolute()
    if str(path).startswith(_NOT_A_USERS) or is_in_site_packages(path):
        return
    importer = running_importer()
    if not importer or str(path) in importer.opened or str(path) in importer.written:
        return
    if is_written:
        importer.written.add(str(path))
    elif all(each.path != str(path) for each in [*importer.files.read.values()]):
        # First, since taking the digest opens it again.
        importer.opened[str(path)] = None
        importer.opened[str(path)] = digest_of_file(path)
