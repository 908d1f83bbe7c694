"""The base class that releases 0.2.0 and 0.3.0 named for what is now a `RegionScheme`."""

import abc
from dataclasses import dataclass

import numpy as np

from ..regions import Region
from ._least_power import LeastPowerScheme
from ._region_solver import Idle as Idle
from ._regions import Regions


@dataclass(frozen=True, kw_only=True)
class BeamScheme(LeastPowerScheme):
    _gives_irs_points = True

    @abc.abstractmethod
    def _constrain(self, regions: Regions, irs: int, eves: int) -> None:
        """Adds each receiver's region."""

    def regions(self, irs: int, eves: int) -> list[Region]:
        return self._collected(irs, eves).regions

    def _errors(self, irs: int, eves: int) -> np.ndarray:
        return self._collected(irs, eves).errors

    def _collected(self, irs: int, eves: int) -> Regions:
        regions = Regions(self.order, self.modulation, self._noise_powers(irs, eves))
        self._constrain(regions, irs, eves)
        return regions
