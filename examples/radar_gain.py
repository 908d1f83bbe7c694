"""A study's own parts: a radar's metric, a channel model, and an Eve who trains.

Run them with: secprec study examples/radar_gain.toml
"""

import numpy as np

TARGET_DEG = 30


def steering(angles_deg, antennas):
    """Of a half-wavelength line array, for angles from broadside."""
    return np.exp(1j * np.pi * np.sin(np.radians(angles_deg))[..., None] * np.arange(antennas))


def gain(draw):
    """The power towards the target, over what one antenna would put there with the same total."""
    towards = draw.samples @ steering(TARGET_DEG, draw.samples.shape[1])
    return np.sum(np.abs(towards) ** 2) / np.sum(np.abs(draw.samples) ** 2)


def clusters(rng, draws, spread_deg=10.0, antennas=8, paths=12):
    """The IR's paths leave around 20 degrees, and the two Eves' around −20 and 50."""
    angles = np.c_[[20, -20, 50]] + spread_deg * rng.standard_normal((draws, 3, paths))
    gains = rng.standard_normal((*angles.shape, 2)) @ [1, 1j] / np.sqrt(2 * paths)
    return np.sum(gains[..., None] * steering(angles, antennas), axis=2)


def knn(known_samples, known_symbols, samples):
    """Takes each sample for the symbol of the nearest known one."""
    distances = np.linalg.norm(samples[:, None] - known_samples, axis=2)
    return known_symbols[distances.argmin(axis=1)]
