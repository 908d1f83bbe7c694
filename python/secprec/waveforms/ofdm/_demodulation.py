"""One OFDM frame's samples to its symbols, with timing and phase from the pilots alone."""

import cmath
import functools
import math

import numpy as np

from ... import _core
from .._fft import planned_fft
from .._frame import FRAME_PERIOD, QUIET
from .._header import read_header
from .._pulse import DAC_SCALE, PULSE_SAMPLES
from .._response import GRID, ChannelEstimator, Fit, at_frequencies, smooth_responses
from .._samples import mean_power
from .._waveform import Demodulated
from . import _layout
from ._layout import CARRIERS, HEADER_REPEATS, PILOTS, SIZE, SOUNDED

# The antennas' pilots are 32 samples apart, which leaves room for this many.
_DIMENSIONS = 22
_DISAGREEMENT = 0.1
_OTHERS = np.r_[_layout.HEADER, _layout.DATA]
_STARTS = np.r_[PILOTS + _layout.WINDOW, _OTHERS + _layout.WINDOW, QUIET.start, QUIET.start + SIZE]
_STARTS -= PULSE_SAMPLES
# From the pilots' delays, by one line through all: the other symbols', and the next frame's.
_TO_DELAYS = np.vander(np.r_[_OTHERS, 1.5 * FRAME_PERIOD], 2) @ np.linalg.pinv(np.vander(PILOTS, 2))
# From the pilots' phases, by the line through the two nearest.
_TO_PHASES = np.stack([np.interp(_OTHERS, PILOTS, each) for each in np.eye(len(PILOTS))], axis=1)
_HEADER_PLACES = np.arange(HEADER_REPEATS)[:, None] * len(CARRIERS) + _layout.HEADER_PLACES
_DESCRAMBLER = _layout.SCRAMBLER.conj()
TO_CARRIERS = at_frequencies(CARRIERS / SIZE)


def demodulate(samples: np.ndarray) -> Demodulated | None:
    bins = _spectra(samples)
    pilots = bins[: len(PILOTS)].take(SOUNDED, axis=1)
    fit = _estimator().fit(pilots)
    channel, delays = fit.taps @ TO_CARRIERS, _TO_DELAYS @ fit.delays
    symbols = np.empty((len(_OTHERS), len(CARRIERS)), np.complex64)
    _core.derotate(bins[len(PILOTS) : -2], delays[:-1], _TO_PHASES @ fit.phases, symbols)
    found = read_header(_combined_header(symbols[:HEADER_REPEATS], channel))
    if found is None:
        return None
    header, (used,) = found[0], np.unpackbits(np.frombuffer(found[1], np.uint8)).nonzero()
    if len(used) != _layout.USED_CARRIERS:
        return None
    payload = (symbols[HEADER_REPEATS:] * _DESCRAMBLER).take(used, axis=1)
    channel = channel[: header.antennas]
    return Demodulated(
        header,
        np.complex64(DAC_SCALE) * channel.T,
        DAC_SCALE**2 * fit.variance,
        mean_power(bins[-2:].take(CARRIERS, axis=1)),
        payload.ravel()[: header.symbols],
        used,
        float(fit.phases[-1] - fit.phases[0]) / (2 * math.pi * int(PILOTS[-1] - PILOTS[0])),
        FRAME_PERIOD + round(_mean_delay(channel) + float(delays[-1])),
        fit.disagreement < _DISAGREEMENT,
        lambda: _own_fit(fit, pilots, header.antennas),
    )


def _spectra(samples: np.ndarray) -> np.ndarray:
    """Of the pilots, the other symbols, and the quiet part's two halves."""
    fft, shape = planned_fft(len(_STARTS), SIZE), (len(samples) - SIZE + 1, 2 * SIZE)
    # A row of I and Q from each sample on. NumPy's sliding_window_view takes longer than the FFT.
    windows: np.ndarray = np.ndarray(shape, np.float32, samples, strides=(8, 4))
    np.multiply(windows[_STARTS], np.float32(SIZE**-0.5), out=fft.input.view(np.float32))
    return fft.run()


def _own_fit(fit: Fit, pilots: np.ndarray, antennas: int) -> Fit:
    """Silent antennas would count in choosing how far to smooth."""
    if antennas < len(fit.taps):
        fit = _estimator(antennas).fit(pilots, fit.reference)
    return fit


def _combined_header(repeats: np.ndarray, channel: np.ndarray) -> np.ndarray:
    gains = (channel[:, None] * _layout.HEADER_BEAMS).sum(axis=0)
    return (repeats * gains.conj()).take(_HEADER_PLACES).sum(axis=0)


def _mean_delay(channel: np.ndarray) -> float:
    """In samples, from the turn between neighbouring carriers."""
    return -cmath.phase(np.vdot(channel[:, :-1], channel[:, 1:])) * SIZE / (2 * math.pi)


@functools.cache
def _estimator(antennas: int = 8) -> ChannelEstimator:
    spectrum = (np.abs(GRID) <= SOUNDED[-1] / SIZE).astype(float)
    basis = smooth_responses(spectrum, _DIMENSIONS)
    responses = at_frequencies(SOUNDED / SIZE).T @ basis
    model = _layout.PILOT_BINS[:antennas].T[..., None] * responses[:, None]
    return ChannelEstimator(model, basis, spectrum, _layout.PILOT_SIGNS[:, :antennas])
