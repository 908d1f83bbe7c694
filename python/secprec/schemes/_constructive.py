"""P1: the IR in its constructive wedge, and each Eve under a leakage cap."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from .. import _checks
from ._beam import BeamScheme
from ._eve_settings import CappedScheme
from ._regions import Regions

if TYPE_CHECKING:
    from ..reference.beams import BeamProblem


@dataclass(frozen=True, kw_only=True)
class Constructive(CappedScheme, BeamScheme):
    """Keeps each listed Eve's signal so weak that even an informed one learns little.

    Give `max_leak_bits` or `eve_snr_db`. Caps do not care about phase, so the optimum lies on the
    wedge's axis and `strict_phase` costs nothing.
    """

    strict_phase: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        self._accept("strict_phase", _checks.switch)

    def _amplitudes(self, eves: int) -> np.ndarray:
        noise = self._for_each_eve("eve_noise", eves)
        return np.r_[self._ir_amplitude, np.sqrt(noise * self._eve_snrs(eves))]

    def _constrain(self, regions: Regions, eves: int) -> None:
        amplitudes, errors = self._amplitudes(eves), self._errors(eves)
        # Turning b onto the axis keeps its norm and every cap, so the optimum is always there.
        regions.wedge_axis(0, amplitudes[0], errors[0])
        for eve in range(1, 1 + eves):
            regions.cap(eve, amplitudes[eve], errors[eve])

    def _margins(self, points: np.ndarray, jamming: np.ndarray) -> np.ndarray:
        margins, eves = super()._margins(points, jamming), points[..., 1:]
        margins[..., 1:] = np.sqrt(self._eve_snrs(eves.shape[-1])) - np.abs(eves)
        return margins

    def _reference(self, antennas: int, eves: int) -> "BeamProblem":
        from ..reference.beams import BeamProblem

        return BeamProblem(
            antennas,
            ["strict wedge" if self.strict_phase else "wedge", *["cap"] * eves],
            self._amplitudes(eves),
            errors=self._errors(eves),
            order=self.order,
            mask_norm=self._leaking_mask_norm,
        )
