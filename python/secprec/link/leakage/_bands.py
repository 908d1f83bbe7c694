"""Where in frequency a waveform puts its energy, and how that counts against an Eve's noise."""

import functools
from typing import NamedTuple

import numpy as np

from ...waveforms import DELAYS, NOISE_BANDS, Waveform, at_frequencies, band_of, power_of

BANDS = 16
# A response's power has 95 lags, so these frequencies fix it everywhere.
_GRID = np.fft.fftfreq(128, 1.0)
ON_GRID = at_frequencies(_GRID)
# Enough for one symbol with all its echoes.
_FINE = np.fft.fftfreq(1024, 1.0)


class Bands(NamedTuple):
    """The waveform's band in a few parts, over each of which a channel is taken as one value."""

    from_taps: np.ndarray
    spill: float
    """The share of the payload's energy that lies where no pilot measures the channel."""


class Weighting(NamedTuple):
    """A symbol's energy, with each frequency divided by the shape of an Eve's noise."""

    noise_shape: np.ndarray
    of_carriers: np.ndarray
    """(carriers,): against the same in white noise."""
    of_bands: np.ndarray
    """(BANDS, carriers): the part that lies in each band."""
    on_grid: np.ndarray
    """(carriers, frequencies): takes the power of a response ON_GRID to the energy through it."""


@functools.cache
def bands_of(waveform: Waveform) -> Bands:
    edges = _edges(waveform)
    inside, whole = (waveform.band_shares(each).sum() for each in (edges, np.array([-1, 1])))
    return Bands(at_frequencies((edges[1:] + edges[:-1]) / 2), float(1 - inside / whole))


def weighting_of(waveform: Waveform, noise_shape: np.ndarray) -> Weighting:
    return _weighting(waveform, noise_shape.astype(np.float32).tobytes())


@functools.lru_cache(maxsize=4)
def _weighting(waveform: Waveform, shape_bytes: bytes) -> Weighting:
    shape = np.frombuffer(shape_bytes, np.float32)
    on_grid, of_bands = (np.tensordot(1 / shape, each, 1) for each in _in_noise_bands(waveform))
    of_carriers = of_bands.sum(axis=1) / waveform.lag_products[0, 0].real
    return Weighting(shape, of_carriers, of_bands.T, on_grid)


@functools.cache
def _in_noise_bands(waveform: Waveform) -> tuple[np.ndarray, np.ndarray]:
    """What each band of the noise adds to a weighting's `on_grid` and `of_bands`."""
    turned = np.exp(2j * np.pi * np.outer(waveform.frequencies, np.arange(len(waveform.shape))))
    spectra = power_of(np.fft.fft(turned * waveform.shape, len(_FINE))) / len(_FINE)
    lags = np.arange(1 - len(DELAYS), len(DELAYS))
    from_grid = np.exp(2j * np.pi * np.outer(_FINE, lags)) @ np.exp(
        -2j * np.pi * np.outer(lags, _GRID)
    )
    in_bands = np.eye(BANDS)[np.searchsorted(_edges(waveform)[1:-1], _FINE)]
    places = np.argsort(band_of(_FINE + 1e-9), kind="stable").reshape(NOISE_BANDS, -1)
    on_grid, of_bands = (
        (spectra[:, places].swapaxes(0, 1) @ each[places]).astype(np.float32)
        for each in (from_grid.real / len(_GRID), in_bands)
    )
    return on_grid, of_bands


def _edges(waveform: Waveform) -> np.ndarray:
    return np.linspace(-1, 1, BANDS + 1) * waveform.sounded_frequency
