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
from ._scale import check_scale
from ._settings import MODEL_OPTIONS, check_model, describe_model, model_from_settings
from ._wiretap import Wiretap, noise_powers, thermal_noise
from .files import ChannelFile
from .files._channel_file import FILE_DEFAULTS, describe_file, opened_channels
from .files._reading import COLUMNS, DTYPES

__all__ = [
    "COLUMNS",
    "DTYPES",
    "FADINGS",
    "FILE_DEFAULTS",
    "MODEL_OPTIONS",
    "PATH_LOSS_EXPONENT",
    "REFERENCE_M",
    "ChannelFile",
    "ChannelModel",
    "ChannelStream",
    "InMemory",
    "StudyStream",
    "Wiretap",
    "check_model",
    "check_scale",
    "describe_file",
    "describe_model",
    "error_bound",
    "has_estimation_errors",
    "model_from_settings",
    "noise_powers",
    "opened_channels",
    "path_loss_db",
    "thermal_noise",
]
