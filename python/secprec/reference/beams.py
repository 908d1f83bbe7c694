"""A region scheme's problem as a second-order cone program, on ECOS."""

import math
from typing import Any

import numpy as np

from .._core import NORM_LIMIT, LeastNormProblem
from .._status import Status
from .._support.grid import on_grid
from ._solving import cp, solve, unit_rows

# Tried in turn: ECOS reaches the first on most problems, and breaks down short of it on a few.
_TOLERANCES = (1e-10, 1e-8)
# The most that an accepted answer may break a constraint by, for each unit of its norm.
_VIOLATION = 1e-7

Chosen = frozenset[int]
"""The sides of eithers that a branch of the search is held to, by their numbers as planes."""


class BeamProblem:
    """min ‖b‖ under the constraints that least_norm.h defines, on each receiver's u = hᵀb."""

    def __init__(
        self, stated: LeastNormProblem, receivers: int, antennas: int, qam_order: int | None
    ) -> None:
        self._stated, self._qam_order = stated, qam_order
        sides = [side for each in stated.eithers for side in (each.first, each.second)]
        planes = stated.half_planes + sides
        self._first_side = len(stated.half_planes)
        self._owners, self._directions, self._offsets, self._is_line, self._is_on_grid = (
            np.array([getattr(each, name) for each in planes])
            for name in ("receiver", "direction", "offset", "equality", "on_grid")
        )
        self._errors, self._caps = np.zeros((2, receivers))
        np.maximum.at(self._errors, self._owners, [each.margin for each in planes])
        for cap in stated.caps:
            self._errors[cap.receiver], self._caps[cap.receiver] = cap.margin, cap.radius
        self._problems: dict[Chosen, cp.Problem] = {}

        self._beam, self._rho = cp.Variable(2 * antennas), cp.Variable()
        self._real_rows = cp.Parameter((receivers, 2 * antennas))
        self._imaginary_rows = cp.Parameter((receivers, 2 * antennas))
        self._radii, self._margins = cp.Parameter(receivers), cp.Parameter(receivers)
        self._bounds, self._outwards, self._inner = (cp.Parameter(len(planes)) for _ in range(3))
        self._mask, self._radius = cp.Parameter(1), cp.Parameter()
        self._re, self._im = self._real_rows @ self._beam, self._imaginary_rows @ self._beam
        self.tolerances: tuple[float, ...] = _TOLERANCES
        self.solves = 0
        self.solver_seconds = 0.0
        """The set-up and solve time that ECOS has reported of itself in those solves."""

    def solve(
        self, channels: np.ndarray, symbols: np.ndarray, gain: float = 1.0
    ) -> tuple[Status, np.ndarray]:
        """The status and samples for (receivers, antennas) channels, and each IR's exact symbol.

        `gain` multiplies the offsets of the IRs' half-planes.
        """
        nothing = np.zeros(channels.shape[1], np.complex128)
        if not np.isfinite(channels).all():
            return Status.BAD_CHANNEL, nothing
        if not np.all(np.abs(symbols) > 0):
            return Status.BAD_SYMBOL, nothing
        if (unit := self._load(channels, symbols, gain)) is None:
            return Status.INFEASIBLE, nothing
        best, best_norm = None, NORM_LIMIT
        branches: list[Chosen] = [frozenset()]
        for _ in range(self._stated.max_nodes):
            chosen = branches.pop()
            status = self._solve_convex(chosen)
            if status == Status.UNSOLVED:
                return status, nothing
            if status == Status.OPTIMAL and np.linalg.norm(self._beam.value) < best_norm:
                children = self._branch(chosen)
                branches += children
                if not children:
                    best, best_norm = self._beam.value, float(np.linalg.norm(self._beam.value))
            if not branches:
                if best is None:
                    return Status.INFEASIBLE, nothing
                real, imaginary = np.split(best * unit, 2)
                if np.hypot(real, imaginary).max() > self._stated.antenna_radius * (1 + _VIOLATION):
                    return Status.UNSOLVED, nothing
                return Status.OPTIMAL, real + 1j * imaginary
        return Status.SEARCH_LIMIT, nothing

    def _load(self, channels: np.ndarray, symbols: np.ndarray, gain: float) -> float | None:
        """Sets the parameters in units of the neediest constraint's norm, which it returns."""
        offsets = self._offsets * np.where(self._owners < len(symbols), gain, 1)
        needs = np.where(self._is_line, np.abs(offsets), offsets)
        needs[self._first_side :] = needs[self._first_side :].reshape(-1, 2).min(axis=1).repeat(2)
        # An Eve's region is drawn around the first IR's symbol.
        symbols = np.r_[symbols, np.full(len(channels) - len(symbols), symbols[0])]
        if self._qam_order:
            levels, outwards = on_grid(self._directions * symbols[self._owners], self._qam_order)
            offsets *= np.where(self._is_on_grid, levels[:, 0], 1)
            self._outwards.value, self._inner.value = outwards[:, 0], 1 - np.abs(outwards[:, 0])
        else:
            channels = channels * symbols.conj()[:, None]
        rows, norms = unit_rows(channels)
        if np.any(needs[norms[self._owners] == 0] > 0):
            return None
        norms = np.where(norms > 0, norms, norms.max())
        unit = max(np.max(needs / norms[self._owners]), self._stated.mask_norm)
        self._real_rows.value = np.hstack([rows.real, -rows.imag])
        self._imaginary_rows.value = np.hstack([rows.imag, rows.real])
        self._margins.value = self._errors / norms
        self._bounds.value = offsets / norms[self._owners] / unit
        self._radii.value = self._caps / norms / unit
        self._mask.value = np.array([self._stated.mask_norm / unit])
        self._radius.value = min(self._stated.antenna_radius / unit, NORM_LIMIT)
        return unit

    def _solve_convex(self, chosen: Chosen) -> Status:
        if chosen not in self._problems:
            self._problems[chosen] = self._build(chosen)
        problem = self._problems[chosen]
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
        allowed = _VIOLATION * max(float(np.linalg.norm(self._beam.value)), 1.0)
        return all(
            np.max(
                each.expr.value
                if isinstance(each, cp.constraints.Inequality)
                else np.abs(each.expr.value)
            )
            <= allowed
            for each in problem.constraints
        )

    def _build(self, chosen: Chosen) -> cp.Problem:
        stated = self._stated
        beam = cp.hstack([self._beam, self._mask]) if stated.mask_norm else self._beam
        constraints = [cp.norm(beam) <= self._rho]
        if math.isfinite(stated.antenna_radius):
            parts = cp.reshape(self._beam, (2, self._beam.size // 2), order="C")
            constraints.append(cp.norm(parts, axis=0) <= self._radius)
        is_held = np.isin(np.arange(len(self._owners)), [*range(self._first_side), *chosen])
        if len(planes := np.flatnonzero(is_held & ~self._is_line & ~self._is_on_grid)):
            constraints.append(self._depths(planes) >= self._worst(self._owners[planes]))
        if len(planes := np.flatnonzero(self._is_line)):
            constraints.append(self._depths(planes) == 0)
        if len(planes := np.flatnonzero(self._is_on_grid & ~self._is_line)):
            # On an inner level the overshoot counts for nothing, and only has to stay finite.
            overshoot = cp.Variable(len(planes))
            constraints += [
                self._depths(planes) == cp.multiply(self._outwards[planes], overshoot),
                overshoot >= 0,
                cp.multiply(self._inner[planes], overshoot) <= 1,
            ]
        if rows := [each.receiver for each in stated.caps]:
            sizes = cp.norm(cp.vstack([self._re[rows], self._im[rows]]), axis=0)
            constraints.append(sizes + self._worst(rows) <= self._radii[rows])
        return cp.Problem(
            cp.Minimize(cp.norm(self._beam) if stated.mask_norm else self._rho), constraints
        )

    def _depths(self, planes: np.ndarray) -> cp.Expression:
        """Re(direction·u) − offset"""
        rows, directions = self._owners[planes], self._directions[planes]
        real = cp.multiply(directions.real, self._re[rows])
        return real - cp.multiply(directions.imag, self._im[rows]) - self._bounds[planes]

    def _worst(self, rows: Any) -> cp.Expression | float:
        """How far a channel error can move these receivers' points."""
        return self._margins[rows] * self._rho if self._errors[rows].any() else 0.0

    def _branch(self, chosen: Chosen) -> list[Chosen]:
        """Both sides of the either that is most broken, the nearer one last."""
        pairs = np.arange(self._first_side, len(self._owners)).reshape(-1, 2)
        if not len(sides := pairs[~np.isin(pairs, [*chosen]).any(axis=1)].ravel()):
            return []
        rho = math.hypot(np.linalg.norm(self._beam.value), self._mask.value[0])
        shortfalls = self._margins.value[self._owners[sides]] * rho - self._depths(sides).value
        pairs, shortfalls = sides.reshape(-1, 2), shortfalls.reshape(-1, 2)
        worst = int(np.argmax(shortfalls.min(axis=1)))
        if shortfalls[worst].min() <= _TOLERANCES[0] * rho:
            return []
        return [chosen | {int(side)} for side in pairs[worst, np.argsort(-shortfalls[worst])]]
