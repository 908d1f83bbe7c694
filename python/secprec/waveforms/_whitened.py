"""The power in a frame's quiet part and payload, once the receiver's noise is whitened."""

from typing import NamedTuple

import numpy as np

from .. import _core
from ._quiet import HEARD_QUIET, whitened
from ._reading import ReceivedFrame
from ._samples import mean_power, power_of, window_powers

_CHUNK = 128
_LOUD = 1.6
# No payload reaches these frequencies, and a wideband burst does.
_BEYOND_PAYLOAD = np.abs(np.fft.fftfreq(_CHUNK, 1.0)) > 0.41
_WIDEBAND_SHARE = 0.25
# The inverse power of four samples of noise has a mean of so many times the noise's inverse.
_INVERSE_BIAS = 4 / 3


class PayloadPower(NamedTuple):
    calm: float
    """The mean without any loud stretch."""
    unexplained: float
    """With those that may be the payload's own, as when one chain drops out for a moment."""
    gross: float
    """With all of them."""


class WhitenedFrame:
    def __init__(self, heard: ReceivedFrame, whitener: np.ndarray) -> None:
        self.heard, self._memory = heard, len(whitener) - 1
        self._spans = [whitened(heard.samples[span], whitener) for span in heard.spans]
        self._quiet = whitened(heard.samples[HEARD_QUIET], whitener)

    @property
    def quiet_power(self) -> float:
        return mean_power(self._quiet)

    def payload_power(self) -> PayloadPower:
        segments = zip(self._spans, self.heard.segments, strict=False)
        samples = np.concatenate([span[: length - self._memory] for span, (_, length) in segments])
        size = min(_CHUNK, len(samples))
        chunks = samples[: len(samples) // size * size]
        powers = window_powers(chunks, size)[0]
        ranked = np.sort(powers)
        gross, loud = float(powers.sum()) / len(powers), _LOUD * ranked[len(powers) // 8]
        if not ranked[-1] > loud:
            return PayloadPower(gross, gross, gross)
        is_loud = powers > loud
        calm = float(powers[~is_loud].mean())
        is_burst = _is_wideband(chunks.reshape(-1, size), is_loud)
        return PayloadPower(calm, calm if is_burst else gross, gross)

    def harmonic_power(self, rounding: float) -> float:
        """The harmonic mean over time where there are no pilots, which is low if noise has gaps.

        `rounding` is the noise that the converter's steps add.
        """
        samples = np.concatenate([*self._spans, self._quiet])
        return _INVERSE_BIAS * _core.harmonic_power(samples, rounding + self.heard.least_noise)


def _is_wideband(chunks: np.ndarray, is_loud: np.ndarray) -> bool:
    spectra = power_of(np.fft.fft(chunks))
    inside, beyond = (
        each[is_loud].mean() / (each[~is_loud].mean() + 1e-30) - 1
        for each in (spectra[:, ~_BEYOND_PAYLOAD], spectra[:, _BEYOND_PAYLOAD])
    )
    return bool(beyond > _WIDEBAND_SHARE * inside)
