"""A null at every listed Eve."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ._beam import BeamScheme
from ._regions import Regions

if TYPE_CHECKING:
    from ..reference.beams import BeamProblem


@dataclass(frozen=True, kw_only=True)
class ZeroForcing(BeamScheme):
    """Listed Eves hear nothing. In general this needs more antennas than Eves."""

    def _constrain(self, regions: Regions, eves: int) -> None:
        regions.point(0, self._ir_amplitude)
        for eve in range(1, 1 + eves):
            regions.point(eve, 0.0)

    def _margins(self, points: np.ndarray, jamming: np.ndarray) -> np.ndarray:
        margins = super()._margins(points, jamming)
        margins[..., 1:] = -np.abs(points[..., 1:])
        return margins

    def _reference(self, antennas: int, eves: int) -> "BeamProblem":
        from ..reference.beams import BeamProblem

        return BeamProblem(antennas, ["point"] * (1 + eves), [self._ir_amplitude, *[0.0] * eves])
