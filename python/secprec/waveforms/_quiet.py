"""The frame's quiet part: its tones, and the spectrum of the noise that is left without them."""

import functools
from collections.abc import Sequence

import numpy as np

from .. import _core
from ._frame import QUIET
from ._pulse import PULSE_SAMPLES
from ._samples import phasors, power_of, shifted

HEARD_QUIET = slice(QUIET.start - PULSE_SAMPLES, QUIET.stop - PULSE_SAMPLES)
_SIZE = QUIET.stop - QUIET.start
_HANN = np.hanning(_SIZE + 2)[1:-1]
QUIET_WINDOW = (_HANN / np.linalg.norm(_HANN)).astype(np.complex64)
_FREQUENCIES = np.fft.fftfreq(_SIZE, 1.0)
NOISE_BANDS = 32
"""Of equal width. They are centred on the frequencies of an FFT of this size, in its order."""
# Beyond this a radio's filters lower the noise.
_BAND_EDGE = 0.39
IN_BAND = np.abs(np.fft.fftfreq(NOISE_BANDS, 1.0)) < _BAND_EDGE
FLAT_NOISE = np.ones(NOISE_BANDS, np.float32)
NO_WHITENER = np.ones(1, np.complex64)

_BINS_IN_BAND = np.flatnonzero(np.abs(_FREQUENCIES) < _BAND_EDGE)
QUIET_REACH = len(_BINS_IN_BAND) // 2
_BINS_OF_BANDS = np.roll(np.arange(_SIZE), _SIZE // NOISE_BANDS // 2).reshape(NOISE_BANDS, -1)
NO_TONES = np.zeros(NOISE_BANDS, np.float32)
# Noise alone passes this in one frame of 100,000, and a tone 12 dB under the noise does.
_TONE = 18.0
MAX_TONES = 4
_STEADY = 0.6
_CHUNK = 32
_FINE_BINS = 2**14
# The bins on one side of a tone, beyond those that it spreads to.
_BESIDE = np.arange(4, 16)
_WHITENER_TAPS = 17


def floor_of(quiet: "_core.ReadFrame") -> float:
    """The noise's power in one sample, if it is white."""
    return min(quiet.mean_power, 1.25 * quiet.typical_power)


def in_bands(powers: np.ndarray) -> np.ndarray:
    """Sorts the quiet part's spectrum into (NOISE_BANDS, bins)."""
    return powers.take(_BINS_OF_BANDS)


def band_of(frequencies: np.ndarray) -> np.ndarray:
    return np.rint(frequencies * NOISE_BANDS).astype(int) % NOISE_BANDS


def whitener_for(shape: np.ndarray) -> np.ndarray:
    """A short filter whose power gain is about 1 / shape: that of the linear prediction error."""
    from scipy import linalg

    correlations = np.fft.ifft(shape[band_of(_FREQUENCIES)])[:_WHITENER_TAPS]
    taps = linalg.solve_toeplitz(correlations, np.eye(_WHITENER_TAPS)[0])
    gain = power_of(np.fft.fft(taps, _SIZE))[_BINS_IN_BAND].mean() / (1 / shape[IN_BAND]).mean()
    return (taps / np.sqrt(gain)).astype(np.complex64)


def whitened(samples: np.ndarray, whitener: np.ndarray) -> np.ndarray:
    """Shorter by the filter's memory, so that nothing from before these samples gets in."""
    return samples if whitener is NO_WHITENER else np.convolve(samples, whitener, "valid")


def strongest_tone(powers: np.ndarray, quiet: "_core.ReadFrame") -> float | None:
    """Its frequency. Unlike a peak of coloured noise, it stands out from both of its sides too."""
    if not 0 < (threshold := _TONE * quiet.typical_power) < quiet.highest_power:
        return None
    (peaks,) = (powers > threshold).nonzero()
    sides = powers[(peaks[:, None, None] + np.array([_BESIDE, -_BESIDE])) % _SIZE]
    # Medians, so that a second tone nearby does not hide this one.
    beside = np.median(sides, axis=2).max(axis=1) / np.log(2)
    tones = peaks[powers[peaks] > _TONE * beside]
    return float(_FREQUENCIES[tones[powers[tones].argmax()]]) if len(tones) else None


def fitted_tone(samples: np.ndarray, near: float, spans: Sequence[slice]) -> np.ndarray | None:
    """Its samples, from the quiet part and from a frame's `spans` that hold no pilots.

    None if it is far weaker outside the quiet part, as a chance peak of narrowband noise is.
    """
    from scipy import fft

    spans, (bins, offsets) = [*spans, HEARD_QUIET], _offsets_near_a_bin()
    used = np.zeros(len(samples) // _CHUNK * _CHUNK, np.float32)
    for span in spans:
        used[span] = 1
    mixed = shifted(samples[: len(used)] * used, -near)
    chunks = mixed.reshape(-1, _CHUNK).sum(axis=1)
    spectrum = power_of(fft.fft(chunks, _FINE_BINS).take(bins))
    carrier = phasors(near + offsets[spectrum.argmax()], len(samples))
    # Its phase may wander, so each span has an amplitude of its own.
    amplitudes = [np.vdot(carrier[span], samples[span]) / len(carrier[span]) for span in spans]
    if np.median(np.abs(amplitudes[:-1])) < _STEADY * abs(amplitudes[-1]):
        return None
    middles = [(span.start + span.stop) / 2 for span in spans]
    return carrier * np.interp(np.arange(len(samples)), middles, amplitudes).astype(np.complex64)


@functools.cache
def _offsets_near_a_bin() -> tuple[np.ndarray, np.ndarray]:
    """The fine bins within one of the quiet part's, and their frequencies."""
    offsets = np.fft.fftfreq(_FINE_BINS, _CHUNK)
    bins = np.flatnonzero(np.abs(offsets) < 1 / _SIZE)
    return bins, offsets[bins]
