"""What a user names as `file.py:name` or `module:name`. Finding it runs that code."""

import importlib
import os
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from .._support.errors import UsersCodeFailed, running_users_code
from .._support.files import user_path
from .._support.text import check_file
from ._files import look_also_in
from ._importer import run_file

_MAX_BYTES = 10**7


class Wanted(NamedTuple):
    """What is looked for, and the words for it in messages."""

    noun: str
    placeholder: str
    """What stands after the colon in an example."""
    kind: str
    fits: Callable[[Any], bool]


def find_named(name: str, wanted: Wanted) -> Any:
    place, _, inner = name.rpartition(":")
    if not (place and inner):
        raise ValueError(
            f"name a {wanted.noun} of your own as file.py:{wanted.placeholder} or "
            f"module:{wanted.placeholder}, not {name!r}"
        )
    module = _run_file(user_path(place)) if place.endswith(".py") else _imported(place)
    found = getattr(module, inner, None)
    if not wanted.fits(found):
        own = [key for key, each in vars(module).items() if wanted.fits(each)]
        problem = f"has no {inner}" if found is None else f"has a {inner} that is no {wanted.kind}"
        raise ValueError(f"{place} {problem}. Its {wanted.noun}s are: {', '.join(own) or 'none'}")
    return found


def names_code(name: Any) -> bool:
    """Whether this names something in Python, where it could also be a file of data."""
    if not isinstance(name, str | Path):
        return False
    place, _, inner = str(name).rpartition(":")
    is_module = all(part.isidentifier() for part in [*place.split("."), inner])
    return inner.endswith(".py") or (
        (place.endswith(".py") or is_module) and not os.path.exists(name)
    )


def beside(name: Any, folder: Path) -> Any:
    """The name, with its file looked for first in `folder`."""
    place, _, inner = name.rpartition(":") if isinstance(name, str) else ("", "", "")
    is_there = place.endswith(".py") and os.path.isfile(folder / place)
    return f"{folder / place}:{inner}" if is_there else name


def _run_file(path: Path) -> ModuleType:
    check_file(path, _MAX_BYTES)
    with running_users_code(str(path)):
        return run_file(path)


def _imported(name: str) -> ModuleType:
    if not all(part.isidentifier() for part in name.split(".")):
        raise ValueError(f"{name} is neither a file that ends in .py nor the name of a module")
    look_also_in(Path.cwd())
    try:
        with running_users_code(name):
            return importlib.import_module(name)
    except UsersCodeFailed as error:
        cause = error.__cause__
        if isinstance(cause, ModuleNotFoundError) and f"{name}.".startswith(f"{cause.name}."):
            raise ValueError(f"there is no module {name}; a file's name ends in .py") from None
        raise
