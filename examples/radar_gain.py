"""A study's own parts: a radar's metric, a channel model, and an Eve who trains.

Run them with: secprec study examples/radar_gain.toml
"""

from typing import Any

import numpy as np

TARGET_DEG = 30


def steering(angles_deg: float | np.ndarray, antennas: int) -> np.ndarray:
    """Of a half-wavelength line array, for angles from broadside."""
    return np.exp(1j * np.pi * np.sin(np.radians(angles_deg))[..., None] * np.arange(antennas))


def gain(draw: Any) -> float:
    """The power towards the target, over what one antenna would put there with the same total."""
    towards = draw.samples @ steering(TARGET_DEG, draw.samples.shape[1])
    return np.sum(np.abs(towards) ** 2) / np.sum(np.abs(draw.samples) ** 2)


def clusters(
    rng: np.random.Generator,
    draws: int,
    spread_deg: float = 10.0,
    antennas: int = 8,
    paths: int = 12,
) -> np.ndarray:
    """The IR's paths leave around 20 degrees, and the two Eves' around −20 and 50."""
    angles = np.c_[[20, -20, 50]] + spread_deg * rng.standard_normal((draws, 3, paths))
    gains = rng.standard_normal((*angles.shape, 2)) @ [1, 1j] / np.sqrt(2 * paths)
    return np.sum(gains[..., None] * steering(angles, antennas), axis=2)


def knn(known_samples: np.ndarray, known_symbols: np.ndarray, samples: np.ndarray) -> np.ndarray:
    """Takes each sample for the symbol of the nearest known one."""
    distances = np.linalg.norm(samples[:, None] - known_samples, axis=2)
    return known_symbols[distances.argmin(axis=1)]
