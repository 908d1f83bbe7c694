"""Simulated channels, the error in their estimates, and users' channel files."""

from ._estimation import error_bound
from ._model import (
    FADINGS,
    PATH_LOSS_EXPONENT,
    REFERENCE_M,
    ChannelModel,
    ChannelStream,
    StudyStream,
    has_estimation_errors,
    path_loss_db,
)
from ._replay import InMemory
from ._settings import MODEL_OPTIONS, check_model, describe_model, model_from_settings
from ._wiretap import Wiretap, noise_powers, thermal_noise

__all__ = [
    "FADINGS",
    "MODEL_OPTIONS",
    "PATH_LOSS_EXPONENT",
    "REFERENCE_M",
    "ChannelModel",
    "ChannelStream",
    "InMemory",
    "StudyStream",
    "Wiretap",
    "check_model",
    "describe_model",
    "error_bound",
    "has_estimation_errors",
    "model_from_settings",
    "noise_powers",
    "path_loss_db",
    "thermal_noise",
]
