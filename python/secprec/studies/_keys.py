"""The keys under which a journal keeps each task's outcome."""

import dataclasses
import hashlib
import json
from typing import Any

from ..schemes import has_fixed_norm_mask, is_ours, name_of
from ._plan import TRIAL_DEFAULTS, Point
from ._trial import Task

# Releases 0.1.0 and 0.2.0 hashed a text with these settings, in this order.
_RELEASED_SCHEME = (
    *("ir_snr_db", "order", "modulation", "ir_noise", "eve_noise", "solver", "threads"),
    *("noise_power_db", "mask_power_db", "ir_error", "eve_error", "eve_snr_db", "max_leak_bits"),
    *("region", "strict_phase", "max_nodes"),
)
_RELEASED_MODEL = (
    *("antennas", "irs", "eves", "unlisted_eves", "unlisted_correlation", "k_factor_db"),
    *("path_loss_db", "fading", "block_symbols", "doppler_hz", "symbol_rate_hz"),
    *("ir_error", "eve_error", "ir_error_variance", "eve_error_variance"),
)
_RELEASED_TRIAL = ("symbols_per_draw", "known_symbols", "colluding", "scored_symbols")
# They left out the defaults of those that 0.1.0 lacked.
_UNWRITTEN = {"modulation='psk'", "irs=1", "scored_symbols=4"}


def point_key(point: Point, own_digest: str | None = None) -> str:
    """All that decides what a point measures.

    Defaults are left out, so that a later release's new options change no key. A scheme's
    `revision` stands for our code, and `own_digest` for a user's scheme and parts.
    """
    scheme = point.scheme
    options: dict[str, Any] = _changed(scheme) if is_ours(scheme) else {}
    if own_digest or not is_ours(scheme):
        options["own"] = own_digest
    options.pop("threads", None)
    model = _changed(point.model)
    if point.unlisted_antennas > 1 and point.model.k_factor_db is not None:
        # Release 0.3.0 gave each of an Eve's antennas a direction of its own.
        model["revision"] = 2
    if _hears_fixed_norm_mask(point):
        # Up to 0.3.0 that mask was taken to be Gaussian.
        options["revision"] = 2
    parts = name_of(scheme), scheme.revision, options, model, _changed_trial(point)
    return json.dumps(parts, sort_keys=True)


def task_key(point: str, task: Task) -> str:
    return _hashed(json.dumps([point, task.seed, task.chunk, task.draws]), task)


def released_key(task: Task) -> str | None:
    """That of releases 0.1.0 and 0.2.0, if their outcome of this task is still right."""
    point, scheme = task.point, task.point.scheme
    if not is_ours(scheme) or scheme.revision > 1 or _hears_fixed_norm_mask(point):
        return None
    if point.parts.functions:
        return None
    for changed, released in (
        (_changed(scheme), _RELEASED_SCHEME),
        (_changed(point.model), _RELEASED_MODEL),
        (_changed_trial(point), _RELEASED_TRIAL),
    ):
        if changed.keys() - released:
            return None
    return _hashed(
        f"Task(point=Point(scheme={type(scheme).__name__}({_written(scheme, _RELEASED_SCHEME)}), "
        f"model=ChannelModel({_written(point.model, _RELEASED_MODEL)}), "
        f"{_written(point, _RELEASED_TRIAL)}), "
        f"seed={task.seed}, chunk={task.chunk}, draws={task.draws}, version='0.1.0')",
        task,
    )


def _hears_fixed_norm_mask(point: Point) -> bool:
    return has_fixed_norm_mask(point.scheme) and point.model._has_unknown_channels


def _changed(options: Any) -> dict[str, Any]:
    values = ((each, getattr(options, each.name)) for each in dataclasses.fields(options))
    return {each.name: value for each, value in values if value != each.default}


def _changed_trial(point: Point) -> dict[str, Any]:
    values = {name: getattr(point, name) for name in TRIAL_DEFAULTS}
    return {name: value for name, value in values.items() if value != TRIAL_DEFAULTS[name]}


def _written(options: Any, names: tuple[str, ...]) -> str:
    pairs = (f"{name}={getattr(options, name)!r}" for name in names if hasattr(options, name))
    return ", ".join(pair for pair in pairs if pair not in _UNWRITTEN)


def _hashed(settings: str, task: Task) -> str:
    stored = b"" if task.channels is None else task.channels.tobytes()
    return hashlib.sha256(settings.encode() + stored).hexdigest()[:32]
