"""The least-power linear precoder: the fair baseline for several IRs."""

import functools
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from .._status import Status
from .._support.options import explained
from .._support.units import from_db
from ._arrays import runs_of
from ._design import Design, empty_design
from ._eve_settings import CappedScheme
from ._masking import MaskingSolver
from ._solver import Batch, Size
from ._symbols import exact_symbols

if TYPE_CHECKING:
    from ..reference.linear import LinearProblem

_REMEMBERED_CHANNELS = 256


@explained()
@dataclass(frozen=True, kw_only=True)
class Linear(CappedScheme):
    """Multi-user beamforming at least power, x = Σ wᵢ·sᵢ: the baseline for several IRs.

        minimise Σ ‖wᵢ‖²  subject to  |hᵀwᵢ|² / (Σ |hᵀwⱼ|² + σ²) ≥ Γ  at IR i, summed over j ≠ i
                                      Σ |hᵀwᵢ|² / σ² ≤ Γ              at each listed Eve

    Γ is each one's threshold, and σ² its noise power. The cap is on an Eve's mean power over
    independent symbols, not on each one's, and so is any power budget. Give `max_leak_bits` or
    `eve_snr_db`. It has no robust form, and runs on cvxpy whichever `solver` is set.
    """

    is_slow = True

    def __post_init__(self) -> None:
        super().__post_init__()
        if self._is_robust:
            raise ValueError(
                "Linear has no robust form: use Constructive with ir_error or eve_error"
            )

    def _scales(self, irs: np.ndarray, eves: np.ndarray) -> np.ndarray:
        """Above the threshold, by as much as the other streams add to the IR's noise."""
        solver = self._solver_for(Size.of(irs, eves), ours=True)
        assert isinstance(solver, _LinearSolver)
        with np.errstate(invalid="ignore"):
            return np.einsum("bun,bnu->bu", irs, solver.each_irs_beam(irs, eves)[1]).real

    def _margins(self, points: np.ndarray, jamming: np.ndarray, symbols: np.ndarray) -> np.ndarray:
        """Its constraints are on means, so only a lone beam of one size shows whether they hold."""
        if symbols.shape[-1] > 1 or self.modulation == "qam":
            return np.full(points.shape, np.nan)
        return super()._margins(points, np.zeros_like(jamming), symbols)

    def _our_solver(self, size: Size) -> "_LinearSolver":
        return _LinearSolver(self, size)


class _LinearSolver(MaskingSolver[Linear]):
    def __init__(self, scheme: Linear, size: Size) -> None:
        super().__init__(scheme, size)
        self._remembered = functools.lru_cache(_REMEMBERED_CHANNELS)(self._for_one_channel)

    def each_irs_beam(self, h_irs: np.ndarray, h_eves: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each problem's status, and its (N, U) beams."""
        starts, runs = runs_of(h_irs, h_eves)
        codes = np.empty(len(starts), np.uint8)
        beams = np.empty((len(starts), *self.size[:2]), complex)
        for run, start in enumerate(starts):
            channels = np.vstack([h_irs[start], h_eves[start]]).astype(complex)
            codes[run], beams[run] = self._remembered(channels.tobytes())
        return codes[runs], beams[runs]

    def _unmasked(self, batch: Batch) -> Design:
        symbols = np.ones((len(batch.h_irs), 1)) if batch.symbols is None else batch.symbols
        exact = exact_symbols(symbols, self.scheme.order, self.scheme.modulation)
        codes, beams = self.each_irs_beam(batch.h_irs, batch.h_eves)
        is_bad, design = np.isnan(exact).any(axis=1), empty_design(len(codes), self.size.antennas)
        design.weights[:] = np.einsum("bnu,bu->bn", beams, np.where(is_bad[:, None], 0, exact))
        design.power[:] = np.sum(np.abs(design.weights) ** 2, axis=1)
        design.status_codes[:] = np.where(is_bad, Status.BAD_SYMBOL, codes * symbols.any(axis=1))
        return design

    @functools.cached_property
    def _problem(self) -> "LinearProblem":
        from ..reference.linear import LinearProblem

        scheme, (antennas, irs, eves) = self.scheme, self.size
        sinrs = from_db(scheme._for_each_ir("ir_snr_db", irs))
        return LinearProblem(
            antennas, sinrs, scheme._eve_snrs(eves), scheme._noise_powers(irs, eves)
        )

    def _for_one_channel(self, channels: bytes) -> tuple[Status, np.ndarray]:
        rows = np.frombuffer(channels, complex).reshape(-1, self.size.antennas)
        if self.scheme.power_budget_db is None:
            return self._problem.solve(rows)

        def least_power(_: np.ndarray, gains: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            status, beams = self._problem.solve(rows, gains[0])
            return np.array([np.linalg.norm(beams) ** 2]), np.array([status], np.uint8)

        (gain,), (code,) = self._best_gains(least_power, 1)
        if code != Status.OPTIMAL:
            return Status(code), np.zeros(self.size[:2], complex)
        return self._problem.solve(rows, gain)
