"""Narrowband channels from where the antennas are, in free space or in a rectangular room."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

SPEED_OF_LIGHT = 299_792_458.0
# So that the arrays of one step stay in the processor's cache.
_PATHS_AT_ONCE = 2**14


@dataclass(frozen=True, kw_only=True, eq=False)
class Walls:
    """Of a room with one corner at the origin. In three dimensions, the floor and ceiling too."""

    size_m: np.ndarray
    reflection_coefficient: float
    reflections: int
    """The most that one path may have."""

    def mirrorings(self) -> Iterator[tuple[int, ...]]:
        """For each image of the room, how many rooms away it lies along each axis."""
        steps = range(-self.reflections, self.reflections + 1)
        for each in itertools.product(steps, repeat=len(self.size_m)):
            if sum(map(abs, each)) <= self.reflections:
                yield each


@dataclass(frozen=True, kw_only=True, eq=False)
class Geometry:
    """Isotropic antennas. A path of length d has the gain (d₀/d)·exp(−j2π·d/λ).

    Positions are rows of two or three coordinates, in metres.
    """

    antennas_m: np.ndarray
    wavelength_m: float
    reference_m: float
    """d₀, the distance at which a path has a gain of 1."""
    walls: Walls | None = None

    @property
    def centre_m(self) -> np.ndarray:
        return self.antennas_m.mean(axis=0)

    @property
    def near_field_m(self) -> float:
        """The reach of an antenna's reactive near field, in which the 1/d law does not hold."""
        return self.wavelength_m / (2 * math.pi)

    @property
    def paths(self) -> int:
        """From all antennas to one point."""
        images = sum(1 for _ in self.walls.mirrorings()) if self.walls else 1
        return images * len(self.antennas_m)

    def channels_at(self, points_m: np.ndarray) -> np.ndarray:
        """(points, N), and NaN in an antenna's near field."""
        channels = np.zeros((len(points_m), len(self.antennas_m)), complex)
        step = max(1, _PATHS_AT_ONCE // len(self.antennas_m))
        # One image at a time, so that memory does not grow with the reflections.
        with np.errstate(divide="ignore", invalid="ignore"):
            for images_m, gain in self._images():
                for start in range(0, len(points_m), step):
                    part = np.s_[start : start + step]
                    self._add_paths(channels[part], _distances(points_m[part], images_m), gain)
        channels[self.clearance_m(points_m) < self.near_field_m] = np.nan
        return channels

    def clearance_m(self, points_m: np.ndarray) -> np.ndarray:
        """From each point to its nearest antenna."""
        nearest = np.full(len(points_m), np.inf)
        for antenna in self.antennas_m:
            np.minimum(nearest, _distances(points_m, antenna[None])[0], out=nearest)
        return nearest

    def is_inside(self, points_m: np.ndarray, margin_m: float | np.ndarray = 0.0) -> np.ndarray:
        """Whether each point is in the room, if there is one, and so far from its walls."""
        if self.walls is None:
            return np.ones(len(points_m), bool)
        return ((points_m >= margin_m) & (points_m <= self.walls.size_m - margin_m)).all(axis=1)

    def nyquist_spacing_m(self, points_m: np.ndarray) -> np.ndarray:
        """How close samples around each point must be, to follow the received power.

        Two waves whose directions differ by a chord c of the unit circle make fringes λ/c apart.
        Reflections come from all sides. Without them c shrinks with the distance from the array.
        """
        chord = np.full(len(points_m), 2.0)
        if not (self.walls and self.walls.reflections):
            aperture_m = _distances(self.antennas_m, self.antennas_m).max()
            clearance_m = np.maximum(self.clearance_m(points_m), self.near_field_m)
            chord = np.clip(aperture_m / clearance_m, 1e-12, 2.0)
        return self.wavelength_m / (2 * chord)

    def _images(self) -> Iterator[tuple[np.ndarray, float]]:
        """The antennas and their mirror images, each with the product of its reflections."""
        if self.walls is None:
            yield self.antennas_m, 1.0
            return
        size_m = self.walls.size_m
        for rooms in map(np.array, self.walls.mirrorings()):
            within = np.where(rooms % 2, size_m - self.antennas_m, self.antennas_m)
            bounces = int(np.abs(rooms).sum())
            yield rooms * size_m + within, self.walls.reflection_coefficient**bounces

    def _add_paths(self, channels: np.ndarray, lengths_m: np.ndarray, gain: float) -> None:
        cycles = lengths_m * (1 / self.wavelength_m)
        # With the whole cycles gone, single precision is enough, and its sines are far quicker.
        phases = (np.rint(cycles) - cycles).astype(np.float32) * np.float32(2 * math.pi)
        amplitudes = gain * self.reference_m / lengths_m
        channels.real += (amplitudes * np.cos(phases)).T
        channels.imag += (amplitudes * np.sin(phases)).T


def line(count: int, spacing_m: float, broadside_deg: float, centre_m: np.ndarray) -> np.ndarray:
    offsets_m = (np.arange(count) - (count - 1) / 2) * spacing_m
    return at_angles(centre_m, np.full(count, broadside_deg + 90), offsets_m)


def circle(count: int, radius_m: float, centre_m: np.ndarray) -> np.ndarray:
    return at_angles(centre_m, 360 * np.arange(count) / count, radius_m)


def at_angles(
    centre_m: np.ndarray, angles_deg: np.ndarray, distances_m: float | np.ndarray
) -> np.ndarray:
    """Points at the centre's height. Angles run from the y axis towards the x axis."""
    angles = np.radians(angles_deg)
    points_m = np.tile(centre_m, (len(angles), 1))
    points_m[:, 0] += distances_m * np.sin(angles)
    points_m[:, 1] += distances_m * np.cos(angles)
    return points_m


def angles_of(centre_m: np.ndarray, points_m: np.ndarray) -> np.ndarray:
    """In degrees, as `at_angles` takes them."""
    return np.degrees(np.arctan2(*(points_m - centre_m).T[:2]))


def _distances(points_m: np.ndarray, sources_m: np.ndarray) -> np.ndarray:
    """(sources, points)"""
    squares = np.zeros((len(sources_m), len(points_m)))
    for points, sources in zip(np.ascontiguousarray(points_m.T), sources_m.T, strict=True):
        squares += np.square(points - sources[:, None])
    return np.sqrt(squares, out=squares)
