"""The beam matched to the IR."""

from dataclasses import dataclass

from ._beam import BeamScheme, Idle
from ._regions import Regions


@dataclass(frozen=True, kw_only=True)
class MaxRatio(BeamScheme):
    """No secrecy, and the least power with which any scheme can serve the IR."""

    def _check_size(self, antennas: int, irs: int, eves: int) -> None:
        self._check_one_ir(irs, "matched beams leave each to hear the others' streams")
        super()._check_size(antennas, irs, eves)

    def _constrain(self, regions: Regions, irs: int, eves: int) -> None:
        regions.symbol(0, self._ir_amplitudes(1)[0])

    def _region_names(self, irs: int, eves: int, idle: Idle) -> list[str]:
        return ["grid point" if self.modulation == "qam" else "point", *["anywhere"] * eves]
