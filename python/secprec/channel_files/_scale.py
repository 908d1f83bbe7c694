"""Whether a file's gains and the stated noise powers can be in the same units."""

from typing import Any

import numpy as np

from .._support.log import warn_once
from .._support.scales import check_gains
from .._support.units import from_db
from ..channels import ChannelModel, thermal_noise
from ._channel_file import ChannelFile
from ._scene_file import is_scene


def check_scale(file: ChannelFile, scheme: Any, model: ChannelModel | None = None) -> None:
    model = model or ChannelModel(antennas=file.antennas, irs=file.irs, eves=file.eves)
    if np.any(model.path_loss_db) and is_scene(file.path):
        warn_once(
            f"{file.path} is a scene, whose channels have their path loss already. A distance or "
            "a path_loss_db adds a second one: move the receivers in the scene instead"
        )
    if model.receivers == file.irs + file.eves:
        noise = thermal_noise(scheme, model.irs, model.eves, model.unlisted_eves)
        gains = file._gains * from_db(-np.asarray(model.path_loss_db))
        check_gains(str(file.path), gains, noise, file.irs)
