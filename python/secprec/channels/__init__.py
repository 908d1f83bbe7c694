"""Simulated channels, from fading or from geometry, and the error in their estimates."""

from ._estimation import error_bound
from ._geometry import SPEED_OF_LIGHT, Geometry, Walls, angles_of, at_angles, circle, line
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
from ._scene import MAX_POINTS, Area, Scene, check_effort
from ._settings import MODEL_OPTIONS, check_model, describe_model, model_from_settings
from ._wiretap import Wiretap, noise_powers, thermal_noise
