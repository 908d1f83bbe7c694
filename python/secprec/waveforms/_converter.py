"""What a receiver's samples show of her analogue-to-digital converter."""

import numpy as np

_GRID_TOLERANCE = 0.02


def converter_step(samples: np.ndarray) -> float:
    """The distance between the converter's levels, or 0 if the samples lie on none."""
    parts = np.sort([samples.real, samples.imag]).astype(float)
    gaps = np.diff(parts).ravel()
    gaps = gaps[gaps > 0]
    if not len(gaps):
        return 0.0
    steps = gaps / gaps.min()
    return float(gaps.min()) if np.abs(steps - np.rint(steps)).max() < _GRID_TOLERANCE else 0.0
