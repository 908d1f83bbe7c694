"""The power in a frame's quiet part and payload, once the receiver's noise is whitened."""

from typing import NamedTuple

import numpy as np

from ._quiet import HEARD_QUIET, whitened
from ._samples import mean_power, power_of, window_powers
from ._waveform import ReceivedFrame

_CHUNK = 128
_LOUD = 1.6
# No payload reaches these frequencies, and a wideband burst does.
_BEYOND_PAYLOAD = np.abs(np.fft.fftfreq(_CHUNK, 1.0)) > 0.41
_WIDEBAND_SHARE = 0.25
# The inverse power of so many samples of noise has a mean of 4/3 of the noise's inverse.
_SHORT_CHUNK = 4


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
        is_loud = powers > _LOUD * np.partition(powers, len(powers) // 8)[len(powers) // 8]
        gross = float(powers.sum()) / len(powers)
        if not is_loud.any():
            return PayloadPower(gross, gross, gross)
        calm = float(powers[~is_loud].mean())
        is_burst = _is_wideband(chunks.reshape(-1, size), is_loud)
        return PayloadPower(calm, calm if is_burst else gross, gross)

    def harmonic_power(self, rounding: float) -> float:
        """The harmonic mean over time where there are no pilots, which is low if noise has gaps.

        `rounding` is the noise that the converter's steps add.
        """
        samples = np.concatenate([*self._spans, self._quiet])
        chunks = samples[: len(samples) // _SHORT_CHUNK * _SHORT_CHUNK]
        powers = window_powers(chunks, _SHORT_CHUNK)[0]
        inverse = float((1 / (powers + (rounding + self.heard.least_noise))).sum()) / len(powers)
        return _SHORT_CHUNK / (_SHORT_CHUNK - 1) / inverse


def _is_wideband(chunks: np.ndarray, is_loud: np.ndarray) -> bool:
    spectra = power_of(np.fft.fft(chunks))
    inside, beyond = (
        each[is_loud].mean() / (each[~is_loud].mean() + 1e-30) - 1
        for each in (spectra[:, ~_BEYOND_PAYLOAD], spectra[:, _BEYOND_PAYLOAD])
    )
    return bool(beyond > _WIDEBAND_SHARE * inside)
