"""The least-power linear precoder: the fair baseline for several IRs."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from .._status import Status
from .._support.options import explained
from .._support.units import from_db
from ._arrays import runs_of
from ._design import Design, empty_design
from ._eve_settings import CappedScheme
from ._symbols import exact_symbols

_REMEMBERED_CHANNELS = 256


@explained()
@dataclass(frozen=True, kw_only=True)
class Linear(CappedScheme):
    """Multi-user beamforming at least power, x = Σ wᵢ·sᵢ: the baseline for several IRs.

        minimise Σ ‖wᵢ‖²  subject to  |hᵀwᵢ|² / (Σ |hᵀwⱼ|² + σ²) ≥ Γ  at IR i, summed over j ≠ i
                                      Σ |hᵀwᵢ|² / σ² ≤ Γ              at each listed Eve

    Γ is each one's threshold, and σ² her noise power. The cap is on an Eve's mean power over
    independent symbols, not on each one's, and so is any power budget. Give `max_leak_bits` or
    `eve_snr_db`. It has no robust form, and runs on cvxpy whichever `solver` is set.
    """

    def __post_init__(self) -> None:
        super().__post_init__()
        if self._is_robust:
            raise ValueError(
                "Linear has no robust form: use Constructive with ir_error or eve_error"
            )

    @property
    def is_slow(self) -> bool:
        return True

    def _design_unmasked(self, irs: np.ndarray, eves: np.ndarray) -> Design:
        return self._combine(irs, eves, np.ones((len(irs), 1)))

    def _transmit_unmasked(self, irs: np.ndarray, eves: np.ndarray, symbols: np.ndarray) -> Design:
        exact = exact_symbols(symbols, self.order, self.modulation)
        design, is_busy = self._combine(irs, eves, np.nan_to_num(exact)), symbols.any(axis=1)
        is_bad = np.isnan(exact).any(axis=1)
        design.weights[is_bad] = design.power[is_bad] = 0
        codes = np.where(is_bad, np.uint8(Status.BAD_SYMBOL), design.status_codes * is_busy)
        return replace(design, status_codes=codes)

    def _scales(self, irs: np.ndarray, eves: np.ndarray) -> np.ndarray:
        """Above the threshold, by as much as the other streams add to her noise."""
        with np.errstate(invalid="ignore"):
            return np.einsum("bun,bnu->bu", irs, self._beams(irs, eves)[1]).real

    def _margins(self, points: np.ndarray, jamming: np.ndarray, symbols: np.ndarray) -> np.ndarray:
        """Its constraints are on means, so only a lone beam of one size shows whether they hold."""
        if symbols.shape[-1] > 1 or self.modulation == "qam":
            return np.full(points.shape, np.nan)
        return self._cap_margins(super()._margins(points, jamming, symbols), points, 1)

    def _combine(self, irs: np.ndarray, eves: np.ndarray, symbols: np.ndarray) -> Design:
        design = empty_design(len(irs), irs.shape[2])
        design.status_codes[:], beams = self._beams(irs, eves)
        design.weights[:] = np.einsum("bnu,bu->bn", beams, symbols)
        design.power[:] = np.sum(np.abs(design.weights) ** 2, axis=1)
        return design

    def _beams(self, irs: np.ndarray, eves: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each problem's status, and its (N, U) beams."""
        _, count, antennas = irs.shape
        starts, runs = runs_of(irs, eves)
        solvers = self.__dict__.setdefault("_solvers", {})
        if (size := (antennas, count, eves.shape[1])) not in solvers:
            solvers[size] = self._solver(*size)
        codes, beams = np.empty(len(starts), np.uint8), np.empty((len(starts), *size[:2]), complex)
        for run, start in enumerate(starts):
            channels = np.vstack([irs[start], eves[start]]).astype(complex)
            codes[run], beams[run] = solvers[size](channels.tobytes())
        return codes[runs], beams[runs]

    def _solver(
        self, antennas: int, irs: int, eves: int
    ) -> Callable[[bytes], tuple[Status, np.ndarray]]:
        from ..reference.linear import LinearProblem

        sinrs = from_db(self._for_each_ir("ir_snr_db", irs))
        problem = LinearProblem(
            antennas, sinrs, self._eve_snrs(eves), self._noise_powers(irs, eves)
        )

        @functools.lru_cache(_REMEMBERED_CHANNELS)
        def solve(channels: bytes) -> tuple[Status, np.ndarray]:
            rows = np.frombuffer(channels, complex).reshape(-1, antennas)
            if self.power_budget_db is None:
                return problem.solve(rows)

            def least_power(_: np.ndarray, gains: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
                status, beams = problem.solve(rows, gains[0])
                return np.array([np.linalg.norm(beams) ** 2]), np.array([status], np.uint8)

            (gain,), (code,) = self._best_gains(least_power, 1)
            if code != Status.OPTIMAL:
                return Status(code), np.zeros((antennas, irs), complex)
            return problem.solve(rows, gain)

        return solve
