"""Schemes by the names that flags and study files use."""

import dataclasses
from collections.abc import Mapping
from typing import Any

from .._support import checks
from ._base import Scheme
from ._constructive import Constructive
from ._constructive_destructive import ConstructiveDestructive
from ._conventional import Conventional
from ._isotropic_noise import IsotropicNoise
from ._linear import Linear
from ._max_ratio import MaxRatio
from ._zero_forcing import ZeroForcing

SCHEMES: dict[str, type[Scheme]] = {
    "constructive-destructive": ConstructiveDestructive,
    "constructive": Constructive,
    "conventional": Conventional,
    "isotropic-noise": IsotropicNoise,
    "zero-forcing": ZeroForcing,
    "max-ratio": MaxRatio,
    "linear": Linear,
}

DEFAULT_SCHEME = next(iter(SCHEMES))
_NAMES = {kind: name for name, kind in SCHEMES.items()}

# A user who sets one of these relies on it, so a scheme that lacks it must not run without.
_PROMISES = ("max_leak_bits", "mask_power_db", "ir_error", "eve_error")


def options_of(name: str) -> set[str]:
    kind = SCHEMES[checks.choice("scheme", name, SCHEMES)]
    return {field.name for field in dataclasses.fields(kind)}


ALL_OPTIONS = set().union(*map(options_of, SCHEMES))


def make_scheme(name: str, options: Mapping[str, Any]) -> Scheme:
    """Builds the scheme from those options that it has. Eves' SNR defaults to that of P2."""
    own = options_of(name)
    for promise in _PROMISES:
        value = options.get(promise)
        is_off = value is None or (promise.endswith("_error") and value == 0)
        if promise not in own and not is_off:
            able = ", ".join(other for other in SCHEMES if promise in options_of(other))
            raise ValueError(f"{name} has no {promise}; these schemes do: {able}")
    chosen = {key: value for key, value in options.items() if key in own}
    if "max_leak_bits" in own and chosen.get("max_leak_bits") is None:
        chosen.setdefault("eve_snr_db", ConstructiveDestructive.eve_snr_db)
    return SCHEMES[name](**chosen)


def describe_scheme(scheme: Scheme) -> dict[str, Any]:
    """A scheme of the user's own goes by the name of its class."""
    return {"scheme": _NAMES.get(type(scheme), type(scheme).__name__), **dataclasses.asdict(scheme)}


def name_of_own(scheme: Any) -> str:
    """For work in other processes, which make the scheme again from its name."""
    if type(scheme) not in _NAMES:
        raise TypeError(
            f"scheme must be one of secprec's own, such as secprec.MaxRatio(), not {scheme!r}"
        )
    return _NAMES[type(scheme)]
