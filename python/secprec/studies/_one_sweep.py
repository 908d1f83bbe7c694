"""The one sweep of a study that has no file."""

from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import fields, replace
from functools import partial
from typing import Any

import numpy as np

from .._support import checks
from ..schemes import Scheme, name_of, options_in, require_scheme
from ._curve_names import is_large, told_apart
from ._plan import EXCLUSIVE, Sweep
from ._plot_results import as_list

Schemes = Scheme | str | Sequence[Scheme | str] | Mapping[str, Scheme | str]


def one_sweep(
    vary: str | Mapping[str, Iterable[Any]] | None,
    values: Iterable[float] | None,
    schemes: Schemes | None,
    plot: str | Sequence[str] | None,
    settings: Mapping[str, Any],
) -> Sweep:
    if isinstance(vary, Mapping) and values is not None:
        raise ValueError("vary has the values already, so leave out values")
    if not isinstance(vary, Mapping) and (vary is None or values is None):
        raise ValueError("name a study (paper, or a TOML file), or give --vary and --values")
    varied: dict[str, list[Any]] = {}
    for name, own in vary.items() if isinstance(vary, Mapping) else [(vary, values)]:
        if not isinstance(name, str) or not isinstance(own, Iterable) or isinstance(own, str):
            raise TypeError(f"vary must be one name and values a list, not {name!r} and {own!r}")
        varied[name.lstrip("-").replace("-", "_")] = [checks.plain(each) for each in own]
    curve = partial(_curve, varied.keys(), settings)
    if isinstance(schemes, Mapping):
        curves = [{**curve(each), "label": str(label)} for label, each in schemes.items()]
    elif isinstance(schemes, list | tuple):
        curves = [curve(each) for each in schemes]
        labels = told_apart([each.get("label", "") for each in curves], curves)
        curves = [each | {"label": label} for each, label in zip(curves, labels, strict=True)]
    else:
        curves = [{} if schemes is None else curve(schemes)]
    sweep = Sweep(next(iter(varied), "sweep"), curves, varied)
    # With no `plot`, the metrics are chosen once it is known which Eves there are.
    return replace(sweep, plot=as_list(plot) or sweep.plot)


def _curve(varied: Set[str], settings: Mapping[str, Any], scheme: Any) -> dict[str, Any]:
    if isinstance(scheme, str):
        return {"scheme": scheme}
    name, options = name_of(require_scheme(scheme)), options_in(scheme)
    for option, value in settings.items():
        if option in options and not np.array_equal(options[option], value):
            raise ValueError(
                f"settings has {option} = {value}, but the {name} scheme has {options[option]}: "
                "set it on the scheme, or give the scheme by its name"
            )
    replaced = {*varied, *(EXCLUSIVE if varied & {*EXCLUSIVE} else ())}
    changed = [
        f"{field.name} = {options[field.name]}"
        for field in fields(scheme)
        if field.name in options.keys() - replaced
        and not np.array_equal(options[field.name], np.asarray(field.default))
        and not is_large(options[field.name])
    ]
    # Of the two ways to cap an Eve, a curve names only the one that it uses.
    for cap in EXCLUSIVE:
        if options.get(cap) is None and set(EXCLUSIVE) <= options_in(scheme).keys():
            options.pop(cap, None)
    return {**options, "scheme": type(scheme), "label": ", ".join([name, *changed])}
