"""A channel's response over delay, and its estimate from blocks of pilots."""

from typing import Any, NamedTuple

import numpy as np

from ._frame import power_of

DELAYS = np.arange(-16, 32)
"""Of a response's taps, in samples after the receiver's timing. They hold within ±0.45 cycles."""

GRID = np.fft.fftshift(np.fft.fftfreq(128, 1.0))
_LEAST_DIMENSIONS = 4
# A block with this many times the least residual was hit by interference.
_HIT = 3.0


class ImpulseResponse(NamedTuple):
    taps: np.ndarray
    """(antennas, DELAYS): what a sample at each antenna's DAC arrives as."""
    variance: float
    """Of the error in one antenna's response, at any frequency of the signal."""
    residual: float
    """The power that arrives and that the taps do not explain, for each unit of power sent."""
    wander: float = 0.0
    """The variance of one antenna's response within a frame, which a payload meets in full."""


class Fit(NamedTuple):
    taps: np.ndarray
    variance: float
    wander: float
    """How much the blocks' responses vary, beyond their noise. By chance it can be below 0."""
    gain_wander: float
    """The part of that which only scales or turns an antenna's response, as its chain would."""
    reference: int
    """The block whose phase and timing the taps have."""
    phases: np.ndarray
    """Each block's, against the taps."""
    delays: np.ndarray
    """Each block's, in samples."""
    disagreement: float
    """The most by which a block's response differs beyond its noise, as a share of the power."""


def at_frequencies(frequencies: np.ndarray) -> np.ndarray:
    """(DELAYS, frequencies): takes taps to their response."""
    return np.exp(-2j * np.pi * np.outer(DELAYS, frequencies)).astype(np.complex64)


def with_common_part(antennas: int) -> float:
    """The variance of each antenna's own error, over what is left once their mean is taken out."""
    return antennas / max(antennas - 1, 1)


def smooth_responses(spectrum: np.ndarray, count: int) -> np.ndarray:
    """(DELAYS, count) taps, orthonormal under a power spectrum on GRID, the likeliest first.

    They span the responses of echoes from a few samples early to many late. The first few suffice
    for a short channel, and leaving out the rest is what smooths an estimate over frequency.
    """
    echoes = np.arange(-8, 23, 0.25)
    likelihood = np.exp(-np.where(echoes < 0, -echoes / 0.7, echoes / 1.5))
    band = np.linspace(-0.45, 0.45, 200)
    exact = np.exp(-2j * np.pi * np.outer(band, echoes))
    taps = np.linalg.lstsq(np.exp(-2j * np.pi * np.outer(band, DELAYS)), exact, rcond=1e-4)[0]
    taps *= np.sqrt(likelihood)
    weighted = np.sqrt(spectrum / spectrum.sum())[:, None] * (at_frequencies(GRID).T @ taps)
    _, sizes, mixes = np.linalg.svd(weighted, full_matrices=False)
    return taps @ mixes[:count].conj().T / sizes[:count]


class ChannelEstimator:
    """`model` is (rows, antennas, dimensions): what pilots arrive as under each of `basis`.

    `signs` is (blocks, antennas): what each block's pilots were multiplied by.
    """

    def __init__(
        self, model: np.ndarray, basis: np.ndarray, spectrum: np.ndarray, signs: Any = 1
    ) -> None:
        rows, self._antennas, dimensions = model.shape
        flat = model.reshape(rows, -1)
        inverse = np.linalg.pinv(flat)
        self._model, self._inverse = flat.T.astype(np.complex64), inverse.T.astype(np.complex64)
        self._unsigns = np.conj(signs).astype(np.complex64)[..., None]
        self._spare_rows = rows - self._antennas * dimensions
        # The variance of each dimension's estimate from one block, in unit noise.
        self._unit_variances = power_of(inverse).sum(axis=1).reshape(-1, dimensions).mean(axis=0)
        self._basis = basis.T.astype(np.complex64)
        heard = spectrum > 1e-6 * spectrum.max()
        self._frequencies = GRID[heard].astype(np.float32)
        weights = np.sqrt(spectrum[heard] / spectrum.sum()).astype(np.float32)
        self._to_grid = self._basis @ at_frequencies(self._frequencies) * weights

    def fit(self, blocks: np.ndarray, reference: int | None = None) -> Fit:
        """From (blocks, rows) of what was received. The reference is by default the cleanest."""
        each = blocks @ self._inverse
        residuals = power_of(blocks - each @ self._model).sum(axis=1) / self._spare_rows
        reference = int(residuals.argmin()) if reference is None else reference
        each, phases, delays = self._aligned(
            each.reshape(len(blocks), self._antennas, -1) * self._unsigns, reference
        )
        clean = residuals <= _HIT * residuals.min()
        count = int(np.count_nonzero(clean))
        mean = each[clean].mean(axis=0)
        spreads = power_of(each - mean).mean(axis=1)
        noise = residuals[clean].mean() * self._unit_variances
        # What differs from block to block is error too, whatever its cause.
        observed = spreads[clean].sum() / max(count - 1, 1)
        variances = noise * max(1.0, observed / (noise.sum() + 1e-30)) / count
        kept, variance = _worth_keeping(power_of(mean).mean(axis=0), variances)
        wanders = _wanders((each - mean)[clean, :, :kept], mean[:, :kept], noise[:kept])
        strength = power_of(mean).sum() / self._antennas
        beyond_noise = spreads.sum(axis=1) - 3 * residuals * self._unit_variances.sum()
        return Fit(
            mean[:, :kept] @ self._basis[:kept],
            variance,
            *wanders,
            reference,
            phases,
            delays,
            float(beyond_noise.max() / (strength + 1e-30)),
        )

    def _aligned(self, each: np.ndarray, best: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Takes out the phase and the delay that the oscillators add between the blocks."""
        responses = each @ self._to_grid
        products = (responses * responses[best].conj()).sum(axis=1)
        weights = np.abs(products).sum(axis=0) + np.float32(1e-30)
        centre = weights @ self._frequencies / weights.sum()
        offsets = self._frequencies - centre
        middle = np.angle(products.sum(axis=1))
        angles = np.angle(products * np.exp(-1j * middle)[:, None])
        slopes = angles @ (weights * offsets) / (weights @ offsets**2)
        phases = middle - slopes * centre
        turns = np.exp(-1j * (phases[:, None] + slopes[:, None] * self._frequencies))
        aligned = (responses * turns[:, None].astype(np.complex64)) @ self._to_grid.conj().T
        return aligned, phases, -slopes / (2 * np.pi)


def _wanders(changes: np.ndarray, mean: np.ndarray, noise: np.ndarray) -> tuple[float, float]:
    """As in `Fit`, from (blocks, antennas, dimensions) changes about their mean."""
    blocks, antennas, _ = changes.shape
    directions = mean / (np.linalg.norm(mean, axis=1, keepdims=True) + np.float32(1e-30))
    along = (changes * directions.conj()).sum(axis=2)
    terms, scale = max(blocks - 1, 1) * antennas, with_common_part(antennas)
    return (
        scale * float(power_of(changes).sum() / terms - noise.sum()),
        scale * float(power_of(along).sum() / terms - (power_of(directions) @ noise).mean()),
    )


def _worth_keeping(powers: np.ndarray, variances: np.ndarray) -> tuple[int, float]:
    """How many dimensions give the least error, and that error, with what the rest may hold."""
    dropped = np.append(np.cumsum((powers - variances)[::-1])[::-1], 0.0)
    errors = np.append(0.0, np.cumsum(variances)) + dropped
    kept = _LEAST_DIMENSIONS + int(errors[_LEAST_DIMENSIONS:].argmin())
    # The next dimension may hold as much as its noise hides.
    unseen = variances[kept : kept + 1].sum()
    return kept, float(variances[:kept].sum() + max(dropped[kept], 0.0) + unseen)
