"""Decibels, and numbers that may be missing."""

import math
from typing import Any


def from_db(decibels: Any) -> Any:
    """The power ratio, of a number or an array."""
    return 10.0 ** (decibels / 10.0)


def to_db(power: float | None) -> float | None:
    """None where there is no power to state, since JSON has no infinity."""
    return 10.0 * math.log10(power) if power else None


def shown(value: float | None, form: str = ".3g") -> str:
    return "-" if value is None else format(value, form)
