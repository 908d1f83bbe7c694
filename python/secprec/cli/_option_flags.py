"""Makes a flag of an option, from its annotation, its default and its docstring."""

import argparse
import re
import typing
from collections.abc import Collection, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from .._support.files import user_path
from .._support.options import meanings_of, parameters_of

_UNITS = {"db", "hz", "s", "ns", "us", "deg", "ppm", "bits", "axis"}


def flag(option: str) -> str:
    return "--" + option.replace("_", "-")


def count(text: str) -> int:
    """A whole number, which may be written as 1e6."""
    if not float(text).is_integer():
        raise ValueError(text)
    # A float would round a long seed.
    return int(text) if text.strip().isdecimal() else int(float(text))


class _OneOrEach(argparse.Action):
    def __call__(self, parser: Any, namespace: Any, values: Any, option: Any = None) -> None:
        setattr(namespace, self.dest, values[0] if len(values) == 1 else tuple(values))


EACH: dict[str, Any] = {"type": float, "nargs": "+", "action": _OneOrEach}


def add_flag(group: Any, *names: str, stated: Any = None, **settings: Any) -> None:
    """An `add_argument` whose help ends with the flag's own default, or else the `stated` one."""
    action = group.add_argument(*names, **settings)
    default = stated if action.default is None else action.default
    if isinstance(default, str | int | float | Path) and not isinstance(default, bool):
        shown = f"{default:g}" if isinstance(default, float) else default
        action.help = f"{action.help or ''} ({shown})".lstrip()


def add_options(
    group: Any,
    owner: Any,
    names: Iterable[str] | None = None,
    *,
    but: Collection[str] = (),
    **overrides: Mapping[str, Any],
) -> None:
    """A flag for each of these options of a class or a function, or for all `but` some.

    One that is not given is None, which leaves the default to its owner. Each keyword has further
    arguments of `add_flag` for that option.
    """
    parameters, meanings = parameters_of(owner), meanings_of(owner)
    for name in (name for name in names or parameters if name not in but):
        own = dict(overrides.get(name, {}))
        sentence = re.split(r"\.(?: |$)", meanings[name])[0].replace("`", "").replace("%", "%%")
        settings = {
            **_reading(name, parameters[name].annotation),
            "help": re.sub(r"^[A-Z](?![A-Z]|ves?\b)", lambda first: first[0].lower(), sentence),
            "stated": parameters[name].default,
        }
        if "choices" in own:
            settings.pop("metavar", None)
        add_flag(group, flag(name), *own.pop("aliases", ()), **settings | own)


def _reading(name: str, annotation: Any) -> dict[str, Any]:
    kinds = typing.get_args(annotation) or (annotation,)
    unit = name.rpartition("_")[2]
    metavar = unit.upper() if unit in _UNITS else "N" if int in kinds else "X"
    if bool in kinds:
        return {"action": "store_true", "default": None}
    if Path in kinds:
        # One that may be a descriptor may be given as "-".
        return {"type": str if int in kinds else user_path, "metavar": "PATH"}
    if str in kinds:
        return {"metavar": "NAME"}
    if Sequence[float] in kinds:
        return {**EACH, "metavar": metavar}
    if Sequence[int] in kinds:
        return {"type": count, "nargs": "+", "metavar": "N"}
    return {"type": count if int in kinds else float, "metavar": metavar}
