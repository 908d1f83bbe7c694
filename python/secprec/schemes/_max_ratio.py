"""The beam matched to the IR."""

from dataclasses import dataclass

from .._support.options import explained
from ..regions import Anywhere, Point, Region
from ._least_power import LeastPowerScheme
from ._region_scheme import RegionScheme


@RegionScheme.register
@explained()
@dataclass(frozen=True, kw_only=True)
class MaxRatio(LeastPowerScheme):
    """Maximum-ratio transmission: no secrecy, and the least power that can serve one IR.

        x = g·s·h* / ‖h‖²

    h is the IR's channel, s its symbol, and g the amplitude that gives it `ir_snr_db`.
    """

    _gives_irs_points = True

    def _check_size(self, antennas: int, irs: int, eves: int) -> None:
        self._check_one_ir(irs, "matched beams leave each to hear the others' streams")
        super()._check_size(antennas, irs, eves)

    def regions(self, irs: int, eves: int) -> list[Region]:
        """A point for the IR, and no constraint at any Eve."""
        return [*map(Point, self._ir_thresholds(irs)), *[Anywhere()] * eves]
