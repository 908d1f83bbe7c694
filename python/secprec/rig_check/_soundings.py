"""One receiver's channel over time, from its own frames or else from its reports."""

from typing import NamedTuple

import numpy as np

from ._heard import Heard

_LEAST_FRAMES = 4


class Soundings(NamedTuple):
    times_s: np.ndarray
    taps: np.ndarray
    """(frames, antennas, DELAYS)"""
    variance: float
    noise: float
    """In one sample. It is 0 if it has reported that its converter is starved."""
    block_gains: np.ndarray | None
    """(frames, blocks, antennas). Reports have none."""


def soundings_of(heard: Heard, frame_s: float) -> Soundings | None:
    if len(heard.probes) >= _LEAST_FRAMES:
        rows = [(each.frame, each.taps, each.variance, each.noise) for each in heard.probes]
        block_gains = np.array([each.block_gains for each in heard.probes])
    else:
        reported = [(each, each.response) for each in heard.reports if each.response]
        rows = [(each.frame, fit.taps, fit.variance, each.noise) for each, fit in reported]
        block_gains = None
    if len(rows) < _LEAST_FRAMES:
        return None
    frames, taps, variances, noises = map(np.array, zip(*rows, strict=True))
    variance, noise = float(np.median(variances)), float(np.median(noises))
    return Soundings(frames * frame_s, taps.astype(complex), variance, noise, block_gains)
