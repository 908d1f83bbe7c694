"""The frame's quiet part: its tones, and the spectrum of the noise that is left without them."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ._fft import planned_fft
from ._frame import QUIET
from ._pulse import PULSE_SAMPLES
from ._samples import phasors, power_of, shifted

HEARD_QUIET = slice(QUIET.start - PULSE_SAMPLES, QUIET.stop - PULSE_SAMPLES)
_SIZE = QUIET.stop - QUIET.start
_WINDOW = np.hanning(_SIZE + 2)[1:-1]
_WINDOW = (_WINDOW / np.linalg.norm(_WINDOW)).astype(np.complex64)
_FREQUENCIES = np.fft.fftfreq(_SIZE, 1.0)
NOISE_BANDS = 32
"""Of equal width. They are centred on the frequencies of an FFT of this size, in its order."""
# Beyond this a radio's filters lower the noise.
_BAND_EDGE = 0.39
IN_BAND = np.abs(np.fft.fftfreq(NOISE_BANDS, 1.0)) < _BAND_EDGE
FLAT_NOISE = np.ones(NOISE_BANDS, np.float32)
NO_WHITENER = np.ones(1, np.complex64)

_BINS_IN_BAND = np.flatnonzero(np.abs(_FREQUENCIES) < _BAND_EDGE)
_BINS_OF_BANDS = np.roll(np.arange(_SIZE), _SIZE // NOISE_BANDS // 2).reshape(NOISE_BANDS, -1)
_NO_TONES = np.zeros(NOISE_BANDS, np.float32)
# Noise alone passes this in one frame of 100,000, and a tone 12 dB under the noise does.
_TONE = 18.0
_MAX_TONES = 4
_STEADY = 0.6
_CHUNK = 32
# The bins on one side of a tone, beyond those that it spreads to.
_BESIDE = np.arange(4, 16)
_WHITENER_TAPS = 17


class Quiet(NamedTuple):
    samples: np.ndarray
    """The whole frame, without its tones."""
    floor: float
    """The noise's power in one sample, if it is white."""
    spectrum: np.ndarray
    """(NOISE_BANDS, bins): its power at each frequency, on the same scale."""
    tones: np.ndarray
    """(NOISE_BANDS,): what was taken out of each band's mean."""
    read_payload: bool
    """Whether a tone was sought in the payload's segments, on which all else may then depend."""


def without_tones(samples: np.ndarray, spans: Sequence[slice]) -> Quiet:
    """The `spans` of the frame hold no pilots.

    Only what is also in the quiet part is taken out, so data that happens to repeat is left.
    """
    fft, read_payload, spectra = planned_fft(_SIZE), False, []
    for tones in range(_MAX_TONES + 1):
        np.multiply(samples[HEARD_QUIET], _WINDOW, out=fft.input)
        powers = power_of(fft.run())
        spectra.append(powers.take(_BINS_OF_BANDS))
        in_band, middle = powers.take(_BINS_IN_BAND), len(_BINS_IN_BAND) // 2
        in_band.partition(middle)
        # The median of exponential terms is ln 2 of their mean, and tones hardly move it.
        typical = float(in_band[middle]) / math.log(2)
        peak = _strongest_tone(powers, typical)
        if tones == _MAX_TONES or peak is None:
            break
        read_payload = True
        if (tone := _tone(samples, _FREQUENCIES[peak], [*spans, HEARD_QUIET])) is None:
            break
        samples = samples - tone
    floor = min(float(in_band.sum()) / len(in_band), 1.25 * typical)
    removed = (spectra[0] - spectra[-1]).mean(axis=1) if tones else _NO_TONES
    return Quiet(samples, floor, spectra[-1], removed, read_payload)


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


def _strongest_tone(powers: np.ndarray, typical: float) -> int | None:
    """A tone stands out from both of its sides too, which the peaks of coloured noise do not."""
    (peaks,) = (powers > _TONE * typical).nonzero()
    if not (len(peaks) and typical):
        return None
    sides = powers[(peaks[:, None, None] + np.array([_BESIDE, -_BESIDE])) % _SIZE]
    # Medians, so that a second tone nearby does not hide this one.
    beside = np.median(sides, axis=2).max(axis=1) / np.log(2)
    tones = peaks[powers[peaks] > _TONE * beside]
    return int(tones[powers[tones].argmax()]) if len(tones) else None


def _tone(samples: np.ndarray, near: float, spans: list[slice]) -> np.ndarray | None:
    """None if it is far weaker outside the last span, as a chance peak of narrowband noise is."""
    used = np.zeros(len(samples) // _CHUNK * _CHUNK, np.float32)
    for span in spans:
        used[span] = 1
    mixed = shifted(samples[: len(used)] * used, -near)
    chunks = mixed.reshape(-1, _CHUNK).sum(axis=1)
    offsets = np.fft.fftfreq(2**14, _CHUNK)
    spectrum = power_of(np.fft.fft(chunks, len(offsets))) * (np.abs(offsets) < 1 / _SIZE)
    carrier = phasors(near + offsets[spectrum.argmax()], len(samples))
    # Its phase may wander, so each span has an amplitude of its own.
    amplitudes = [np.vdot(carrier[span], samples[span]) / len(carrier[span]) for span in spans]
    if np.median(np.abs(amplitudes[:-1])) < _STEADY * abs(amplitudes[-1]):
        return None
    middles = [(span.start + span.stop) / 2 for span in spans]
    return carrier * np.interp(np.arange(len(samples)), middles, amplitudes).astype(np.complex64)
