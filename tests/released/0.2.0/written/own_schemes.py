"""Two schemes by the recipe in 0.2.0's docs/architecture.md, kept outside the package."""

from dataclasses import dataclass

import numpy as np
from gnuradio import secprec
from gnuradio.secprec.schemes._beam import BeamScheme, Idle
from gnuradio.secprec.schemes._regions import Regions


@dataclass(frozen=True, kw_only=True)
class NullFirstEve(BeamScheme):
    """Each IR hears her symbol exactly, Eve 1 nothing, and the others at most `radius`."""

    radius: float = 0.5

    def _eve_amplitudes(self, eves):
        return self.radius * (np.arange(eves) > 0)

    def _constrain(self, regions: Regions, irs, eves):
        for ir, amplitude in enumerate(self._ir_amplitudes(irs)):
            regions.symbol(ir, amplitude)
        regions.point(irs, 0.0)
        for eve in range(irs + 1, irs + eves):
            regions.cap(eve, self.radius, 0.0)

    def _region_names(self, irs, eves, idle: Idle):
        return ["point"] * (irs + 1) + ["cap"] * (eves - 1)

    def _margins(self, points, jamming, symbols):
        margins, irs = super()._margins(points, jamming, symbols), symbols.shape[-1]
        radii = self._eve_amplitudes(points.shape[-1] - irs)
        margins[..., irs:] = radii - np.abs(points[..., irs:])
        return margins


@dataclass(frozen=True, kw_only=True)
class Inverse(secprec.Scheme):
    """The pseudo-inverse of all listed channels, in NumPy."""

    def _design(self, irs, eves):
        return self._transmit(irs, eves, np.ones((len(irs), 1)))

    def _transmit(self, irs, eves, symbols):
        count, served, antennas = irs.shape
        beams = np.linalg.pinv(np.concatenate([irs, eves], axis=1).astype(complex))[..., :served]
        weights = np.einsum("bnu,bu->bn", beams, 10 ** (self.ir_snr_db / 20) * symbols)
        return secprec.Design(
            weights,
            np.sum(np.abs(weights) ** 2, axis=1),
            np.full(count, secprec.Status.OPTIMAL, np.uint8),
            np.zeros((count, antennas, 0), complex),
        )
