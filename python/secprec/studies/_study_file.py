"""Studies written in TOML."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any, get_args

from .._support import checks
from .._support.text import check_file
from .._support.toml_file import MAX_TOML_BYTES, check_format_version, read_toml
from ..own_code import beside
from ._plan import Study, Sweep, check_kind_of_study

PAPER = Path(__file__).with_name("paper.toml")

_FORMAT_VERSION = 2
_NUMBERS = ("draws", "rounds", "frames_per_visit", "seed")
_PARTS = ("metrics", "detectors")
_STUDY_KEYS: dict[str, Any] = {
    **dict.fromkeys(("format_version", *_NUMBERS), int),
    **dict.fromkeys(("settings", "labels", *_PARTS), dict),
    **dict.fromkeys(("channels", "style"), str),
    "sweep": list,
}
_SWEEP_KEYS: dict[str, Any] = {
    **dict.fromkeys(("name", "title", "against"), str),
    **dict.fromkeys(("values", "plot", "panels", "curves", "log_axes"), list),
    **dict.fromkeys(("settings", "labels"), dict),
    "vary": str | dict,
}
_KINDS = {int: "a whole number", str: "text in quotes", list: "a list", dict: "a table"}


def read_study(path: Path, *, is_on_rig: bool = False) -> Study:
    check_file(path, MAX_TOML_BYTES)
    try:
        study = _study(path.stem, content := read_toml(path))
        check_kind_of_study(content, is_on_rig=is_on_rig)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{path}: {error}") from None
    for layer in study.layers:
        if "scheme" in layer:
            layer["scheme"] = beside(layer["scheme"], path.parent)
    for functions in (study.metrics, study.detectors):
        functions.update({name: beside(each, path.parent) for name, each in functions.items()})
    if study.channels and os.path.isfile(file := path.parent / study.channels):
        return replace(study, channels=file)
    return replace(study, channels=beside(study.channels, path.parent))


def _study(name: str, content: dict[str, Any]) -> Study:
    check_format_version(content, _FORMAT_VERSION)
    _check(content, _STUDY_KEYS, "a study")
    sweeps = []
    for number, table in enumerate(_tables("sweep", content.get("sweep", [])), 1):
        _check(table, _SWEEP_KEYS, "a sweep")
        for key in ("panels", "curves"):
            _tables(key, table.get(key, []))
        labels = content.get("labels", {}) | table.get("labels", {})
        sweeps.append(
            Sweep(**{"name": f"sweep{number}", "curves": [{}], **table, "labels": labels})
        )
    own = (*_NUMBERS, *_PARTS, "settings", "channels", "style")
    return Study(name, sweeps, **{key: content[key] for key in own if key in content})


def _check(table: dict[str, Any], keys: dict[str, Any], what: str) -> None:
    checks.names(table, keys, f"a key of {what}")
    for key, value in table.items():
        if type(value) not in (kinds := get_args(keys[key]) or (keys[key],)):
            quoted = ": leave out the quotes" * (keys[key] is int and isinstance(value, str))
            wanted = " or ".join(_KINDS[kind] for kind in kinds)
            raise ValueError(f"{key} must be {wanted}, not {value!r}{quoted}")


def _tables(key: str, items: list[Any]) -> list[dict[str, Any]]:
    if not all(isinstance(item, dict) for item in items):
        raise ValueError(f'{key} must be a list of tables, such as [{{ scheme = "max-ratio" }}]')
    return items
