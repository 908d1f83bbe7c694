"""What most of our schemes share: a power budget, and a mask for the Eves that nobody listed."""

import abc
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from .._status import Status
from .._support import checks
from .._support.units import from_db
from ._arrays import runs_of
from ._base import Scheme
from ._budget import LeastPower, accept_budget, best_gains, least_gain_for
from ._design import Design
from ._noise_beams import NoiseBeams
from ._solver import Batch, Solver

# How near a design comes to its budget. The interior-point methods are less exact.
_TOLERANCE = 1e-9
_SLOW_SOLVERS_TOLERANCE = 1e-5


@dataclass(frozen=True, kw_only=True)
class MaskableScheme(Scheme, abc.ABC):
    """May add artificial noise in the null space of all listed channels.

    Args:
        mask_power_db: Jam unlisted Eves with artificial noise of this power, in dB. No listed
            receiver hears it, so it needs more antennas than there are of those. None sends none.
        power_budget_db: Give the IRs the best SNR that this transmit power allows, in dB. The
            constraints at the Eves stay as they are, and any mask is part of the power. Of
            `ir_snr_db`, only the differences between IRs then count. It is for PSK. None finds the
            least power for `ir_snr_db` instead.
        noise_share: The share of the power budget that goes to artificial noise. Here that is the
            mask, in place of `mask_power_db`. It is from 0 to under 1. None sends no such mask.
    """

    mask_power_db: float | None = None
    power_budget_db: float | None = None
    noise_share: float | None = None

    checks_own_answers = True

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.mask_power_db is not None:
            self._accept("mask_power_db", checks.decibels)
        accept_budget(self)
        if self.mask_power_db is not None and self.noise_share is not None:
            raise ValueError("give the mask as mask_power_db or as noise_share, not both")
        if self.power_budget_db is not None and self._mask_power >= from_db(self.power_budget_db):
            raise ValueError(
                f"a mask of {self.mask_power_db} dB leaves nothing of a power budget of "
                f"{self.power_budget_db} dB: give noise_share in place of mask_power_db"
            )

    @property
    def sends_noise(self) -> bool:
        return self._mask_power > 0

    def _errors(self, irs: int, eves: int) -> np.ndarray:
        """The bound on each IR's channel error, then each Eve's."""
        return np.zeros(irs + eves)

    @property
    def _mask_power(self) -> float:
        if self.noise_share and self.power_budget_db is not None:
            return self.noise_share * from_db(self.power_budget_db)
        return 0.0 if self.mask_power_db is None else from_db(self.mask_power_db)

    @property
    def _needs_bounded_mask(self) -> bool:
        """A guarantee for every symbol under channel error rules out a Gaussian mask."""
        return False

    @property
    def _leaking_mask_norm(self) -> float:
        return math.sqrt(self._mask_power) if self._needs_bounded_mask else 0.0

    def _check_size(self, antennas: int, irs: int, eves: int) -> None:
        super()._check_size(antennas, irs, eves)
        if self._mask_power and antennas <= irs + eves:
            raise ValueError(
                f"a mask needs more antennas than listed receivers, but there are {antennas} "
                f"antennas for {f'{irs} IRs' if irs > 1 else 'the IR'} and {eves} Eves"
            )


Maskable = TypeVar("Maskable", bound=MaskableScheme)


class MaskingSolver(Solver[Maskable]):
    """A subclass finds least-power designs. This adds the mask, and searches within a budget."""

    @abc.abstractmethod
    def _unmasked(self, batch: Batch) -> Design:
        """The design, with room for what channel errors let through of the mask."""

    def _solve(self, batch: Batch) -> Design:
        design, scheme = self._unmasked(batch), self.scheme
        if not scheme._mask_power:
            return design
        busy = None if batch.symbols is None else batch.symbols.any(axis=1)
        masked = with_null_space_noise(design, batch[:2], scheme._mask_power, busy)
        return replace(masked, noise=masked._beams, fixed_norm_noise=scheme._needs_bounded_mask)

    @property
    def _data_budget(self) -> float:
        """What the mask leaves of the budget."""
        assert self.scheme.power_budget_db is not None
        return from_db(self.scheme.power_budget_db) - self.scheme._mask_power

    def _best_gains(self, least_power: LeastPower, count: int) -> tuple[np.ndarray, np.ndarray]:
        tolerance = _SLOW_SOLVERS_TOLERANCE if self.scheme.is_slow else _TOLERANCE
        least_gain = least_gain_for(self.scheme.ir_snr_db)
        return best_gains(least_power, count, self._data_budget, least_gain, tolerance)

    def _within_budget(
        self, solve: Callable[[Batch, np.ndarray | None], Design], batch: Batch
    ) -> Design:
        """`solve` gives the least-power designs, at a gain for each or else at 1."""
        if self.scheme.power_budget_db is None:
            return solve(batch, None)

        def least_power(rows: np.ndarray, gains: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            design = solve(batch if len(rows) == len(batch.h_irs) else batch.rows(rows), gains)
            return design.power, design.status_codes

        gains, codes = self._best_gains(least_power, len(batch.h_irs))
        design, failed = solve(batch, gains), np.flatnonzero(codes != Status.OPTIMAL)
        design.weights[failed] = design.noise[failed] = design.power[failed] = 0
        design.status_codes[failed] = codes[failed]
        return design


def has_fixed_norm_mask(scheme: Scheme) -> bool:
    return isinstance(scheme, MaskableScheme) and scheme._leaking_mask_norm > 0


def with_null_space_noise(
    design: Design, deaf: tuple[np.ndarray, ...], power: float, busy: np.ndarray | None = None
) -> Design:
    """Adds noise of `power`, spread evenly over what the (B, R, N) channels cannot hear.

    It goes with every feasible design, or with those of them that are `busy`.
    """
    is_sent = design.feasible if busy is None else design.feasible & busy
    starts, runs = runs_of(*deaf)
    channels = np.concatenate([part[starts] for part in deaf], axis=1)
    _, receivers, antennas = channels.shape
    used, first = np.unique(runs[is_sent], return_index=True)
    amplitude = math.sqrt(power / (antennas - receivers))
    mask = amplitude * channel_basis(channels[used])[..., receivers:]
    # Any noise that the design has already is also the same for all symbols on a channel.
    own = design._beams[is_sent][first].expanded()
    sets = np.zeros((len(starts), antennas, own.shape[2] + mask.shape[2]), np.complex128)
    sets[used] = np.concatenate([own, mask], axis=2)
    return Design(
        design.weights,
        design.power + power * is_sent,
        design.status_codes,
        NoiseBeams(sets, runs).only(is_sent),
    )


def channel_basis(channels: np.ndarray) -> np.ndarray:
    """Orthonormal beams as columns. None of the R channels hears those after the first R."""
    channels = channels.astype(np.complex128)
    # Rows of one size, so that a weak receiver is nulled as deeply as a strong one.
    peaks = np.abs(channels).max(axis=-1, keepdims=True)
    return np.linalg.svd(channels / np.where(peaks > 0, peaks, 1.0))[2].conj().swapaxes(-1, -2)
