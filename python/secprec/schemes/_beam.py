"""Schemes that send the shortest beam whose received points lie in given regions."""

import abc
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from .. import _core
from ._design import Design, empty_design
from ._masking import MaskableScheme
from ._regions import Regions

if TYPE_CHECKING:
    from ..reference.beams import BeamProblem

# An accepted point lies within this share of its threshold, or of its noise's amplitude if that
# is larger, of its region.
_RESOLUTION = 1e-7


@dataclass(frozen=True, kw_only=True)
class BeamScheme(MaskableScheme):
    """A subclass states its regions twice: for the core, and as the paper does for cvxpy."""

    @abc.abstractmethod
    def _constrain(self, regions: Regions, eves: int) -> None:
        """Adds each receiver's region."""

    @abc.abstractmethod
    def _reference(self, antennas: int, eves: int) -> "BeamProblem":
        """The same problem in cvxpy."""

    @property
    def _node_limit(self) -> int:
        return 1

    def _design_unmasked(self, ir: np.ndarray, eves: np.ndarray) -> Design:
        design = empty_design(*ir.shape)
        if self.solver == "native":
            outputs = design.weights, design.power, design.status_codes
            self._native(eves.shape[1]).solve(ir, eves, *outputs, self.threads)
        else:
            solve: Callable = self._reference(ir.shape[1], eves.shape[1]).solve
            for index in range(len(ir)):
                channels = np.vstack([ir[index], eves[index]])
                design.status_codes[index], design.weights[index] = solve(channels)
            design.power[:] = np.sum(np.abs(design.weights) ** 2, axis=1)
        return design

    def _native(self, eves: int) -> _core.LeastNormProblem:
        problems = self.__dict__.setdefault("_problems", {})
        if eves not in problems:
            regions = Regions(self.order)
            self._constrain(regions, eves)
            noise = [self.ir_noise, *self._for_each_eve("eve_noise", eves)]
            resolution = [
                _RESOLUTION * max(math.sqrt(power), regions.amplitudes.get(receiver, 0.0))
                for receiver, power in enumerate(noise)
            ]
            problems[eves] = _core.LeastNormProblem(
                resolution,
                regions.half_planes,
                regions.eithers,
                regions.caps,
                self._leaking_mask_norm,
                self._node_limit,
            )
        return problems[eves]
