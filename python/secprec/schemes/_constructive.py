"""P1: each IR in her constructive region, and each Eve under a leakage cap."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._support import checks
from .._support.options import explained
from ._antenna_limit import AntennaLimitedScheme
from ._base import Scheme
from ._beam import Idle
from ._eve_settings import CappedScheme
from ._regions import Regions


@explained()
@dataclass(frozen=True, kw_only=True)
class Constructive(CappedScheme, AntennaLimitedScheme):
    """P1: constructive interference at each IR, and a cap on what each listed Eve hears.

    For each vector of M-PSK symbols s, with θ = π/M and u = hᵀx / s at each IR:

        minimise ‖x‖²  subject to  sinθ·(Re u − g) ≥ cosθ·|Im u|  at each IR
                                   |hᵀx| ≤ g                      at each Eve

    Here g = σ·√Γ for a receiver with the noise power σ² and the threshold Γ. An Eve's signal
    is so weak that even one who knows her channel learns little. With QAM each part of an IR's
    point lies on its level, or beyond an outermost one. Give `max_leak_bits` or `eve_snr_db`.

    Args:
        strict_phase: Allow no phase error at the IRs. With one IR this costs nothing.
    """

    strict_phase: bool = False

    caps_each_symbol = True

    def __post_init__(self) -> None:
        super().__post_init__()
        self._accept("strict_phase", checks.switch)
        if self.strict_phase and self.modulation == "qam":
            raise ValueError("strict_phase is for PSK's wedges, and QAM has none")

    def _with_caps(self, snrs: np.ndarray, owners: np.ndarray) -> tuple[Scheme, np.ndarray]:
        if not self._can_scale_rows:
            return super()._with_caps(snrs, owners)
        # Scaling each row to its cap spares the link a new scheme for every design.
        return self._capped_at_the_noise, snrs**-0.5

    @cached_property
    def _can_scale_rows(self) -> bool:
        return self.checks_own_answers and not np.any(self.eve_error)

    @cached_property
    def _capped_at_the_noise(self) -> Scheme:
        return self._with(max_leak_bits=None, eve_snr_db=0.0, eve_error=0.0)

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
