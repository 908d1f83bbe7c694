"""An Eve's equaliser for user data, of which she knows no symbol."""

import numpy as np

from ...detection import Psk, bits_in
from ...waveforms import power_of, shifted

_SMOOTHING = np.hanning(19)
_DELAYS = 1024


def blind_gains(psk: Psk, points: np.ndarray, carriers: np.ndarray) -> np.ndarray:
    """Each carrier's gain, but for one rotation by a whole number of symbols.

    The M-th power of a PSK takes its data away, and the gain is smooth over the carriers.
    """
    powers, folded = power_of(points), points * psk.points[0].conj()
    folded *= 1 / (np.sqrt(powers) + np.float32(1e-30))
    for _ in range(bits_in(psk.order)):
        folded *= folded
    places = carriers - carriers[0]
    count = _by_carrier(np.ones(len(points), np.float32), places)
    sums = _by_carrier(powers * folded, places)
    cycles = _mean_slope(sums)
    smooth = _smooth(shifted(sums, -cycles))[places]
    steps = np.angle(smooth * np.concatenate([[1], smooth[:-1].conj()]))
    phases = steps.cumsum() + 2 * np.pi * cycles * places
    mean = _smooth(_by_carrier(powers, places))[places] / _smooth(count)[places]
    # The points are over the noise's amplitude.
    sizes = np.sqrt(np.maximum(mean - 1, 0.01))
    return (sizes * np.exp(1j * phases / psk.order)).astype(np.complex64)


def _mean_slope(values: np.ndarray) -> float:
    """The mean turn of the phase from one value to the next, in cycles."""
    from scipy import fft

    return (int(power_of(fft.fft(values, _DELAYS)).argmax()) / _DELAYS + 0.5) % 1 - 0.5


def _by_carrier(values: np.ndarray, places: np.ndarray) -> np.ndarray:
    """Their sums, for values that take the places in turn."""
    whole = len(values) // len(places) * len(places)
    sums = np.zeros(places[-1] + 1, np.result_type(values, float))
    sums[places] = values[:whole].reshape(-1, len(places)).sum(axis=0)
    sums[places[: len(values) - whole]] += values[whole:]
    return sums


def _smooth(values: np.ndarray) -> np.ndarray:
    return np.convolve(values, _SMOOTHING)[len(_SMOOTHING) // 2 :][: len(values)]
