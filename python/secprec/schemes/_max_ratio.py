"""The beam matched to the IR."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from ._beam import BeamScheme
from ._regions import Regions

if TYPE_CHECKING:
    from ..reference.beams import BeamProblem


@dataclass(frozen=True, kw_only=True)
class MaxRatio(BeamScheme):
    """No secrecy, and the least power with which any scheme can serve the IR."""

    def _constrain(self, regions: Regions, eves: int) -> None:
        regions.point(0, self._ir_amplitude)

    def _reference(self, antennas: int, eves: int) -> "BeamProblem":
        from ..reference.beams import BeamProblem

        return BeamProblem(
            antennas, ["point", *["anywhere"] * eves], [self._ir_amplitude, *[0.0] * eves]
        )
