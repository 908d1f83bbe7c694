"""The power in a frame's payload segments, with and without bursts of interference."""

from typing import NamedTuple

import numpy as np

from ._frame import power_of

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


def payload_power(samples: np.ndarray) -> PayloadPower:
    size = min(_CHUNK, len(samples))
    chunks = samples[: len(samples) // size * size].reshape(-1, size)
    powers = power_of(chunks).mean(axis=1)
    is_loud = powers > _LOUD * np.partition(powers, len(powers) // 8)[len(powers) // 8]
    calm, gross = float(powers[~is_loud].mean()), float(powers.mean())
    is_burst = is_loud.any() and _is_wideband(chunks, is_loud)
    return PayloadPower(calm, calm if is_burst else gross, gross)


def harmonic_power(samples: np.ndarray, least: float) -> float:
    """The harmonic mean of a noise's power over time, which is low if the noise has gaps."""
    powers = power_of(samples[: len(samples) // _SHORT_CHUNK * _SHORT_CHUNK])
    chunks = powers.reshape(-1, _SHORT_CHUNK) @ np.full(_SHORT_CHUNK, 1 / _SHORT_CHUNK)
    return _SHORT_CHUNK / (_SHORT_CHUNK - 1) / float((1 / (chunks + least)).mean())


def _is_wideband(chunks: np.ndarray, is_loud: np.ndarray) -> bool:
    spectra = power_of(np.fft.fft(chunks))
    inside, beyond = (
        each[is_loud].mean() / (each[~is_loud].mean() + 1e-30) - 1
        for each in (spectra[:, ~_BEYOND_PAYLOAD], spectra[:, _BEYOND_PAYLOAD])
    )
    return bool(beyond > _WIDEBAND_SHARE * inside)
