"""Flags that several commands share. Each is named after the option that it sets."""

import argparse
import sys
from collections.abc import Callable, Collection, Mapping
from dataclasses import MISSING, fields
from pathlib import Path
from typing import Any

from .. import _core
from ..channels import (
    FADINGS,
    MODEL_OPTIONS,
    PATH_LOSS_EXPONENT,
    REFERENCE_M,
    ChannelModel,
    model_from_settings,
)
from ..schemes import ALL_OPTIONS, DEFAULT_SCHEME, SCHEMES, Scheme, make_scheme, options_of


def flag(option: str) -> str:
    return "--" + option.replace("_", "-")


def count(text: str) -> int:
    """A whole number, which may be written as 1e6."""
    if not float(text).is_integer():
        raise ValueError(text)
    return int(float(text))


class _OneOrEach(argparse.Action):
    def __call__(self, parser: Any, namespace: Any, values: Any, option: Any = None) -> None:
        setattr(namespace, self.dest, values[0] if len(values) == 1 else tuple(values))


EACH: dict[str, Any] = {"type": float, "nargs": "+", "action": _OneOrEach}


def field_defaults(*kinds: Any) -> dict[str, Any]:
    """Of dataclasses. None, which stands for off, yields to any other class's default."""
    return {
        field.name: field.default
        for kind in kinds
        for field in fields(kind)
        if field.default not in (None, MISSING)
    }


_SCHEME_DEFAULTS = field_defaults(*SCHEMES.values())
_CHANNEL_DEFAULTS = {
    **field_defaults(ChannelModel),
    "path_loss_exponent": PATH_LOSS_EXPONENT,
    "reference_m": REFERENCE_M,
}


def stating_defaults(group: Any, defaults: Mapping[str, Any] | None = None) -> Callable[..., None]:
    """An `add_argument` whose help ends with the flag's own default, or that of its option."""

    def add(*names: str, **settings: Any) -> None:
        action = group.add_argument(*names, **settings)
        default = (defaults or {}).get(action.dest) if action.default is None else action.default
        if isinstance(default, str | int | float | Path) and not isinstance(default, bool):
            shown = f"{default:g}" if isinstance(default, float) else default
            action.help = f"{action.help or ''} ({shown})".lstrip()

    return add


def add_scheme_flags(parser: argparse.ArgumentParser, *, several: bool = False) -> None:
    group = parser.add_argument_group(
        "scheme", "IR and Eve settings take one value, or one for each."
    )
    add = stating_defaults(group, _SCHEME_DEFAULTS)
    names = ", ".join(SCHEMES)
    if several:
        add("--scheme", choices=SCHEMES, nargs="+", metavar="NAME", help=f"any of {names}")
    else:
        add(
            "--scheme",
            choices=SCHEMES,
            default=DEFAULT_SCHEME,
            metavar="NAME",
            help=f"one of {names}",
        )
    add("--ir-snr-db", **EACH, metavar="DB", help="the IR's threshold")
    add("--eve-snr-db", **EACH, metavar="DB", help="the Eves' threshold")
    add(
        "--max-leak-bits",
        **EACH,
        metavar="BITS",
        help="instead: the most an Eve may learn; 0 nulls her",
    )
    add("--order", type=int, metavar="M", help="2 to 64 for PSK; 16, 64 or 256 for QAM")
    add("--modulation", choices=("psk", "qam"), help="the radio link takes only psk")
    add("--region", choices=("upper", "complete"), help="the destructive region")
    add("--strict-phase", action="store_true", default=None, help="no phase error at the IR")
    add("--ir-noise", **EACH, metavar="POWER", help="the IR's noise power")
    add("--eve-noise", **EACH, metavar="POWER", help="the Eves' noise power")
    add("--ir-error", **EACH, metavar="NORM", help="be robust to this error in the IR's channel")
    add("--eve-error", **EACH, metavar="NORM", help="and to this in the Eves'")
    add("--mask-power-db", type=float, metavar="DB", help="jam unlisted Eves with this power")
    add("--noise-power-db", type=float, metavar="DB", help="isotropic-noise's jamming power")
    add("--max-nodes", type=count, metavar="N", help="limit on the complete region's search")
    add("--solver", choices=("native", "cvxpy"), help="which solver")
    add("--threads", type=int, metavar="N", help="of the native solver")


def add_channel_flags(
    parser: argparse.ArgumentParser, *, in_time: bool = True, on_link: bool = False
) -> None:
    defaults, (antennas, irs) = _CHANNEL_DEFAULTS, (_core.MAX_ANTENNAS, _core.MAX_IRS)
    if on_link:
        from ..rehearsal import SLOW_DRIFT_HZ
        from ..waveforms import MAX_ANTENNAS, MAX_IRS

        defaults = {**defaults, "fading": "doppler", "doppler_hz": SLOW_DRIFT_HZ}
        antennas, irs = MAX_ANTENNAS, MAX_IRS
    add = stating_defaults(parser.add_argument_group("channel"), defaults)
    add("--antennas", type=int, metavar="N", help=f"1 to {antennas}")
    add("--irs", type=int, metavar="U", help=f"intended receivers, 1 to {irs}")
    add("--eves", type=int, metavar="K", help="listed Eves, 0 to 32")
    add("--unlisted-eves", type=int, metavar="K", help="Eves the transmitter does not know of")
    add("--unlisted-correlation", **EACH, metavar="RHO", help="theirs with the IR's channel")
    add("--k-factor-db", type=float, metavar="DB", help="Rician fading (Rayleigh)")
    add("--path-loss-db", **EACH, metavar="DB", help="one value, or each IR's and each Eve's")
    add("--ir-distance-m", **EACH, metavar="M", help="instead: distances (the reference)")
    add("--eve-distance-m", **EACH, metavar="M", help="listed Eves first (the reference)")
    add("--path-loss-exponent", type=float, metavar="N", help="for the distances")
    add("--reference-m", type=float, metavar="M", help="the distance with no loss")
    add("--true-ir-error", **EACH, metavar="NORM", help="bound on drawn errors (--ir-error)")
    add("--true-eve-error", **EACH, metavar="NORM", help="the same for the Eves (--eve-error)")
    add("--ir-error-variance", **EACH, metavar="VAR", help="instead: Gaussian errors")
    add("--eve-error-variance", **EACH, metavar="VAR", help="the same for the Eves")
    if in_time:
        add("--fading", choices=FADINGS, help="how the channel changes")
        add("--block-symbols", type=count, metavar="N", help="how long a block's channel holds")
        add("--doppler-hz", type=float, metavar="HZ", help="the largest shift")
        add("--symbol-rate-hz", type=float, metavar="HZ", help="for Doppler fading")


def add_seed_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--seed",
        type=int,
        help="repeats the random draws, artificial noise included (drawn anew, and reported)",
    )


def given(options: argparse.Namespace, names: Collection[str]) -> dict[str, Any]:
    return {
        name: value for name, value in vars(options).items() if name in names and value is not None
    }


def scheme_from(options: argparse.Namespace) -> Scheme:
    settings = given(options, ALL_OPTIONS)
    scheme = make_scheme(options.scheme, settings)
    for unused in sorted(settings.keys() - options_of(options.scheme)):
        print(f"secprec: note: {options.scheme} does not use {flag(unused)}", file=sys.stderr)
    return scheme


def model_from(options: argparse.Namespace) -> ChannelModel:
    settings = given(options, MODEL_OPTIONS)
    if "doppler_hz" in settings and settings.setdefault("fading", "doppler") != "doppler":
        raise ValueError("--doppler-hz needs --fading doppler")
    if "block_symbols" in settings and settings.get("fading", "block") != "block":
        raise ValueError("--block-symbols needs --fading block")
    return model_from_settings(settings)
