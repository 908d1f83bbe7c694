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
from ._masking import MaskingSolver, channel_basis
from ._solver import Batch, Size

# The robust SDP has a matrix inequality for each receiver, and its time grows as the seventh power.
_MAX_ROBUST_DIMENSION = 12


@explained()
@dataclass(frozen=True, kw_only=True)
class Conventional(CappedScheme):
    """P0: a data beam w, and Gaussian artificial noise with beams F that is aimed at the Eves.

        minimise ‖w‖² + ‖F‖²  subject to  SINR ≥ Γ at the IR, and SINR ≤ Γ at each listed Eve
        SINR = |hᵀw|² / (‖hᵀF‖² + σ²)

    Γ is each one's threshold, and σ² its noise power. It serves one IR with PSK. Give `eve_snr_db`,
    or a `max_leak_bits` above 0. With a CSI error above 0 it runs on cvxpy, whichever `solver` is
    set.
    """

    is_slow = True
    sends_noise = True
    # Its guarantees are on mean powers, for which a Gaussian mask is as good as any.
    _needs_bounded_mask = False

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

    def _check_size(self, antennas: int, irs: int, eves: int) -> None:
        self._check_one_ir(irs, "it has one data beam")
        super()._check_size(antennas, irs, eves)
        if self._is_robust and min(antennas, 1 + eves) > _MAX_ROBUST_DIMENSION:
            raise ValueError(
                f"robust Conventional takes at most {_MAX_ROBUST_DIMENSION} antennas or at most "
                f"{_MAX_ROBUST_DIMENSION - 1} Eves, not {antennas} and {eves}; "
                "robust Constructive has no such limit"
            )

    def _margins(self, points: np.ndarray, jamming: np.ndarray, symbols: np.ndarray) -> np.ndarray:
        margins = super()._margins(points, jamming, symbols)
        threshold = self._ir_thresholds(1)[0] * (self.power_budget_db is None)
        margins[..., 0] = np.abs(points[..., 0]) / np.sqrt(1 + jamming[..., 0]) - threshold
        return margins

    def _our_solver(self, size: Size) -> "_NoiseSolver":
        return _NoiseSolver(self, size)


def without_jamming(scheme: Scheme) -> Scheme:
    """A form of the scheme that is as good where artificial noise has no credit."""
    if not (isinstance(scheme, Conventional) and scheme.checks_own_answers):
        return scheme
    return Constructive(**{each.name: getattr(scheme, each.name) for each in fields(Conventional)})


class _NoiseSolver(MaskingSolver[Conventional]):
    def __init__(self, scheme: Conventional, size: Size) -> None:
        super().__init__(scheme, size)
        self._sinrs = np.r_[from_db(scheme.ir_snr_db), scheme._eve_snrs(size.eves)]
        self._noise = scheme._noise_powers(1, size.eves)
        self._dimension = min(size.antennas, 1 + size.eves)
        """That of the channels' span, in which the optimum lies, robust or not."""

    def _unmasked(self, batch: Batch) -> Design:
        return self._within_budget(self._least_power, batch)

    def _least_power(self, batch: Batch, gains: np.ndarray | None) -> Design:
        design = empty_design(len(batch.h_irs), self.size.antennas, self._dimension)
        if self.scheme.solver == "native" and not self.scheme._is_robust:
            outputs = design.weights, design.power, design.status_codes, design.noise
            problem = _core.ArtificialNoiseProblem(list(self._sinrs), list(self._noise))
            problem.solve(batch.h_irs, batch.h_eves, *outputs, self.scheme.threads, gains)
        elif gains is None:
            self._fill_by_cvxpy(design, batch, 1.0)
        else:
            for row, gain in enumerate(gains):
                self._fill_by_cvxpy(design[row : row + 1], batch.rows([row]), gain)
        return design

    def _fill_by_cvxpy(self, design: Design, batch: Batch, gain: float) -> None:
        from ..reference.artificial_noise import NoiseProblem

        antennas, _, eves = self.size
        sinrs = np.r_[gain**2 * self._sinrs[0], self._sinrs[1:]]
        mask_density = self.scheme._mask_power / max(antennas - 1 - eves, 1)
        errors = self.scheme._errors(1, eves)
        problem = NoiseProblem(self._dimension, sinrs, self._noise, errors, mask_density)
        design.weights[:] = design.power[:] = design.noise[:] = 0
        for index, channel in enumerate(np.concatenate(batch[:2], axis=1)):
            if not np.isfinite(channel).all():
                design.status_codes[index] = Status.BAD_CHANNEL
                continue
            span = channel_basis(channel)[:, : self._dimension]
            design.status_codes[index], beam, factor = problem.solve(channel @ span)
            design.weights[index], design.noise[index] = span @ beam, span @ factor
            design.power[index] = np.linalg.norm(beam) ** 2 + np.linalg.norm(factor) ** 2
