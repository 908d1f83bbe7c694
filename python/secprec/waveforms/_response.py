"""A channel's response over delay, and its estimate from blocks of pilots."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .. import _core
from ._samples import dense, power_of

DELAYS = np.arange(-16, 32)
"""Of a response's taps, in samples after the receiver's timing. They hold within ±0.45 cycles."""

GRID = np.fft.fftshift(np.fft.fftfreq(128, 1.0))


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
    wanders: Callable[[], tuple[float, float]]
    """Gives how much the blocks' responses vary beyond their noise, which by chance can be below 0,
    and the part of that which only scales or turns an antenna's response, as its chain would."""
    block_gains: Callable[[], np.ndarray]
    """Gives (blocks, antennas) factors by which each block has the taps. NaN marks interference."""
    phases: np.ndarray
    """Each block's, against the taps. They are unwrapped."""
    delays: np.ndarray
    """Each block's, in samples."""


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

    The fit is much quicker if there is a group of rows for each antenna, all of which hear the same
    mix of the antennas. `groups` is then the (antennas, rows) numbers of each group's rows.
    """

    def __init__(
        self,
        model: np.ndarray,
        basis: np.ndarray,
        spectrum: np.ndarray,
        signs: np.ndarray,
        groups: np.ndarray | None = None,
    ) -> None:
        rows, antennas, dimensions = model.shape
        self._shape = len(signs), antennas, dimensions
        inverse, to_antennas = np.linalg.pinv(model.reshape(rows, -1)), np.eye(antennas)
        if groups is None:
            groups = np.arange(rows)[None]
        else:
            mixes = model[groups[:, 0], :, 0].astype(complex)
            to_antennas = np.linalg.inv(mixes / mixes[:, :1])
        unmixed = np.einsum("rad,ag->rgd", model, to_antennas).reshape(rows, len(groups), -1)
        # The variance of each dimension's estimate from one block, in unit noise.
        self._unit_variances = power_of(inverse).sum(axis=1).reshape(-1, dimensions).mean(axis=0)
        self.basis = dense(basis.T)
        """(dimensions, DELAYS)"""
        heard = spectrum > 1e-6 * spectrum.max()
        to_grid = basis.T @ at_frequencies(GRID[heard]) * np.sqrt(spectrum[heard] / spectrum.sum())
        self.tables = {
            "blocks": len(signs),
            "rows": rows,
            "antennas": antennas,
            "dimensions": dimensions,
            "frequencies": np.count_nonzero(heard),
            "groups": len(groups),
            "group_rows": np.ascontiguousarray(groups),
            "solvers": dense([_solver(unmixed[own, group]) for group, own in enumerate(groups)]),
            "to_antennas": dense(to_antennas),
            "signs": np.ascontiguousarray(signs, np.float32),
            "grid": GRID[heard].astype(np.float32),
            "to_grid": dense(to_grid),
            "from_grid": dense(to_grid.conj().T),
            "unit_variances": self._unit_variances,
        }
        """The core's `PilotModel`."""

    def fit(self, blocks: np.ndarray, reference: int = -1) -> Fit:
        """From (blocks, rows) of what was received. The reference is by default the cleanest.

        Each block is fitted by least squares, and brought to the reference's phase and timing.
        Those that no interference hit are averaged, in as many dimensions as give the least error.
        """
        each, of_blocks = np.empty(self._shape, np.complex64), np.empty((3, len(blocks)))
        mean, is_clean = np.empty_like(each[0]), np.empty(len(blocks), bool)
        fitted = _core.fit_pilots(
            self.tables, dense(blocks), reference, each, of_blocks, is_clean.view(np.uint8), mean
        )
        (residuals, phases, delays), kept = of_blocks, fitted.kept
        mean = mean[:, :kept]

        def wanders() -> tuple[float, float]:
            noise = residuals[is_clean].mean() * self._unit_variances[:kept]
            return _wanders(each[is_clean, :, :kept] - mean, mean, noise)

        def block_gains() -> np.ndarray:
            gains = (each[..., :kept] * mean.conj()).sum(axis=2) / (
                power_of(mean).sum(axis=1) + 1e-30
            )
            return np.where(is_clean[:, None], gains, np.nan)

        return Fit(mean @ self.basis[:kept], fitted.variance, wanders, block_gains, phases, delays)


def _solver(model: np.ndarray) -> np.ndarray:
    """Takes a row of what was received to the unknowns, and then to what they leave unexplained."""
    return np.c_[np.linalg.pinv(model).T, np.linalg.svd(model)[0][:, model.shape[1] :].conj()]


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
