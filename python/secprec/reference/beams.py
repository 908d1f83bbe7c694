"""The beam schemes as second-order cone programs, on ECOS."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from .._core import NORM_LIMIT
from .._status import Status
from .._support.grid import on_grid
from ._solving import cp, solve, unit_rows

# Tried in turn: ECOS reaches the first on most problems, and breaks down short of it on a few.
_TOLERANCES = (1e-10, 1e-8)
# The most that an accepted answer may break a constraint by, for each unit of its norm.
_VIOLATION = 1e-7

Sides = tuple[int, ...]
"""For each receiver in the complete region, the side it is held to: 1, -1, or 0 for none yet."""


class BeamProblem:
    """min ‖b‖ with each receiver's u = hᵀb in its region, for channel errors up to `errors`.

    Regions are "wedge", "strict wedge", "upper", "complete", "cap", "point" and "anywhere", and for
    QAM "grid" and "grid point". No entry of b may be larger than `antenna_radius`.
    """

    def __init__(
        self,
        antennas: int,
        regions: Sequence[str],
        amplitudes: ArrayLike,
        *,
        errors: ArrayLike = 0.0,
        order: int = 4,
        is_qam: bool = False,
        mask_norm: float = 0.0,
        max_nodes: int = 1,
        antenna_radius: float = math.inf,
    ) -> None:
        receivers = len(regions)
        self._regions = regions
        self._amplitudes = np.asarray(amplitudes, float)
        self._errors = np.full(receivers, errors, float)
        self._sine = math.sin(math.pi / order)
        self._cosine = 0.0 if order == 2 else math.cos(math.pi / order)
        self._qam_order = order if is_qam else None
        self._mask_norm = mask_norm
        self._max_nodes = max_nodes
        self._antenna_radius = antenna_radius
        self._problems: dict[Sides, cp.Problem] = {}

        self._beam = cp.Variable(2 * antennas)
        self._rho = cp.Variable()
        self._real_rows = cp.Parameter((receivers, 2 * antennas))
        self._imaginary_rows = cp.Parameter((receivers, 2 * antennas))
        self._thresholds = cp.Parameter(receivers)
        self._margins = cp.Parameter(receivers)
        self._mask = cp.Parameter(1)
        self._radius = cp.Parameter()
        self._levels, self._outwards, self._inner = (cp.Parameter((receivers, 2)) for _ in range(3))
        self.tolerances: tuple[float, ...] = _TOLERANCES
        self.solves = 0
        self.solver_seconds = 0.0
        """The set-up and solve time that ECOS has reported of itself in those solves."""

    def solve(
        self, channels: np.ndarray, symbols: np.ndarray, gain: float = 1.0
    ) -> tuple[Status, np.ndarray]:
        """The status and samples for (receivers, antennas) channels, and each IR's exact symbol.

        `gain` multiplies the IRs' amplitudes.
        """
        nothing = np.zeros(channels.shape[1], np.complex128)
        if not np.isfinite(channels).all():
            return Status.BAD_CHANNEL, nothing
        if not np.all(np.abs(symbols) > 0):
            return Status.BAD_SYMBOL, nothing
        amplitudes = self._amplitudes * np.where(np.arange(len(channels)) < len(symbols), gain, 1)
        # An Eve's region is drawn around the first IR's symbol.
        symbols = np.r_[symbols, np.full(len(channels) - len(symbols), symbols[0])]
        turned = channels if self._qam_order else channels * symbols.conj()[:, None]
        unit = self._load(turned, amplitudes)
        if unit is None:
            return Status.INFEASIBLE, nothing
        if self._qam_order:
            levels, self._outwards.value = on_grid(symbols, self._qam_order)
            self._levels.value = levels * self._thresholds.value[:, None]
            self._inner.value = 1 - np.abs(self._outwards.value)
        best, best_norm = None, NORM_LIMIT
        branches: list[Sides] = [(0,) * len(self._regions)]
        for _ in range(self._max_nodes):
            sides = branches.pop()
            status = self._solve_convex(sides)
            if status == Status.UNSOLVED:
                return status, nothing
            if status == Status.OPTIMAL and np.linalg.norm(self._beam.value) < best_norm:
                children = self._branch(sides)
                branches += children
                if not children:
                    best, best_norm = self._beam.value, float(np.linalg.norm(self._beam.value))
            if not branches:
                if best is None:
                    return Status.INFEASIBLE, nothing
                real, imaginary = np.split(best * unit, 2)
                if np.hypot(real, imaginary).max() > self._antenna_radius * (1 + _VIOLATION):
                    return Status.UNSOLVED, nothing
                return Status.OPTIMAL, real + 1j * imaginary
        return Status.SEARCH_LIMIT, nothing

    def _load(self, channels: np.ndarray, amplitudes: np.ndarray) -> float | None:
        """Sets the parameters in units of the neediest receiver's norm, which it returns."""
        rows, norms = unit_rows(channels)
        needy = np.array(
            [region not in ("complete", "cap", "anywhere") for region in self._regions]
        )
        needy &= amplitudes > 0
        if np.any(needy & (norms == 0)):
            return None
        norms = np.where(norms > 0, norms, norms.max())
        thresholds = amplitudes / norms
        reach = np.where(np.isin(self._regions, ("wedge", "upper")), self._sine, 1.0)
        unit = max(np.max((thresholds * reach)[needy]), self._mask_norm)
        self._real_rows.value = np.hstack([rows.real, -rows.imag])
        self._imaginary_rows.value = np.hstack([rows.imag, rows.real])
        self._thresholds.value = thresholds / unit
        self._margins.value = self._errors / norms
        self._mask.value = np.array([self._mask_norm / unit])
        self._radius.value = min(self._antenna_radius / unit, NORM_LIMIT)
        return unit

    def _solve_convex(self, sides: Sides) -> Status:
        if sides not in self._problems:
            self._problems[sides] = self._build(sides)
        problem = self._problems[sides]
        for tolerance in self.tolerances:
            status = solve(problem, "ECOS", abstol=tolerance, reltol=tolerance, feastol=tolerance)
            if status == Status.UNSOLVED:
                continue
            stats = problem.solver_stats
            self.solves += 1
            self.solver_seconds += stats.setup_time + stats.solve_time
            if status == Status.INFEASIBLE or self._is_feasible(problem):
                return status
        return Status.UNSOLVED

    def _is_feasible(self, problem: cp.Problem) -> bool:
        allowed = _VIOLATION * np.linalg.norm(self._beam.value)
        return all(
            np.max(
                each.expr.value
                if isinstance(each, cp.constraints.Inequality)
                else np.abs(each.expr.value)
            )
            <= allowed
            for each in problem.constraints
        )

    def _build(self, sides: Sides) -> cp.Problem:
        beam = cp.hstack([self._beam, self._mask]) if self._mask_norm else self._beam
        constraints = [cp.norm(beam) <= self._rho]
        if math.isfinite(self._antenna_radius):
            parts = cp.reshape(self._beam, (2, self._beam.size // 2), order="C")
            constraints.append(cp.norm(parts, axis=0) <= self._radius)
        regions = np.array(self._regions)
        for region in dict.fromkeys(self._regions):
            chosen = np.flatnonzero(regions == region)
            if region == "complete":
                chosen = chosen[np.array(sides)[chosen] != 0]
            if len(chosen):
                constraints += self._region(region, chosen, np.array(sides)[chosen])
        return cp.Problem(
            cp.Minimize(cp.norm(self._beam) if self._mask_norm else self._rho), constraints
        )

    def _region(self, region: str, chosen: np.ndarray, sides: np.ndarray) -> list:
        re = self._real_rows[chosen] @ self._beam
        im = self._imaginary_rows[chosen] @ self._beam
        g = self._thresholds[chosen]
        robust = self._errors[chosen].any()
        worst = self._margins[chosen] * self._rho if robust else 0.0
        along, across = self._sine * (re - g), self._cosine * im
        if region == "wedge":
            return [along + across >= worst, along - across >= worst]
        if region == "strict wedge":
            return [along >= worst, im == 0]
        if region == "upper":
            if self._cosine == 0 and not robust:
                # Two opposite inequalities leave an interior-point method no interior.
                return [along == 0]
            return [across + along >= worst, across - along >= worst]
        if region == "complete":
            return [cp.multiply(sides, across) - along >= worst]
        if region == "cap":
            return [cp.norm(cp.vstack([re, im]), axis=0) + worst <= g]
        if region == "point":
            return [re == g, im == 0]
        if region.startswith("grid"):
            misses = cp.vstack([re, im]).T - self._levels[chosen]
            if region == "grid point":
                return [misses == 0]
            # On an inner level the overshoot counts for nothing, and only has to stay finite.
            overshoot = cp.Variable((len(chosen), 2))
            outwards = cp.multiply(self._outwards[chosen], overshoot)
            return [
                misses == outwards,
                overshoot >= 0,
                cp.multiply(self._inner[chosen], overshoot) <= 1,
            ]
        return []

    def _branch(self, sides: Sides) -> list[Sides]:
        """Both sides for the Eve who is deepest inside her wedge, the nearer one last."""
        beam = self._beam.value
        along = self._sine * (self._real_rows.value @ beam - self._thresholds.value)
        across = self._cosine * (self._imaginary_rows.value @ beam)
        rho = math.hypot(np.linalg.norm(beam), self._mask.value[0])
        depth = along + self._margins.value * rho - np.abs(across)
        depth[(np.array(self._regions) != "complete") | (np.array(sides) != 0)] = -np.inf
        eve = int(np.argmax(depth))
        if depth[eve] <= _TOLERANCES[0] * rho:
            return []
        nearer = 1 if across[eve] >= 0 else -1
        options = (nearer,) if self._cosine == 0 else (-nearer, nearer)
        return [(*sides[:eve], side, *sides[eve + 1 :]) for side in options]
