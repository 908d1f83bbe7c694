"""Options, each declared once: its default in a signature, and its meaning under `Args:`.

`help()` and the command's flags take both from there, and a test holds GRC's blocks to them.
"""

import inspect
import re
import textwrap
from collections.abc import Callable, Mapping
from dataclasses import fields
from typing import Any, TypeVar

import numpy as np

Options = TypeVar("Options")
Owner = TypeVar("Owner")

_ARGS = re.compile(r"^Args:\n((?: {4}.*\n?)+)", re.MULTILINE)
_ENTRY = re.compile(r"^ {4}(\w+): (.*(?:\n {8}.*)*)", re.MULTILINE)


def options_from(kind: type[Options], values: Mapping[str, Any]) -> Options:
    """From those of `values` that it has, such as a constructor's arguments."""
    names = {field.name for field in fields(kind)}  # type: ignore[arg-type]
    return kind(**{name: value for name, value in values.items() if name in names})


def parameters_of(owner: Any) -> dict[str, inspect.Parameter]:
    """Of a function, or of a class's constructor."""
    found = inspect.signature(owner.__init__ if inspect.isclass(owner) else owner).parameters
    return {name: each for name, each in found.items() if name != "self"}


def meanings_of(owner: Any) -> dict[str, str]:
    """What its docstring, or those of its base classes, say of each option."""
    return {
        name: " ".join(text.split()).partition(" Default: ")[0]
        for each in reversed(getattr(owner, "__mro__", [owner]))
        for section in _ARGS.findall(inspect.cleandoc(each.__doc__ or ""))
        for name, text in _ENTRY.findall(section)
    }


def explained(*sources: Any) -> Callable[[Owner], Owner]:
    """Completes a docstring's `Args:` with each default, and with the options that it shares.

    What the docstring leaves out is taken from those of its base classes, and then of `sources`.
    """

    def complete(owner: Owner) -> Owner:
        meanings: dict[str, str] = {}
        for source in (*reversed(sources), owner):
            meanings |= meanings_of(source)
        entries = [
            _entry(name, meanings[name], each.default)
            for name, each in parameters_of(owner).items()
            if name in meanings
        ]
        before, *_, after = [*_ARGS.split(inspect.cleandoc(owner.__doc__ or "") + "\n"), ""][:3]
        owner.__doc__ = f"{before.rstrip()}\n\nArgs:\n{''.join(entries)}{after}"
        return owner

    return complete


def _entry(name: str, meaning: str, default: Any) -> str:
    if default is not inspect.Parameter.empty:
        meaning += f" Default: {default!r}."
    indents: dict[str, Any] = {"initial_indent": " " * 4, "subsequent_indent": " " * 8}
    return textwrap.fill(f"{name}: {meaning}", 92, break_on_hyphens=False, **indents) + "\n"


def as_recorded(value: Any) -> Any:
    """A user's option as JSON can hold it."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return tuple(map(as_recorded, value))
    if isinstance(value, Mapping):
        return {str(key): as_recorded(item) for key, item in value.items()}
    is_number = isinstance(value, int) or (isinstance(value, float) and np.isfinite(value))
    if is_number or isinstance(value, str | None):
        return value
    return getattr(value, "__qualname__", None) or str(value)
