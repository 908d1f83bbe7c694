"""Groups of options that travel together."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any, TypeVar

Options = TypeVar("Options")


def options_from(kind: type[Options], values: Mapping[str, Any]) -> Options:
    """From those of `values` that it has, such as a constructor's arguments."""
    names = {field.name for field in fields(kind)}  # type: ignore[arg-type]
    return kind(**{name: value for name, value in values.items() if name in names})
