"""A null at every listed Eve."""

from dataclasses import dataclass

import numpy as np

from .._support.options import explained
from ._beam import BeamScheme, Idle
from ._regions import Regions


@explained()
@dataclass(frozen=True, kw_only=True)
class ZeroForcing(BeamScheme):
    """Each IR hears her own symbol alone, and each listed Eve hears nothing.

        minimise ‖x‖²  subject to  hᵀx = g·s at each IR, and hᵀx = 0 at each Eve

    s is an IR's symbol, and g the amplitude that gives her `ir_snr_db`. In general this needs as
    many antennas as there are listed receivers.
    """

    def _constrain(self, regions: Regions, irs: int, eves: int) -> None:
        for ir, amplitude in enumerate(self._ir_amplitudes(irs)):
            regions.symbol(ir, amplitude)
        for eve in range(irs, irs + eves):
            regions.point(eve, 0.0)

    def _region_names(self, irs: int, eves: int, idle: Idle) -> list[str]:
        return ["grid point" if self.modulation == "qam" else "point"] * irs + ["point"] * eves

    def _margins(self, points: np.ndarray, jamming: np.ndarray, symbols: np.ndarray) -> np.ndarray:
        margins, irs = super()._margins(points, jamming, symbols), symbols.shape[-1]
        margins[..., irs:] = -np.abs(points[..., irs:])
        return margins
