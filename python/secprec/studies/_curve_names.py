"""What a curve or a panel is called if its author has not said."""

import os
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from ..schemes import name_of

_LONGEST_VALUE = 40
_NOT_SETTINGS = ("label", "vary", "values")


def describe(settings: Mapping[str, Any]) -> str:
    """Without any that is too large for a legend, such as a matrix."""
    return ", ".join(
        _name(value) if name in ("scheme", "region") else f"{name} = {value}"
        for name, value in settings.items()
        if name not in _NOT_SETTINGS and (name == "scheme" or not is_large(value))
    )


def curve_names(curves: Sequence[Mapping[str, Any]], scheme: Any) -> list[str]:
    """A curve with nothing else to say has the name of the `scheme` that it inherits."""
    names = [str(each.get("label") or describe(each) or _name(scheme)) for each in curves]
    return told_apart(names, [{} if each.get("label") else each for each in curves])


def told_apart(names: Sequence[str], settings: Sequence[Mapping[str, Any]]) -> list[str]:
    """Numbers the namesakes that may differ only in what `describe` left out."""
    counts, seen, found = Counter(names), Counter[str](), []
    for name, own in zip(names, settings, strict=True):
        seen[name] += 1
        hidden = (value for key, value in own.items() if key not in (*_NOT_SETTINGS, "scheme"))
        is_unclear = counts[name] > 1 and any(map(is_large, hidden))
        found.append(f"{name} ({seen[name]})" if is_unclear else name)
    return found


def _name(scheme: Any) -> str:
    return name_of(scheme) if isinstance(scheme, type) else os.path.basename(str(scheme))


def is_large(value: Any) -> bool:
    text = str(value)
    return len(text) > _LONGEST_VALUE or "\n" in text or text.startswith(("[[", "(("))
