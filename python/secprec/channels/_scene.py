"""A geometry with its receivers, and the area to map."""

import math
from dataclasses import dataclass

import numpy as np

from ._geometry import Geometry

MAX_POINTS = 4_000_000
MAX_PATHS = 3_000_000_000
"""Over all points, antennas and images."""


@dataclass(frozen=True, kw_only=True)
class Area:
    """A level rectangle, cut into equal cells."""

    x_m: tuple[float, float]
    y_m: tuple[float, float]
    height_m: float | None
    """None in a scene of two dimensions."""
    points: tuple[int, int]
    """Along x and along y."""

    @property
    def spacing_m(self) -> float:
        sides = zip((self.x_m, self.y_m), self.points, strict=True)
        return max((high - low) / count for (low, high), count in sides)

    def positions_m(self) -> np.ndarray:
        """The cells' centres, row by row with x running fastest."""
        axes = [
            low + (high - low) * (np.arange(count) + 0.5) / count
            for (low, high), count in zip((self.x_m, self.y_m), self.points, strict=True)
        ]
        height = [] if self.height_m is None else [np.array([self.height_m])]
        return np.stack([each.ravel() for each in np.meshgrid(*axes, *height)], axis=1)


@dataclass(frozen=True, kw_only=True, eq=False)
class Scene:
    geometry: Geometry
    receivers_m: np.ndarray
    """The IRs, and then the listed Eves."""
    irs: int
    area: Area
    draws: int = 1
    radius_m: float = 0.0
    """In each draw every receiver stands at a random point this near its own position."""
    seed: int = 1

    def drawn_channels(self) -> np.ndarray:
        """(draws, receivers, N)"""
        shape = self.draws, len(self.receivers_m)
        turn, area = np.moveaxis(np.random.default_rng(self.seed).random((*shape, 2)), -1, 0)
        offsets_m = self.radius_m * np.sqrt(area) * np.exp(2j * math.pi * turn)
        positions_m = np.tile(self.receivers_m, (self.draws, 1, 1))
        positions_m[..., 0] += offsets_m.real
        positions_m[..., 1] += offsets_m.imag
        channels = self.geometry.channels_at(positions_m.reshape(math.prod(shape), -1))
        return channels.reshape(*shape, -1)


def check_effort(geometry: Geometry, points: int) -> None:
    if points > MAX_POINTS:
        raise ValueError(f"it asks for {points:,} points, and the limit is {MAX_POINTS:,}")
    if points * geometry.paths > MAX_PATHS:
        raise ValueError(
            f"{points:,} points with {geometry.paths:,} paths to each are over the limit of "
            f"{MAX_PATHS:,} paths; ask for fewer points, antennas or reflections"
        )
