"""TOML as people and their editors save it."""

import re
import sys
from pathlib import Path
from typing import Any

from .text import FORWARD_SLASHES, open_text

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

MAX_TOML_BYTES = 1_000_000
_WORD_PROCESSORS = {
    "“”‘’": "curly quotes",
    "\u00a0": "no-break spaces",
    "−–": "dashes for minus signs",
}


def read_toml(path: Path) -> dict[str, Any]:
    """Its errors leave it to the caller to name the file."""
    try:
        with open_text(path) as file:
            text = file.read()
    except UnicodeError as error:
        raise ValueError(f"it is neither UTF-8 nor UTF-16; save it as UTF-8 ({error})") from None
    try:
        return tomllib.loads(text.rstrip("\x1a"))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        found = [name for marks, name in _WORD_PROCESSORS.items() if set(marks) & set(text)]
        hint = f". It has {' and '.join(found)}, which TOML does not take" if found else ""
        hint += f". {FORWARD_SLASHES}" * bool(re.search(r"\\|hex value", str(error)))
        raise ValueError(f"not TOML: {error}{hint}") from None


def check_format_version(content: dict[str, Any], newest: int) -> None:
    """Before the other keys, as a later version may have some that this one lacks."""
    version = content.get("format_version", newest)
    if type(version) is not int:
        quoted = ": leave out the quotes" * isinstance(version, str)
        raise ValueError(f"format_version must be a whole number, not {version!r}{quoted}")
    if not 1 <= version <= newest:
        known = " or ".join(map(str, range(1, newest + 1)))
        raise ValueError(f"this secprec reads format_version {known} only, not {version}")
