"""An Eve's equaliser for user data, of which she knows no symbol."""

import numpy as np

from ...detection import Psk
from ...waveforms import power_of

_SMOOTHING = np.hanning(19)
_DELAYS = 1024


def blind_gains(psk: Psk, points: np.ndarray, carriers: np.ndarray) -> np.ndarray:
    """Each point's gain, but for one rotation by a whole number of symbols.

    The M-th power of a PSK takes its data away, and the gain is smooth over the carriers.
    """
    powers = power_of(points)
    folded = powers * np.exp(1j * psk.order * np.angle(points * psk.points[0].conj()))
    places = np.resize(carriers - carriers[0], len(points))
    count = np.bincount(places)
    sums = np.bincount(places, folded.real) + 1j * np.bincount(places, folded.imag)
    slope = 2 * np.pi * np.argmax(np.abs(np.fft.fft(sums, _DELAYS))) / _DELAYS
    slopes = np.angle(np.exp(1j * slope)) * np.arange(len(sums))
    used = count > 0
    phases = np.zeros(len(sums))
    phases[used] = np.unwrap(np.angle(_smooth(sums * np.exp(-1j * slopes))[used])) + slopes[used]
    mean = _smooth(np.bincount(places, powers)) / np.maximum(_smooth(count), 1e-9)
    # The points are over the noise's amplitude.
    sizes = np.sqrt(np.maximum(mean - 1, 0.01))
    return (sizes * np.exp(1j * phases / psk.order)).astype(np.complex64)[places]


def _smooth(values: np.ndarray) -> np.ndarray:
    return np.convolve(values, _SMOOTHING)[len(_SMOOTHING) // 2 :][: len(values)]
