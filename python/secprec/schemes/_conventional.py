"""P0: a data beam, and Gaussian noise aimed at the Eves."""

from dataclasses import dataclass, fields

import numpy as np

from .. import _core
from .._status import Status
from .._support.options import explained
from .._support.units import from_db
from ._base import Scheme
from ._constructive import Constructive
from ._design import Design, empty_design
from ._eve_settings import CappedScheme
from ._masking import channel_basis

# The robust SDP has a matrix inequality for each receiver, and its time grows as the seventh power.
_MAX_ROBUST_DIMENSION = 12


@explained()
@dataclass(frozen=True, kw_only=True)
class Conventional(CappedScheme):
    """P0: a data beam w, and Gaussian artificial noise with beams F that is aimed at the Eves.

        minimise ‖w‖² + ‖F‖²  subject to  SINR ≥ Γ at the IR, and SINR ≤ Γ at each listed Eve
        SINR = |hᵀw|² / (‖hᵀF‖² + σ²)

    Γ is each one's threshold, and σ² her noise power. It serves one IR with PSK. Give `eve_snr_db`,
    or a `max_leak_bits` above 0. With a CSI error above 0 it runs on cvxpy, whichever `solver` is
    set.
    """

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.modulation == "qam":
            raise ValueError(
                "Conventional sets the IR's SINR, not the scale that QAM needs: use Constructive"
            )
        if self.max_leak_bits is not None and not np.all(self.max_leak_bits):
            raise ValueError(
                "Conventional's max_leak_bits must be above 0; for a null use Constructive, "
                "or ZeroForcing"
            )

    @property
    def sends_noise(self) -> bool:
        return True

    @property
    def is_slow(self) -> bool:
        return True

    @property
    def _needs_bounded_mask(self) -> bool:
        # Its guarantees are on mean powers, for which a Gaussian mask is as good as any.
        return False

    def _check_size(self, antennas: int, irs: int, eves: int) -> None:
        self._check_one_ir(irs, "it has one data beam")
        super()._check_size(antennas, irs, eves)
        if self._is_robust and min(antennas, 1 + eves) > _MAX_ROBUST_DIMENSION:
            raise ValueError(
                f"robust Conventional takes at most {_MAX_ROBUST_DIMENSION} antennas or at most "
                f"{_MAX_ROBUST_DIMENSION - 1} Eves, not {antennas} and {eves}; "
                "robust Constructive has no such limit"
            )

    def _max_eve_rows(self, antennas: int, irs: int, *, has_noise: bool) -> int:
        # Its jamming would be counted on in every row, and has credit in an Eve's main one alone.
        return 0

    def _without_jamming(self) -> Scheme:
        if not self.checks_own_answers:  # A subclass that solves in its own way.
            return self
        return Constructive(
            **{each.name: getattr(self, each.name) for each in fields(Conventional)}
        )

    def _sinrs(self, eves: int) -> np.ndarray:
        return np.r_[from_db(self._for_each_ir("ir_snr_db", 1)), self._eve_snrs(eves)]

    def _margins(self, points: np.ndarray, jamming: np.ndarray, symbols: np.ndarray) -> np.ndarray:
        limits = np.r_[from_db(self._promised_snrs_db(1)), self._eve_snrs(points.shape[-1] - 1)]
        margins = np.sqrt(limits) - np.abs(points) / np.sqrt(1 + jamming)
        margins[..., 0] *= -1
        return margins

    def _design_unmasked(self, irs: np.ndarray, eves: np.ndarray) -> Design:
        return self._within_budget(
            lambda rows, gains: self._least_power(irs[rows], eves[rows], gains), len(irs)
        )

    def _least_power(self, irs: np.ndarray, eves: np.ndarray, gains: np.ndarray | None) -> Design:
        count, _, antennas = irs.shape
        listed = eves.shape[1]
        design = empty_design(count, antennas, min(antennas, 1 + listed))
        sinrs, noise = self._sinrs(listed), self._noise_powers(1, listed)
        if self.solver == "native" and not self._is_robust:
            outputs = design.weights, design.power, design.status_codes, design.noise
            problem = _core.ArtificialNoiseProblem(list(sinrs), list(noise))
            problem.solve(irs, eves, *outputs, self.threads, gains)
        elif gains is None:
            self._fill_by_cvxpy(design, irs, eves, sinrs, noise)
        else:
            for row, gain in enumerate(gains):
                one, own = slice(row, row + 1), np.r_[gain**2 * sinrs[0], sinrs[1:]]
                self._fill_by_cvxpy(design[one], irs[one], eves[one], own, noise)
        return design

    def _fill_by_cvxpy(
        self,
        design: Design,
        irs: np.ndarray,
        eves: np.ndarray,
        sinrs: np.ndarray,
        noise: np.ndarray,
    ) -> None:
        from ..reference.artificial_noise import NoiseProblem

        channels = np.concatenate([irs, eves], axis=1)
        _, receivers, antennas = channels.shape
        dimension = design.noise.shape[-1]
        mask_density = self._mask_power / max(antennas - receivers, 1)
        problem = NoiseProblem(
            dimension, sinrs, noise, self._errors(1, receivers - 1), mask_density
        )
        design.weights[:] = design.power[:] = design.noise[:] = 0
        for index, channel in enumerate(channels):
            if not np.isfinite(channel).all():
                design.status_codes[index] = Status.BAD_CHANNEL
                continue
            # The optimum lies in the channels' span, robust or not.
            span = channel_basis(channel)[:, :dimension]
            design.status_codes[index], beam, factor = problem.solve(channel @ span)
            design.weights[index], design.noise[index] = span @ beam, span @ factor
            design.power[index] = np.linalg.norm(beam) ** 2 + np.linalg.norm(factor) ** 2
