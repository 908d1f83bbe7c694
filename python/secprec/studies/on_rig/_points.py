"""A study's points on a rig, all checked before any radio opens."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ..._support.log import warn_once
from ..._support.options import options_from, parameters_of
from ...link import ReceiverOptions, Transmitter, TransmitterOptions
from ...rig import Rig
from ...schemes import (
    ALL_OPTIONS,
    DEFAULT_SCHEME,
    PROMISES,
    Kind,
    describe_scheme,
    kind_named,
    name_of,
    options_of,
)
from .._plan import SETTINGS, Layers, Placed, Point, Settings, Study, make_point

EVE_METRICS = ("fixed_ser", "informed_ser", "learning_ser", "leaked_bits")
_METRICS = ("power_db", "muted_share", "lost_share", "ir_ser", *EVE_METRICS)
_NOISE_LEVELS = ("ir_noise", "eve_noise")
_SIZES = ("antennas", "irs", "eves", "unlisted_eves")
_RECORDED = ("waveform", "frequency_hz", "gain_db")
_OF_THE_RIG = {
    *_SIZES,
    *_RECORDED,
    *parameters_of(TransmitterOptions),
    *parameters_of(ReceiverOptions),
}


@dataclass(frozen=True, eq=False)
class RigPoint(Point):
    """Its model has only the rig's sizes, and serves to try a user's scheme on."""

    def why_unmeasured(self, metric: str) -> str | None:
        if metric.removeprefix("unlisted_") in _METRICS:
            return None
        return f"only a simulation measures that. A rig has {', '.join(_METRICS)}"

    def described(self, taken: Settings) -> dict[str, Any]:
        sizes = {name: getattr(self.model, name) for name in _SIZES}
        settings = describe_scheme(self.scheme, {**sizes, **taken})
        return {name: value for name, value in settings.items() if name not in _NOISE_LEVELS}


def listed_eves(rig: Rig) -> list[int]:
    return rig.listed[rig.transmitter["irs"] :]


def silent_eves(rig: Rig) -> list[int]:
    return sorted(rig.receivers.keys() - set(rig.listed))


def usual_plot(rig: Rig) -> list[str]:
    bits = {"leaked_bits": listed_eves(rig), "unlisted_leaked_bits": silent_eves(rig)}
    here = [name for name, eves in bits.items() if eves and rig.receivers.keys() >= set(eves)]
    return ["ir_ser", *here, "power_db"]


def place_on(rig: Rig, plan: Study, flags: Settings) -> tuple[Study, list[Placed]]:
    """With the study as the rig completes it."""
    settings = {"scheme": rig.scheme_settings.get("scheme", DEFAULT_SCHEME)} | plan.settings
    recorded = {name: rig.transmitter[name] for name in _RECORDED if name in rig.transmitter}
    plan = replace(
        plan,
        name=f"{plan.name}-{rig.path.stem}",
        settings=settings,
        source={"rig": str(rig.path), **recorded, "frames_per_visit": plan.frames_per_visit},
    )
    return plan, plan.place(flags, partial(_point_on, rig.for_measuring()))


def _point_on(rig: Rig, layers: Layers, known: set[str]) -> Point:
    kind = kind_named([layer["scheme"] for layer in layers if "scheme" in layer][-1])
    given = {name: value for layer in layers for name, value in layer.items()}
    for name in sorted(given.keys() - {"scheme"}):
        _check_setting(name, given[name], kind, is_varied=name in layers[-1])
    sizes = {name: rig.transmitter.get(name) for name in _SIZES}
    sizes["unlisted_eves"] = len(silent_eves(rig))
    point = make_point((_inherited(rig, kind, given) | sizes, *layers), known)
    # It refuses what the link cannot carry.
    Transmitter(point.scheme, options_from(TransmitterOptions, rig.transmitter))
    return RigPoint(**vars(point))


def _check_setting(name: str, value: Any, kind: Kind, *, is_varied: bool) -> None:
    if name in _NOISE_LEVELS and (is_varied or np.any(np.not_equal(value, 1))):
        raise ValueError(f"{name} is only for a simulation, since a rig measures its noise")
    if name == "modulation" and value == "qam":
        raise ValueError('the modulation "qam" is only for a simulation, since a rig sends PSK')
    if name in ALL_OPTIONS | options_of(kind):
        return
    if name in _OF_THE_RIG:
        raise ValueError(
            f"{name} is for the rig file to say: a study on a rig sets and varies only a scheme's "
            "options"
        )
    if name in SETTINGS:
        raise ValueError(f"{name} is only for a simulation, and not for a rig")


def _inherited(rig: Rig, kind: Kind, given: Settings) -> dict[str, Any]:
    """Those of the rig's options that this scheme has.

    A baseline may lack the rig's cap. It then goes without, as the test payload is no secret.
    """
    own, options = options_of(kind), rig.scheme_settings
    for name in PROMISES:
        if name in options and name not in own and given.get(name) is None:
            warn_once(f"{name_of(kind)} has no {name}, so it runs without that of {rig.path}")
    return {name: value for name, value in options.items() if name in own}
