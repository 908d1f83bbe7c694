"""The shortest samples whose received points lie in their regions, by the core or by cvxpy."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from .. import _core
from .._status import Status
from ..regions import Bounds, Edge, Region, Wedge
from ._budget import budget_norm, least_gain_for
from ._choices import phasors_of, steps_of
from ._declared_limits import over_cap, warn_of_excess
from ._design import Design, empty_design
from ._masking import MaskableScheme, MaskingSolver
from ._region_checks import exceeds
from ._solver import Batch, Size
from ._symbols import exact_symbols

if TYPE_CHECKING:
    from ..reference.beams import BeamProblem

# An accepted point lies within this share of its region's size, or of its noise's amplitude if
# that is larger, of its region.
_RESOLUTION = 1e-7
_CACHED_PROBLEMS = 256
_RE, _IM = 1, -1j

Idle = tuple[int, ...]
"""The IRs whose symbol is zero."""


class RegionSolver(MaskingSolver[MaskableScheme]):
    def __init__(
        self,
        scheme: MaskableScheme,
        size: Size,
        regions: Sequence[Region],
        bounds: list[Bounds],
        max_nodes: int,
        antenna_radius: float,
    ) -> None:
        super().__init__(scheme, size)
        self._regions, self._bounds = tuple(regions), bounds
        self._limits = scheme._leaking_mask_norm, max_nodes, antenna_radius
        self._problems: dict[Idle, _core.LeastNormProblem] = {}
        caps = scheme._eve_snrs(size.eves) ** 0.5
        self._may_exceed_cap = any(map(exceeds, bounds[size.irs :], caps))

    def reference(self, idle: Idle = ()) -> "BeamProblem":
        """The problem in cvxpy. It is built for each use, since threads could not share it."""
        from ..reference.beams import BeamProblem

        qam_order = self.scheme.order if self.scheme.modulation == "qam" else None
        return BeamProblem(self._problem(idle), len(self._bounds), self.size.antennas, qam_order)

    def _unmasked(self, batch: Batch) -> Design:
        scheme, steps = self.scheme, None
        if scheme._has_random_regions:
            steps = steps_of(scheme, batch.choices, *batch.h_eves.shape[:2])
        batch = batch._replace(choices=steps)
        design = self._for_idle(batch, ())
        if batch.symbols is not None:
            self._serve_the_others(design, batch, batch.symbols)
        if self._may_exceed_cap:
            sent = design.feasible
            if over_cap(scheme, design[sent], batch.h_eves[sent]).any():
                warn_of_excess(scheme, "max_leak_bits")
        return design

    def _serve_the_others(self, design: Design, batch: Batch, symbols: np.ndarray) -> None:
        """Solves again those problems that were refused only for their zeros."""
        if not len(rows := np.flatnonzero(design.status_codes == Status.BAD_SYMBOL)):
            return
        exact = exact_symbols(symbols[rows], self.scheme.order, self.scheme.modulation)
        is_sound = np.isfinite(exact).all(axis=1)
        rows, exact = rows[is_sound], exact[is_sound]
        patterns = (exact == 0) @ (1 << np.arange(exact.shape[1]))
        for pattern in np.unique(patterns):
            chosen, wanted = rows[patterns == pattern], exact[patterns == pattern]
            if not wanted.any():
                design.status_codes[chosen] = Status.OPTIMAL
                continue
            idle = tuple(np.flatnonzero(wanted[0] == 0).tolist())
            # A null is the same for every symbol, so any other IR's will do in the zero's place.
            wanted[:, idle] = wanted[0, wanted[0] != 0][0]
            _put(design, chosen, self._for_idle(batch.rows(chosen)._replace(symbols=wanted), idle))

    def _for_idle(self, batch: Batch, idle: Idle) -> Design:
        scheme = self.scheme
        if scheme.solver == "cvxpy":
            problem = self.reference(idle)
            return self._within_budget(lambda *asked: self._by_cvxpy(problem, *asked), batch)
        if scheme.power_budget_db is None:
            return self._by_core(idle, batch)
        budget = _core.Budget(budget_norm(self._data_budget), least_gain_for(scheme.ir_snr_db))
        design = self._by_core(idle, batch, None, budget)
        if len(rows := np.flatnonzero(design.status_codes == Status.UNSOLVED)):
            found = self._within_budget(
                lambda *asked: self._by_core(idle, *asked), batch.rows(rows)
            )
            _put(design, rows, found)
        return design

    def _by_core(
        self,
        idle: Idle,
        batch: Batch,
        gains: np.ndarray | None = None,
        budget: _core.Budget | None = None,
    ) -> Design:
        scheme, (h_irs, h_eves, symbols, steps) = self.scheme, batch
        assert isinstance(steps, np.ndarray | None)
        design = empty_design(len(h_irs), self.size.antennas)
        levels = math.isqrt(scheme.order) if scheme.modulation == "qam" else 0
        arrays = h_irs, h_eves, design.weights, design.power, design.status_codes
        self._problem(idle).solve(
            *arrays, scheme.threads, symbols, levels, gains, budget, steps, scheme.order
        )
        return design

    def _by_cvxpy(self, problem: "BeamProblem", batch: Batch, gains: np.ndarray | None) -> Design:
        scheme, (h_irs, h_eves, symbols, steps) = self.scheme, batch
        if isinstance(steps, np.ndarray):
            h_eves = h_eves * phasors_of(scheme.order, steps).conj()[..., None]
        design = empty_design(len(h_irs), self.size.antennas)
        symbols = np.ones((len(h_irs), 1), complex) if symbols is None else symbols
        for row, wanted in enumerate(exact_symbols(symbols, scheme.order, scheme.modulation)):
            design.status_codes[row], design.weights[row] = problem.solve(
                np.vstack([h_irs[row], h_eves[row]]), wanted, 1.0 if gains is None else gains[row]
            )
        design.power[:] = np.sum(np.abs(design.weights) ** 2, axis=1)
        return design

    def _problem(self, idle: Idle) -> _core.LeastNormProblem:
        """The regions in the channels' own unit."""
        if idle in self._problems:
            return self._problems[idle]
        scheme, (_, irs, eves) = self.scheme, self.size
        noises, errors = np.sqrt(scheme._noise_powers(irs, eves)), scheme._errors(irs, eves)
        resolutions, planes, eithers, caps = [], [], [], []
        for row, bounds in enumerate(self._bounds):
            if row in idle:
                bounds = Bounds(radius=0.0)
            elif row >= irs and 0 in idle:
                # With no symbol to turn her region by, only its disc is left.
                bounds = Bounds(radius=bounds.radius)
            noise, error = float(noises[row]), float(errors[row])
            resolutions.append(_RESOLUTION * noise * max(bounds.size, 1.0))
            planes += self._planes(row, bounds, noise, error)
            for sides in bounds.eithers:
                eithers.append(_core.Either(*(_plane(row, each, noise, error) for each in sides)))
            if 0 < bounds.radius < math.inf:
                caps.append(_core.Cap(row, noise * bounds.radius, error))
        problem = _core.LeastNormProblem(resolutions, planes, eithers, caps, *self._limits)
        if len(self._problems) < _CACHED_PROBLEMS:
            self._problems[idle] = problem
        return problem

    def _planes(
        self, row: int, bounds: Bounds, noise: float, error: float
    ) -> list[_core.HalfPlane]:
        scheme, region = self.scheme, self._regions[row]
        if not bounds.radius:
            return [_core.HalfPlane(row, each, 0.0, equality=True) for each in (_RE, _IM)]
        if scheme.modulation == "qam" and row < self.size.irs:
            scale = scheme._ir_amplitudes(self.size.irs)[row]
            is_exact = not isinstance(region, Wedge)
            return [_core.HalfPlane(row, each, scale, 0.0, is_exact, True) for each in (_RE, _IM)]
        if isinstance(region, Wedge) and bounds.edges and (region.strict_phase or self._may_turn):
            # Im u = 0, and what is left of the wedge there.
            margin = error / math.sin(math.pi / scheme.order)
            axis = _core.HalfPlane(row, _IM, 0.0, equality=True)
            return [_plane(row, Edge(_RE, region.g), noise, margin), axis]
        # Under an error a line stays two half-planes, which no design can meet.
        lines, sides = ([], bounds.edges) if error else bounds.lines_and_sides()
        planes = [_plane(row, each, noise, error) for each in sides]
        return planes + [_plane(row, each, noise, 0.0, equality=True) for each in lines]

    @property
    def _may_turn(self) -> bool:
        """Whether turning a lone IR's point onto the axis keeps every other constraint.

        Its optimum is then there, where the core has a quicker method.
        """
        is_round = not any(each.all_edges for each in self._bounds[1:])
        return self.size.irs == 1 and is_round and self.scheme.solver == "native"


def _plane(
    row: int, edge: Edge, noise: float, error: float, *, equality: bool = False
) -> _core.HalfPlane:
    return _core.HalfPlane(row, edge.direction, noise * edge.offset, error, equality)


def _put(design: Design, rows: np.ndarray, part: Design) -> None:
    design.weights[rows], design.power[rows] = part.weights, part.power
    design.status_codes[rows] = part.status_codes
