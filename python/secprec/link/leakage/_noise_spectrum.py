"""An Eve's noise floor over frequency. A neighbour on one part of the band hides only that part."""

import math
import statistics

import numpy as np

from ..._core import NoiseFloor, add_to_floors
from ...waveforms import FLAT_NOISE, IN_BAND, NOISE_BANDS, ReceivedFrame

FRAME_DEVIATION = 0.07
"""One frame's measure of the whole band is uncertain by about this share."""
_BAND_DEVIATION = FRAME_DEVIATION * math.sqrt(np.count_nonzero(IN_BAND))
# The floor is flat unless some band differs by so many standard errors.
_DEVIATIONS = 4.5
_AVERAGED_FRAMES = 64
_WEAKEST_TONE = 0.03
_DEEPEST_NOTCH = 1000.0
# Of the logarithm of a noise's power in one bin.
_LOG_VARIANCE = math.pi**2 / 6


class NoiseSpectrum:
    """The floor in each band is `value` times its entry in `shape`.

    `value` is the harmonic mean over the signal's bands. A signal that is spread evenly over them
    is as well hidden by white noise of that power.
    """

    def __init__(self, frames: float) -> None:
        self._bands = [NoiseFloor(frames, _BAND_DEVIATION) for _ in range(NOISE_BANDS)]
        self._whole = NoiseFloor(frames, FRAME_DEVIATION)
        """Of all bands together, once whitened. It sees a small change sooner than any of them."""
        self._frames = 0
        self._tones = np.zeros(NOISE_BANDS)
        self._mean_logs: np.ndarray | float = 0.0
        self.value, self.shape = math.inf, FLAT_NOISE
        self.envelope = FLAT_NOISE
        """The shape that a whitening filter should undo. It has the tones, and has no gaps."""

    @property
    def least(self) -> float:
        """What `value` is at least. Weak interference and chance can both raise it."""
        return self.value * (0.98 - 2 * self._whole.deviation)

    def add(self, heard: ReceivedFrame) -> None:
        spectrum, found = heard.noise_spectrum, np.empty((2, NOISE_BANDS))
        powers = spectrum.sum(axis=1) / spectrum.shape[1]
        add_to_floors(self._bands, powers, found)
        (levels, deviations), bins = found, self._typical_bins(spectrum)
        evenness = self._evenness(bins)
        self._tones += (heard.tones - self._tones) / self._frames
        floors, limits = levels * evenness, _DEVIATIONS * np.hypot(deviations, 1 / self._frames)
        is_flat = _is_flat(levels, limits) and _is_flat(floors, limits)
        has_tones = np.count_nonzero(self._tones > _WEAKEST_TONE * levels)
        self.envelope = FLAT_NOISE
        if has_tones or not is_flat:
            notches = _notches(bins, evenness, self._tones / levels)
            self.envelope = floor_and_shape(levels * notches)[1]
        if is_flat:
            self._whole.add(heard.floor)
            self.value, self.shape = self._whole.value, FLAT_NOISE
            return
        mean_level = _harmonic_mean(levels)
        self._whole.add(mean_level * float((powers / levels)[IN_BAND].mean()))
        self.value, self.shape = floor_and_shape(floors * min(self._whole.value / mean_level, 1.0))

    def _typical_bins(self, bins: np.ndarray) -> np.ndarray:
        """Each bin's geometric mean, which a burst that comes now and then hardly moves."""
        self._frames = min(self._frames + 1, _AVERAGED_FRAMES)
        self._mean_logs += (np.log(bins) - self._mean_logs) / self._frames
        return np.exp(self._mean_logs)

    def _evenness(self, bins: np.ndarray) -> np.ndarray:
        """Each band's harmonic mean over its plain one, which is small if it has quiet gaps."""
        # Chance alone makes the bins uneven by so much.
        averaged = self._frames if self._frames < _AVERAGED_FRAMES else 2 * self._frames
        chance = math.exp(_LOG_VARIANCE / averaged)
        return np.minimum(
            chance * bins.shape[1] ** 2 / ((1 / bins).sum(axis=1) * bins.sum(axis=1)), 1
        )


def _is_flat(floors: np.ndarray, limits: np.ndarray) -> bool:
    """Whether each is within its limit of the median, in nepers. Outside the band, less is fine."""
    logs = np.log(floors / statistics.median(floors[IN_BAND].tolist()))
    return np.count_nonzero(np.abs(logs, out=logs, where=IN_BAND) < limits) == len(floors)


def _notches(bins: np.ndarray, evenness: np.ndarray, tones: np.ndarray) -> np.ndarray:
    """How much deeper than its level a filter should cut each band.

    Narrowband noise swings widely from frame to frame, and so does what is left of a tone that
    is not quite steady. Either would pass for the payload's energy.
    """
    crests = (2 * bins.max(axis=1) / bins.mean(axis=1)) ** (1 - evenness)
    return np.clip(2 * bins.shape[1] * tones, crests, _DEEPEST_NOTCH)


def floor_and_shape(floors: np.ndarray) -> tuple[float, np.ndarray]:
    """The harmonic mean of the bands' floors, and each band's floor over that mean."""
    # Outside the signal's bands her filters lower the noise, and the signal with it.
    floors = np.maximum(floors, floors[IN_BAND].min())
    mean = _harmonic_mean(floors)
    return mean, (floors / mean).astype(np.float32)


def _harmonic_mean(floors: np.ndarray) -> float:
    return 1 / float((1 / floors[IN_BAND]).mean())
