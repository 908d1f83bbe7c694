"""P2: the IR in its constructive wedge, and each Eve in a destructive region."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from .. import _checks
from .._checks import OneOrEach
from .._units import from_db
from ._beam import BeamScheme
from ._eve_settings import RobustScheme
from ._regions import Regions

if TYPE_CHECKING:
    from ..reference.beams import BeamProblem


@dataclass(frozen=True, kw_only=True)
class ConstructiveDestructive(RobustScheme, BeamScheme):
    """Pushes each listed Eve's point out of the wedge that `eve_snr_db` sets.

    This misleads an Eve who slices as the IR does. It does not stop one who knows her channel.
    `region` is "upper", the convex region above the wedge, or "complete", all that is outside it.
    The search for the latter's global optimum solves at most `max_nodes` convex problems.
    """

    eve_snr_db: OneOrEach = 5.0
    region: str = "upper"
    strict_phase: bool = False
    max_nodes: int = 10_000

    def __post_init__(self) -> None:
        super().__post_init__()
        self._accept("eve_snr_db", _checks.one_or_each, _checks.decibels)
        self._accept("region", _checks.choice, ("upper", "complete"))
        self._accept("strict_phase", _checks.switch)
        self._accept("max_nodes", _checks.whole, 1, 10**9)

    @property
    def _node_limit(self) -> int:
        return self.max_nodes

    def _amplitudes(self, eves: int) -> np.ndarray:
        snrs = from_db(self._for_each_eve("eve_snr_db", eves))
        return np.r_[self._ir_amplitude, np.sqrt(self._for_each_eve("eve_noise", eves) * snrs)]

    def _constrain(self, regions: Regions, eves: int) -> None:
        amplitudes, errors = self._amplitudes(eves), self._errors(eves)
        if self.strict_phase:
            regions.wedge_axis(0, amplitudes[0], errors[0])
        else:
            regions.wedge(0, amplitudes[0], errors[0])
        destructive = regions.upper if self.region == "upper" else regions.complete
        for eve in range(1, 1 + eves):
            destructive(eve, amplitudes[eve], errors[eve])

    def _margins(self, points: np.ndarray, jamming: np.ndarray) -> np.ndarray:
        margins, eves = super()._margins(points, jamming), points[..., 1:]
        snr_db = np.asarray(self.eve_snr_db)
        if self.region == "complete":
            margins[..., 1:] = -self._wedge_depth(eves, snr_db)
        else:
            angle, along = np.pi / self.order, eves.real - from_db(snr_db / 2)
            margins[..., 1:] = np.cos(angle) * eves.imag - np.sin(angle) * np.abs(along)
        return margins

    def _reference(self, antennas: int, eves: int) -> "BeamProblem":
        from ..reference.beams import BeamProblem

        return BeamProblem(
            antennas,
            ["strict wedge" if self.strict_phase else "wedge", *[self.region] * eves],
            self._amplitudes(eves),
            errors=self._errors(eves),
            order=self.order,
            mask_norm=self._leaking_mask_norm,
            max_nodes=self.max_nodes,
        )
