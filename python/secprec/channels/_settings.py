"""A channel model from flat settings, which flags and study files share with a scheme."""

from collections.abc import Mapping
from dataclasses import asdict, fields, replace
from typing import Any

import numpy as np

from .._support import checks
from ._model import PATH_LOSS_EXPONENT, REFERENCE_M, ChannelModel, path_loss_db

_OWN = {field.name for field in fields(ChannelModel)}
_GEOMETRY = {"ir_distance_m", "eve_distance_m", "path_loss_exponent", "reference_m"}
MODEL_OPTIONS = _OWN | _GEOMETRY | {"true_ir_error", "true_eve_error"}


def model_from_settings(settings: Mapping[str, Any]) -> ChannelModel:
    """Drawn errors keep to the scheme's bounds, unless they are given settings of their own."""
    options = {name: value for name, value in settings.items() if name in _OWN}
    gaussian = any(np.any(options.get(f"{who}_error_variance", 0)) for who in ("ir", "eve"))
    for bound in ("ir_error", "eve_error"):
        options[bound] = settings.get(f"true_{bound}", 0.0 if gaussian else options.get(bound, 0.0))
    model = ChannelModel(**options)
    if not _GEOMETRY & settings.keys():
        return model
    if "path_loss_db" in settings:
        raise ValueError("give either path_loss_db or distances, not both")
    reference = checks.positive("reference_m", settings.get("reference_m", REFERENCE_M))
    irs = checks.for_irs("ir_distance_m", settings.get("ir_distance_m", reference), checks.positive)
    eves = settings.get("eve_distance_m", reference)
    eves = checks.one_or_each("eve_distance_m", eves, checks.positive)
    distances = [
        *checks.spread("ir_distance_m", irs, model.irs, "IRs"),
        *checks.spread("eve_distance_m", eves, model.receivers - model.irs),
    ]
    exponent = settings.get("path_loss_exponent", PATH_LOSS_EXPONENT)
    losses = path_loss_db(distances, exponent=exponent, reference_m=reference)
    return replace(model, path_loss_db=losses)


def describe_model(model: ChannelModel) -> dict[str, Any]:
    renamed = {"ir_error": "true_ir_error", "eve_error": "true_eve_error"}
    return {renamed.get(name, name): value for name, value in asdict(model).items()}


def check_model(model: Any) -> ChannelModel:
    if not isinstance(model, ChannelModel | None):
        raise TypeError(f"model must be a secprec.ChannelModel, not {model!r}")
    return model or ChannelModel()
