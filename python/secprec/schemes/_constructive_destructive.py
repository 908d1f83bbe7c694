"""P2: each IR in its constructive wedge, and each Eve in a destructive region."""

import math
from dataclasses import dataclass

from .._support import checks
from .._support.checks import OneOrEach
from .._support.options import explained
from .._support.units import from_db
from ..regions import HalfPlane, Region, Wedge
from ._region_scheme import RegionScheme


@explained()
@dataclass(frozen=True, kw_only=True)
class ConstructiveDestructive(RegionScheme):
    """P2: constructive interference at each IR, and destructive interference at each listed Eve.

    For each vector of M-PSK symbols s, with θ = π/M and u = hᵀx / s:

        minimise ‖x‖²  subject to  sinθ·(Re u − g) ≥ cosθ·|Im u|  at each IR
                                   cosθ·Im u ≥ sinθ·|Re u − g|    at each Eve, for "upper"
                                   cosθ·|Im u| ≥ sinθ·(Re u − g)  at each Eve, for "complete"

    Here g = σ·√Γ for a receiver with the noise power σ² and the threshold Γ. An Eve's s is
    the first IR's. This misleads an Eve who decides as the IR does, but one who knows her channel
    reads most of the data. With `random_regions` she learns far less, at the same power.

    Args:
        eve_snr_db: The Eves' threshold, in dB. It is the tip of the wedge that each is pushed out
            of: one value, or one for each Eve.
        region: The Eves' destructive region. "upper" is the convex one above the wedge, and
            "complete" is all that lies outside it, which takes less power.
        strict_phase: Allow no phase error at the IRs.
    """

    eve_snr_db: OneOrEach = 5.0
    region: str = "upper"
    strict_phase: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        self._accept("eve_snr_db", checks.one_or_each, checks.decibels)
        self._accept("region", checks.choice, ("upper", "complete"))
        self._accept("strict_phase", checks.switch)
        if self.modulation == "qam":
            raise ValueError(
                "ConstructiveDestructive's regions are drawn around a PSK wedge, and QAM has none: "
                "use Constructive"
            )

    def regions(self, irs: int, eves: int) -> list[Region]:
        """A wedge for each IR, and a destructive region for each Eve."""
        wedges = [Wedge(g, strict_phase=self.strict_phase) for g in self._ir_thresholds(irs)]
        thresholds = from_db(self._for_each_eve("eve_snr_db", eves)) ** 0.5
        return [*wedges, *(destructive_region(self.region, self.order, g) for g in thresholds)]


def destructive_region(kind: str, order: int, g: float) -> Region:
    """Outside the wedge whose apex is g."""
    sine, cosine = math.sin(math.pi / order), math.cos(math.pi / order)
    above_upper_edge = HalfPlane(-sine - 1j * cosine, -sine * g)
    above_lower_edge = HalfPlane(sine - 1j * cosine, sine * g)
    below_lower_edge = HalfPlane(-sine + 1j * cosine, -sine * g)
    if kind == "upper":
        return above_lower_edge & above_upper_edge
    return above_upper_edge | below_lower_edge
