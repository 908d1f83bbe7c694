"""P1: each IR in its constructive region, and each Eve under a leakage cap."""

from dataclasses import dataclass

from .._support import checks
from .._support.options import explained
from ..regions import Disc, Region, Wedge
from ._eve_settings import CappedScheme
from ._least_power import LimitedAntennasScheme
from ._region_scheme import RegionScheme


@RegionScheme.register
@explained()
@dataclass(frozen=True, kw_only=True)
class Constructive(CappedScheme, LimitedAntennasScheme):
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

    def regions(self, irs: int, eves: int) -> list[Region]:
        """A wedge for each IR, and a disc for each Eve."""
        wedges = [Wedge(g, strict_phase=self.strict_phase) for g in self._ir_thresholds(irs)]
        return [*wedges, *map(Disc, self._eve_snrs(eves) ** 0.5)]
