"""Schemes by the names that flags and study files use, and as results record them."""

import dataclasses
import difflib
import re
from collections.abc import Mapping
from typing import Any

from .._support.options import as_recorded
from ._base import Scheme, require_scheme
from ._constructive import Constructive
from ._constructive_destructive import ConstructiveDestructive
from ._conventional import Conventional
from ._isotropic_noise import IsotropicNoise
from ._linear import Linear
from ._loading import find_scheme
from ._max_ratio import MaxRatio
from ._options import options_in
from ._zero_forcing import ZeroForcing

_OURS: tuple[type[Scheme], ...] = (
    ConstructiveDestructive,
    Constructive,
    Conventional,
    IsotropicNoise,
    ZeroForcing,
    MaxRatio,
    Linear,
)
_NAMES = {kind: re.sub(r"\B([A-Z])", r"-\1", kind.__name__).lower() for kind in _OURS}
SCHEMES = {name: kind for kind, name in _NAMES.items()}
DEFAULT_SCHEME = next(iter(SCHEMES))

Kind = type[Scheme] | Scheme
"""A class, or an object whose options stand in for the class's defaults."""

# A user who sets one of these relies on it, so a scheme that lacks it must not run without.
PROMISES = (
    "max_leak_bits",
    "mask_power_db",
    "ir_error",
    "eve_error",
    "power_budget_db",
    "noise_share",
    "max_antenna_power_db",
)
_OR_NONE = {"typing", "Optional", "Union", "ForwardRef", "None", "NoneType"}


def kind_named(name: Any) -> Kind:
    """One of ours, or `file.py:Class` or `module:Class`, whose code this runs."""
    if isinstance(name, type) and issubclass(name, Scheme):
        return name
    if not isinstance(name, str):
        return require_scheme(name)
    if ":" in name or name.endswith(".py"):
        return find_scheme(name)
    if name not in SCHEMES:
        raise ValueError(
            f"scheme must be one of {', '.join(SCHEMES)}, or file.py:Class, not {name!r}"
        )
    return SCHEMES[name]


def name_of(kind: Kind) -> str:
    """A scheme of the user's own goes by the name of its class."""
    kind = kind if isinstance(kind, type) else type(kind)
    return _NAMES.get(kind, kind.__name__)


def is_ours(scheme: Scheme) -> bool:
    return type(scheme) in _NAMES


def options_of(kind: Kind) -> set[str]:
    return {field.name for field in dataclasses.fields(kind) if field.init}


ALL_OPTIONS = set().union(*map(options_of, _OURS))


def check_options(names: Any, *kinds: Kind) -> None:
    """Raises unless one of the schemes has each."""
    known = sorted(set().union(*map(options_of, kinds)))
    for name in (name for name in names if name not in known):
        close = difflib.get_close_matches(name, known, n=1)
        hint = f"did you mean {close[0]}?" if close else f"there are {', '.join(known)}"
        if any(hasattr(kind, name) for kind in kinds):
            hint = f"write `{name}: float = …` in a @dataclass(frozen=True, kw_only=True)"
        raise ValueError(f"{name} is no option of {' or '.join(map(name_of, kinds))}; {hint}")


def make_scheme(kind: Kind, options: Mapping[str, Any]) -> Scheme:
    """Builds the scheme from those options that it has. Eves' SNR defaults to that of P2."""
    own = options_of(kind)
    for promise in PROMISES:
        value = options.get(promise)
        is_off = value is None or (promise.endswith(("_error", "_share")) and value == 0)
        if promise not in own and not is_off:
            able = ", ".join(name for name, each in SCHEMES.items() if promise in options_of(each))
            if hasattr(kind, promise):
                check_options([promise], kind)
            raise ValueError(f"{name_of(kind)} has no {promise}; these schemes do: {able}")
    is_own = name_of(kind) not in SCHEMES  # Ours check their options themselves.
    chosen = {
        field.name: _as_annotated(options[field.name], field) if is_own else options[field.name]
        for field in dataclasses.fields(kind)
        if field.name in own & options.keys()
    }
    if isinstance(kind, Scheme):
        return dataclasses.replace(kind, **chosen)
    caps = {
        name: chosen.get(name, getattr(kind, name, 0)) for name in ("eve_snr_db", "max_leak_bits")
    }
    if caps.keys() <= own and all(each is None for each in caps.values()):
        chosen.setdefault("eve_snr_db", ConstructiveDestructive.eve_snr_db)
    return kind(**chosen)


def describe_scheme(scheme: Scheme, others: Mapping[str, Any] | None = None) -> dict[str, Any]:
    """Its name and its options as JSON can hold them, and then a run's `others`.

    A user's option whose name is taken by one of those gets "scheme_" before it.
    """
    others = others or {}
    options = {
        "scheme_" * (name in others or name == "scheme") + name: as_recorded(value)
        for name, value in options_in(scheme).items()
    }
    return {"scheme": name_of(scheme), **options, **others}


def _as_annotated(value: Any, field: "dataclasses.Field[Any]") -> Any:
    """A sweep's values are all floats, and flags and study files may hold text by mistake."""
    # As text, which is all that there is after `from __future__ import annotations`.
    annotation = field.type.__name__ if type(field.type) is type else str(field.type)
    names = set(re.findall(r"\w+", annotation)) - _OR_NONE
    wanted = names.pop() if len(names) == 1 else ""
    if wanted not in ("bool", "int", "float") or not isinstance(value, str | int | float):
        return value
    if (
        isinstance(value, str)
        or (wanted == "int" and value % 1)
        or (wanted == "bool" and value not in (0, 1))
    ):
        meant = {"bool": "True or False", "int": "a whole number", "float": "a number"}[wanted]
        raise ValueError(f"{field.name} must be {meant}, not {value!r}")
    return {"bool": bool, "int": int, "float": float}[wanted](value)
