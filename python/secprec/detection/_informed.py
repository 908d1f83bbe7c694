"""What receivers that know the design make of their channels.

They know the weights and the noise's covariance, but not its draws.
"""

import math

import numpy as np

from .. import _core

_STRONG_JAMMING = 1e9


def effective_channel(channels: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """u = hᵀb for (..., N) arrays. It is unknown for a channel that is, unless nothing is sent."""
    with np.errstate(invalid="ignore", over="ignore"):
        effective = np.einsum("...n,...n->...", channels, weights)
    return _unless_silent(effective, weights, -1)


def jamming_power(channels: np.ndarray, noise_beams: np.ndarray) -> np.ndarray:
    """The power that (..., N) channels hear of (..., N, D) noise beams."""
    with np.errstate(invalid="ignore", over="ignore"):
        heard = np.einsum("...n,...nd->...d", channels, noise_beams)
        power = np.sum(heard.real**2 + heard.imag**2, axis=-1)
    return _unless_silent(power, noise_beams, (-2, -1))


def heard_by(
    channels: np.ndarray,
    weights: np.ndarray,
    beams: np.ndarray | None,
    noise: np.ndarray,
    first: int = 0,
) -> tuple[np.ndarray, np.ndarray]:
    """Both on a stream of complex64, for a receiver from `first` on for each thermal `noise`.

    Returns (receivers, symbols) arrays of u and of all its noise, or one noise for all symbols.
    """

    def points(sent: np.ndarray) -> np.ndarray:
        heard = np.empty((len(noise), len(sent)), np.complex64)
        samples = [np.ascontiguousarray(sent)]
        _core.propagate(channels, 1, 0, first, samples, [0.0] * len(noise), math.nan, list(heard))
        return heard

    powers = noise[:, None]
    if beams is not None:
        for beam in np.flatnonzero(beams.any(axis=0).any(axis=0)):
            jamming = points(beams[..., beam])
            with np.errstate(over="ignore"):
                powers = powers + (jamming.real**2 + jamming.imag**2)
    return points(weights), powers


def _unless_silent(heard: np.ndarray, sent: np.ndarray, axes: int | tuple[int, int]) -> np.ndarray:
    finite = np.isfinite(heard)
    if finite.all():
        return heard
    return np.where(finite, heard, np.where(sent.any(axis=axes), np.nan, 0)).astype(heard.dtype)


def combiner(
    channels: np.ndarray, weights: np.ndarray, noise_beams: np.ndarray | None, noise: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The best way for Eves with (..., K, N) channels and thermal `noise` to pool their signals.

    Returns (..., K) gains and the amplitude a such that sum(gains * y) = a·s + CN(0, 1). The gains
    whiten the jamming before they match the signal, so the sum loses nothing. a is NaN if any
    Eve's channel is unknown.
    """
    whitening = 1 / np.sqrt(noise)
    finite = np.isfinite(channels)
    unknown = ~finite.all(axis=(-2, -1)) & weights.any(axis=-1)
    channels = np.where(finite, channels, 0) * whitening[:, None]
    signal = effective_channel(channels, weights[..., None, :])
    matched = signal
    if noise_beams is not None and noise_beams.shape[-1]:
        matched = _against_jamming(channels @ noise_beams, signal[..., None])[..., 0]
    amplitude = np.sqrt(np.maximum(np.sum(signal.conj() * matched, axis=-1).real, 0))[..., None]
    # With no signal at all, any unit combination will do.
    first = np.eye(len(noise))[0]
    gains = np.where(amplitude > 0, matched.conj() / np.where(amplitude > 0, amplitude, 1), first)
    return gains * whitening, np.where(unknown, np.nan, amplitude[..., 0])


def _against_jamming(heard: np.ndarray, signal: np.ndarray) -> np.ndarray:
    """(I + heard·heardᴴ)⁻¹·signal, for (..., K, D) noise beams as the Eves hear them."""
    covariance = heard @ heard.conj().swapaxes(-1, -2)
    jamming = np.trace(covariance, axis1=-2, axis2=-1).real
    if not np.any(jamming > _STRONG_JAMMING):
        return np.linalg.solve(covariance + np.eye(heard.shape[-2]), signal)
    # The sum would round its thermal noise away, which is all that is left where it cancels.
    is_known = np.isfinite(heard).all(axis=(-2, -1), keepdims=True)
    axes, sizes, _ = np.linalg.svd(np.where(is_known, heard, 0))
    powers = np.ones(axes.shape[:-1])
    powers[..., : sizes.shape[-1]] += sizes**2
    matched = axes @ (axes.conj().swapaxes(-1, -2) @ signal / powers[..., None])
    return np.where(is_known, matched, np.nan)
