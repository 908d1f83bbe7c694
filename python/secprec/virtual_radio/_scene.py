"""A scene's channels, for receivers that can be moved."""

from typing import Any

import numpy as np

from .._support import checks
from ..channel_files import check_places
from ..channels import ChannelModel, Scene
from ..waveforms import mean_power


class SceneChannels:
    """Stands in for a `ChannelStream`. The IRs' mean gain from one antenna is 1 at the start."""

    def __init__(self, scene: Scene, model: ChannelModel) -> None:
        self.scene, self.model = scene, model
        self.positions_m = scene.receivers_m[: model.receivers].astype(float)
        geometry = scene.geometry
        self._scale = mean_power(geometry.channels_at(self.positions_m[: model.irs])) ** -0.5
        self.pad = min(geometry.near_field_m / (self._scale * geometry.reference_m), 1.0)
        """An attenuator's amplitude gain, with which no receiver clips wherever it stands."""
        self._place(self.positions_m)

    def take(self, count: int) -> tuple[np.ndarray, np.ndarray]:
        """One draw, since all `count` would be the same."""
        return self._channels, self._channels

    def move(self, row: int, position_m: Any) -> None:
        """Two coordinates leave a receiver at its height."""
        positions_m, dimensions = self.positions_m.copy(), self.positions_m.shape[1]
        if np.ndim(position_m) != 1 or not 2 <= len(position_m) <= dimensions:
            wanted = "x and y" if dimensions == 2 else "x and y, or x, y and z"
            raise ValueError(f"a position in this scene is {wanted}, in metres, not {position_m!r}")
        for axis, value in enumerate(position_m):
            positions_m[row, axis] = checks.number("a position", value, -1e6, 1e6)
        check_places(self.scene.geometry, positions_m, self.model.irs, 0.0)
        self._place(positions_m)

    def _place(self, positions_m: np.ndarray) -> None:
        channels = self._scale * self.scene.geometry.channels_at(positions_m)
        self.positions_m, self._channels = positions_m, channels.astype(np.complex64)[None]
