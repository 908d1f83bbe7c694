"""The beam matched to the IR."""

from dataclasses import dataclass

from .._support.options import explained
from ._beam import BeamScheme, Idle
from ._regions import Regions


@explained()
@dataclass(frozen=True, kw_only=True)
class MaxRatio(BeamScheme):
    """Maximum-ratio transmission: no secrecy, and the least power that can serve one IR.

        x = g·s·h* / ‖h‖²

    h is the IR's channel, s her symbol, and g the amplitude that gives her `ir_snr_db`.
    """

    def _check_size(self, antennas: int, irs: int, eves: int) -> None:
        self._check_one_ir(irs, "matched beams leave each to hear the others' streams")
        super()._check_size(antennas, irs, eves)

    def _constrain(self, regions: Regions, irs: int, eves: int) -> None:
        regions.symbol(0, self._ir_amplitudes(1)[0])

    def _region_names(self, irs: int, eves: int, idle: Idle) -> list[str]:
        return ["grid point" if self.modulation == "qam" else "point", *["anywhere"] * eves]
