"""One OFDM frame's samples to its symbols, with timing and phase from the pilots alone."""

import functools

import numpy as np

from .._frame import FRAME_PERIOD, QUIET, power_of
from .._header import read_header
from .._pulse import DAC_SCALE, PULSE_SAMPLES
from .._response import GRID, ChannelEstimator, Fit, at_frequencies, smooth_responses
from .._waveform import Demodulated
from . import _layout
from ._layout import CARRIERS, HEADER_REPEATS, PILOTS, SIZE, SOUNDED

# The antennas' pilots are 32 samples apart, which leaves room for this many.
_DIMENSIONS = 22
_DISAGREEMENT = 0.1
_OTHERS = np.r_[_layout.HEADER, _layout.DATA]
_STARTS = np.r_[PILOTS + _layout.WINDOW, _OTHERS + _layout.WINDOW, QUIET.start, QUIET.start + SIZE]
_LINE_FIT = np.linalg.pinv(np.c_[np.ones(len(PILOTS)), PILOTS])
_FREQUENCIES = (CARRIERS / SIZE).astype(np.float32)
TO_CARRIERS = at_frequencies(_FREQUENCIES)


def demodulate(samples: np.ndarray) -> Demodulated | None:
    from scipy import fft

    windows = np.lib.stride_tricks.sliding_window_view(samples, SIZE)[_STARTS - PULSE_SAMPLES]
    bins = fft.fft(windows, norm="ortho")
    fit = _estimator().fit(bins[: len(PILOTS), SOUNDED])
    channel = fit.taps @ TO_CARRIERS
    phases, (delay, drift) = np.unwrap(fit.phases), _LINE_FIT @ fit.delays
    angles = np.outer(2 * np.pi * (delay + drift * _OTHERS), _FREQUENCIES)
    angles -= np.interp(_OTHERS, PILOTS, phases)[:, None]
    turns = np.empty(angles.shape, np.complex64)
    turns.real, turns.imag = np.cos(angles, dtype=np.float32), np.sin(angles, dtype=np.float32)
    symbols = bins[len(PILOTS) : -2, CARRIERS] * turns
    found = read_header(_combined_header(symbols[:HEADER_REPEATS], channel))
    if found is None:
        return None
    header, used = found[0], np.flatnonzero(np.unpackbits(np.frombuffer(found[1], np.uint8)))
    if len(used) != _layout.USED_CARRIERS:
        return None
    payload = (symbols[HEADER_REPEATS:] * _layout.SCRAMBLER.conj()).take(used, axis=1)
    channel = channel[: header.antennas]
    return Demodulated(
        header,
        np.complex64(DAC_SCALE) * channel.T,
        DAC_SCALE**2 * fit.variance,
        float(power_of(bins[-2:, CARRIERS]).mean()),
        payload.ravel()[: header.symbols],
        used,
        float(phases[-1] - phases[0]) / (2 * np.pi * int(PILOTS[-1] - PILOTS[0])),
        FRAME_PERIOD + round(_mean_delay(channel) + delay + drift * 1.5 * FRAME_PERIOD),
        fit.disagreement < _DISAGREEMENT,
        lambda: _own_fit(fit, bins, header.antennas),
    )


def _own_fit(fit: Fit, bins: np.ndarray, antennas: int) -> Fit:
    """Silent antennas would count in choosing how far to smooth."""
    if antennas < len(fit.taps):
        fit = _estimator(antennas).fit(bins[: len(PILOTS), SOUNDED], fit.reference)
    return fit


def _combined_header(repeats: np.ndarray, channel: np.ndarray) -> np.ndarray:
    gains = (channel[:, _layout.HEADER_PLACES] * _layout.HEADER_BEAMS).sum(axis=0)
    heard = np.take_along_axis(repeats, _layout.HEADER_PLACES, axis=1)
    return (heard * (gains * _layout.HEADER_SCRAMBLER).conj()).sum(axis=0)


def _mean_delay(channel: np.ndarray) -> float:
    """In samples, from the turn between neighbouring carriers."""
    return float(-np.angle(np.vdot(channel[:, :-1], channel[:, 1:])) * SIZE / (2 * np.pi))


@functools.cache
def _estimator(antennas: int = 8) -> ChannelEstimator:
    spectrum = (np.abs(GRID) <= SOUNDED[-1] / SIZE).astype(float)
    basis = smooth_responses(spectrum, _DIMENSIONS)
    responses = at_frequencies(SOUNDED / SIZE).T @ basis
    model = _layout.PILOT_BINS[:antennas].T[..., None] * responses[:, None]
    return ChannelEstimator(model, basis, spectrum, _layout.PILOT_SIGNS[:, :antennas])
