"""Lowering the peaks of OFDM symbols."""

import math

import numpy as np

from .._frame import DAC_PEAK
from .._samples import power_of
from ._layout import CARRIERS, SIZE

# In cycles a sample, with the skirts of the outermost carriers.
_HIGHEST_FREQUENCY = 0.42
_OVERSAMPLING = 3
# The share of the tallest peak that is left at the nearest of those samples.
_LEAST_SHARE = math.cos(math.pi * _HIGHEST_FREQUENCY / _OVERSAMPLING)
_ITERATIONS = 6
# Of the tallest peak. A level that owes nothing to the DAC's range keeps a stated shortfall true.
_CLIPPING_LEVEL = 0.8
_LONGEST_STEP = 100.0


def with_lower_peaks(grid: np.ndarray, projectors: np.ndarray) -> np.ndarray:
    """(antennas, symbols, carriers) plus a correction, by iterated clipping and filtering.

    What clipping would take off is only a guide. On each carrier, just its projection by that
    carrier's (antennas, antennas) matrix is subtracted.
    """
    best, lowest, parts = grid, math.inf, _oversampled(grid)
    for iteration in range(_ITERATIONS + 1):
        peaks = np.maximum(parts.max(axis=2), -parts.min(axis=2)).max(axis=0)
        if (peak := peaks.max()) < lowest:
            best, lowest = grid, peak
        if iteration == _ITERATIONS or peak < DAC_PEAK * _LEAST_SHARE:
            break
        level, grid = np.float32(_CLIPPING_LEVEL * peak), grid.copy()
        tall = np.flatnonzero(peaks > level)
        grid[:, tall] -= _correction(parts[:, tall], level, projectors)
        parts[:, tall] = _oversampled(grid[:, tall])
    return best


def _oversampled(grid: np.ndarray) -> np.ndarray:
    """Each symbol's samples, with I and Q in turn."""
    from scipy import fft

    bins = np.zeros((*grid.shape[:2], _OVERSAMPLING * SIZE), np.complex64)
    bins[..., CARRIERS] = grid / np.float32(math.sqrt(SIZE))
    return fft.ifft(bins, norm="forward", overwrite_x=True).view(np.float32)


def _correction(parts: np.ndarray, level: np.float32, projectors: np.ndarray) -> np.ndarray:
    from scipy import fft

    excess = parts - parts.clip(-level, level)
    spectra = fft.fft(excess.view(np.complex64), norm="ortho")[..., CARRIERS]
    allowed = (projectors @ spectra.transpose(2, 0, 1).copy()).transpose(1, 2, 0)
    # The projection keeps only a little of each peak, so each symbol's is scaled to make that up.
    steps = np.einsum("asn,asn->s", excess, excess) / (power_of(allowed).sum(axis=(0, 2)) + 1e-30)
    return np.minimum(steps, _LONGEST_STEP)[:, None] / math.sqrt(_OVERSAMPLING) * allowed
