"""Collects regions from a `BeamScheme`, whose amplitudes are in the channels' own unit."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ..regions import Anywhere, Disc, Point, Region, Wedge
from ._constructive_destructive import destructive_region


class Regions:
    idle = ()

    def __init__(self, order: int, modulation: str, noise_powers: np.ndarray) -> None:
        self.order, self.modulation, self._noises = order, modulation, np.sqrt(noise_powers)
        self.regions: list[Region] = [Anywhere()] * len(noise_powers)
        self.errors = np.zeros(len(noise_powers))
        self.point = self.symbol = partial(self._add, Point)
        self.cap = partial(self._add, Disc)
        self.upper = partial(self._add, partial(destructive_region, "upper", order))
        self.complete = partial(self._add, partial(destructive_region, "complete", order))

    def constructive(self, ir: int, amplitude: float, error: float, *, on_axis: bool) -> None:
        is_strict = on_axis and self.modulation == "psk"
        self._add(partial(Wedge, strict_phase=is_strict), ir, amplitude, error)

    def _add(
        self, kind: Callable[[float], Region], receiver: int, amplitude: float, error: float = 0.0
    ) -> None:
        new, old = kind(amplitude / self._noises[receiver]), self.regions[receiver]
        self.regions[receiver] = new if old == Anywhere() else old & new
        self.errors[receiver] = max(error, self.errors[receiver])
