"""The frame's quiet part: the noise that is left without tones, and the tones themselves."""

from collections.abc import Sequence

import numpy as np

from ._frame import QUIET, phasors, power_of
from ._pulse import PULSE_SAMPLES

HEARD_QUIET = slice(QUIET.start - PULSE_SAMPLES, QUIET.stop - PULSE_SAMPLES)
_SIZE = QUIET.stop - QUIET.start
_WINDOW = np.hanning(_SIZE + 2)[1:-1]
_WINDOW = (_WINDOW / np.linalg.norm(_WINDOW)).astype(np.float32)
_FREQUENCIES = np.fft.fftfreq(_SIZE, 1.0)
# Beyond this a radio's filters lower the noise.
_IN_BAND = np.abs(_FREQUENCIES) < 0.39
# Noise alone passes this in one frame of 100,000, and a tone 12 dB under the noise does.
_TONE = 18.0
_MAX_TONES = 4
_CHUNK = 32


def without_tones(samples: np.ndarray, spans: Sequence[slice]) -> tuple[np.ndarray, float]:
    """The frame, and its noise's power in one sample. The `spans` of the frame hold no pilots.

    Only what is also in the quiet part is taken out, so data that happens to repeat is left.
    """
    from scipy import fft

    for tones in range(_MAX_TONES + 1):
        powers = power_of(fft.fft(samples[HEARD_QUIET] * _WINDOW))
        in_band = powers[_IN_BAND]
        # The median of exponential terms is ln 2 of their mean, and tones hardly move it.
        typical = float(np.partition(in_band, len(in_band) // 2)[len(in_band) // 2]) / np.log(2)
        peak = int(powers.argmax())
        if tones == _MAX_TONES or not powers[peak] > _TONE * typical > 0:
            break
        samples = samples - _tone(samples, _FREQUENCIES[peak], [*spans, HEARD_QUIET])
    return samples, min(float(in_band.mean()), 1.25 * typical)


def _tone(samples: np.ndarray, near: float, spans: list[slice]) -> np.ndarray:
    used = np.zeros(len(samples) // _CHUNK * _CHUNK, np.float32)
    for span in spans:
        used[span] = 1
    mixed = samples[: len(used)] * used * phasors(-near, len(used))
    chunks = mixed.reshape(-1, _CHUNK).sum(axis=1)
    offsets = np.fft.fftfreq(2**14, _CHUNK)
    spectrum = power_of(np.fft.fft(chunks, len(offsets))) * (np.abs(offsets) < 1 / _SIZE)
    carrier = phasors(near + offsets[spectrum.argmax()], len(samples))
    # Its phase may wander, so each span has an amplitude of its own.
    amplitudes = [np.vdot(carrier[span], samples[span]) / len(carrier[span]) for span in spans]
    middles = [(span.start + span.stop) / 2 for span in spans]
    return carrier * np.interp(np.arange(len(samples)), middles, amplitudes).astype(np.complex64)
