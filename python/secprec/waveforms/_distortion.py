"""What a response leaves unexplained of the preamble, which had no part in its fit."""

import functools
import math
from typing import NamedTuple

import numpy as np

from ._pulse import PREAMBLE_SAMPLES, PULSE_SAMPLES
from ._quiet import whitened
from ._response import at_frequencies, with_common_part
from ._samples import dense, mean_power, phases_of, shifted

CHECKED = slice(64, 480)
_FREQUENCIES = np.fft.fftfreq(PREAMBLE_SAMPLES.shape[1], 1.0)
_SLOW_MODES = 12
# The powers of the residual and of the noise are each uncertain by about a twentieth.
_NOISE_MULTIPLE = 1.05


class Distortion(NamedTuple):
    """Powers that arrive, for each unit of power sent."""

    of_chains: float
    """With echoes too late for the taps. It gets past a null."""
    shared: float
    """The receiver's I/Q image, and phase noise that all antennas share. A null takes it away."""


def measure_distortion(
    samples: np.ndarray, taps: np.ndarray, cfo: float, noise: float, whitener: np.ndarray
) -> Distortion:
    """`cfo` has been taken out of the samples, and `noise` is their noise once it is whitened."""
    from scipy import fft

    sent, to_spectrum, delays = _preamble_spectra()
    spectrum = (sent[: len(taps)] * (taps @ to_spectrum)).sum(axis=0)
    # The taps have a later pilot's timing, from which a clock offset moves the preamble.
    checked = np.zeros_like(spectrum)
    checked[CHECKED] = samples[CHECKED]
    spectrum *= delays[np.abs(delays @ (spectrum * fft.fft(checked).conj())).argmax()]
    expected, slope = fft.ifft([spectrum, spectrum * _FREQUENCIES])[:, CHECKED]
    # A receiver's image is mirrored about its own oscillator, and so turns the other way.
    image = shifted(expected.conj(), -2 * cfo)
    heard, expected, slope, image = (
        whitened(each, whitener) for each in (samples[CHECKED], expected, slope, image)
    )
    modes, ramp = _slow_modes(len(heard))
    steady = _residual(heard, np.array([expected, ramp * expected, slope]))
    # A slowly changing gain and a small delay are shared by all antennas, and break no null.
    residual = _residual(heard, np.vstack([modes * expected, slope, image]))
    # Phase noise that all antennas share is at right angles to the signal, however fast it is.
    in_phase = math.sqrt(2) * (residual * phases_of(expected).conj()).real
    sent_power = len(taps) * mean_power(PREAMBLE_SAMPLES[: len(taps), CHECKED])
    everything, fast, unshared = (
        max(mean_power(each) - _NOISE_MULTIPLE * noise, 0.0) / sent_power
        for each in (steady, residual, in_phase)
    )
    of_chains = min(fast, unshared * with_common_part(len(taps)))
    return Distortion(of_chains, max(everything - of_chains, 0.0))


def _residual(heard: np.ndarray, terms: np.ndarray) -> np.ndarray:
    """What a least-squares fit leaves, scaled to make up for the noise that it took away."""
    conjugates = terms.conj()
    gram = conjugates @ terms.T
    gram += (1e-12 * gram.real.max() + 1e-60) * np.eye(len(gram))
    residual = heard - np.linalg.solve(gram, conjugates @ heard) @ terms
    return residual * math.sqrt(len(heard) / (len(heard) - len(terms)))


@functools.cache
def _preamble_spectra() -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Returns the preamble's spectra, the matrix from taps to them, and the delays' phasors."""
    advance = np.exp(2j * np.pi * _FREQUENCIES * PULSE_SAMPLES)
    delays = np.exp(-2j * np.pi * np.outer(np.linspace(-1, 1, 33), _FREQUENCIES))
    spectra = np.fft.fft(PREAMBLE_SAMPLES) * advance
    return dense(spectra), at_frequencies(_FREQUENCIES), dense(delays)


@functools.cache
def _slow_modes(count: int) -> tuple[np.ndarray, np.ndarray]:
    """Cosines, and a ramp."""
    times = (np.arange(count) + 0.5) / count
    return np.cos(np.pi * np.outer(np.arange(_SLOW_MODES), times)), np.linspace(-1, 1, count)
