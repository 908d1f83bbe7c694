"""A null at every listed Eve."""

from dataclasses import dataclass

from .._support.options import explained
from ..regions import Point, Region
from ._least_power import LeastPowerScheme
from ._region_scheme import RegionScheme


@RegionScheme.register
@explained()
@dataclass(frozen=True, kw_only=True)
class ZeroForcing(LeastPowerScheme):
    """Each IR hears its own symbol alone, and each listed Eve hears nothing.

        minimise ‖x‖²  subject to  hᵀx = g·s at each IR, and hᵀx = 0 at each Eve

    s is an IR's symbol, and g the amplitude that gives it `ir_snr_db`. In general this needs as
    many antennas as there are listed receivers.
    """

    _gives_irs_points = True

    def regions(self, irs: int, eves: int) -> list[Region]:
        """A point for each IR, and a null for each Eve."""
        return [*map(Point, self._ir_thresholds(irs)), *[Point(0)] * eves]
