"""P1: each IR in her constructive region, and each Eve under a leakage cap."""

from dataclasses import dataclass

import numpy as np

from .._support import checks
from ._beam import BeamScheme, Idle
from ._eve_settings import CappedScheme
from ._regions import Regions


@dataclass(frozen=True, kw_only=True)
class Constructive(CappedScheme, BeamScheme):
    """Keeps each listed Eve's signal so weak that even an informed one learns little.

    Give `max_leak_bits` or `eve_snr_db`. With one IR the optimum lies on the wedge's axis, and
    `strict_phase` costs nothing.
    """

    strict_phase: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        self._accept("strict_phase", checks.switch)
        if self.strict_phase and self.modulation == "qam":
            raise ValueError("strict_phase is for PSK's wedges, and QAM has none")

    def _eve_amplitudes(self, eves: int) -> np.ndarray:
        return np.sqrt(self._for_each_eve("eve_noise", eves) * self._eve_snrs(eves))

    def _constrain(self, regions: Regions, irs: int, eves: int) -> None:
        amplitudes, errors = self._amplitudes(irs, eves), self._errors(irs, eves)
        # Turning a lone beam onto the axis keeps its norm and every cap, so its optimum is there.
        on_axis = self.strict_phase or irs == 1
        for ir in range(irs):
            regions.constructive(ir, amplitudes[ir], errors[ir], on_axis=on_axis)
        for eve in range(irs, irs + eves):
            regions.cap(eve, amplitudes[eve], errors[eve])

    def _region_names(self, irs: int, eves: int, idle: Idle) -> list[str]:
        wedge = "strict wedge" if self.strict_phase else "wedge"
        caps = ["cap" if snr else "point" for snr in self._eve_snrs(eves)]
        return ["grid" if self.modulation == "qam" else wedge] * irs + caps

    def _margins(self, points: np.ndarray, jamming: np.ndarray, symbols: np.ndarray) -> np.ndarray:
        margins = super()._margins(points, jamming, symbols)
        return self._cap_margins(margins, points, symbols.shape[-1])
