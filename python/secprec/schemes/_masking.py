"""Noise that no listed receiver hears, to jam the Eves that nobody listed."""

import abc
import math
from dataclasses import dataclass

import numpy as np

from .. import _checks
from .._units import from_db
from ._base import Scheme
from ._design import Design


@dataclass(frozen=True, kw_only=True)
class MaskableScheme(Scheme):
    """Adds a mask of `mask_power_db` in the null space of all listed channels."""

    mask_power_db: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.mask_power_db is not None:
            self._accept("mask_power_db", _checks.decibels)

    @property
    def sends_noise(self) -> bool:
        return self.mask_power_db is not None

    @abc.abstractmethod
    def _design_unmasked(self, ir: np.ndarray, eves: np.ndarray) -> Design:
        """The design, with room for what channel errors let through of the mask."""

    @property
    def _mask_power(self) -> float:
        return 0.0 if self.mask_power_db is None else from_db(self.mask_power_db)

    @property
    def _needs_bounded_mask(self) -> bool:
        """A guarantee for every symbol under channel error rules out a Gaussian mask."""
        return False

    @property
    def _leaking_mask_norm(self) -> float:
        return math.sqrt(self._mask_power) if self._needs_bounded_mask else 0.0

    def _check_size(self, antennas: int, eves: int) -> None:
        super()._check_size(antennas, eves)
        if self.mask_power_db is not None and antennas <= 1 + eves:
            raise ValueError(
                f"a mask needs more antennas than listed receivers, but there are {antennas} "
                f"antennas for the IR and {eves} Eves"
            )

    def _design(self, ir: np.ndarray, eves: np.ndarray) -> Design:
        design = self._design_unmasked(ir, eves)
        if self.mask_power_db is None:
            return design
        listed = np.concatenate([ir[:, None], eves], axis=1)
        return with_null_space_noise(design, listed, self._mask_power, self._needs_bounded_mask)


def with_null_space_noise(
    design: Design, channels: np.ndarray, power: float, fixed_norm: bool = False
) -> Design:
    """Adds noise of `power`, spread evenly over what the (B, R, N) channels cannot hear."""
    count, receivers, antennas = channels.shape
    feasible = design.feasible
    beams = np.zeros((count, antennas, antennas - receivers), np.complex128)
    beams[feasible] = channel_basis(channels[feasible])[..., receivers:]
    beams *= math.sqrt(power / (antennas - receivers))
    return Design(
        design.weights,
        design.power + power * feasible,
        design.status_codes,
        np.concatenate([design.noise, beams], axis=2),
        fixed_norm,
    )


def channel_basis(channels: np.ndarray) -> np.ndarray:
    """Orthonormal beams as columns. None of the R channels hears those after the first R."""
    channels = channels.astype(np.complex128)
    # Rows of one size, so that a weak receiver is nulled as deeply as a strong one.
    peaks = np.abs(channels).max(axis=-1, keepdims=True)
    return np.linalg.svd(channels / np.where(peaks > 0, peaks, 1.0))[2].conj().swapaxes(-1, -2)
