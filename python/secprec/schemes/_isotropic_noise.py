"""The max-ratio beam, with noise in every direction that the IR cannot hear."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .. import _checks
from .._units import from_db
from ._base import Scheme
from ._design import Design
from ._masking import with_null_space_noise
from ._max_ratio import MaxRatio


@dataclass(frozen=True, kw_only=True)
class IsotropicNoise(Scheme):
    """Jams all Eves alike with `noise_power_db` in all, reads no Eve's channel, promises no cap."""

    noise_power_db: float = 10.0

    def __post_init__(self) -> None:
        super().__post_init__()
        self._accept("noise_power_db", _checks.decibels)

    @property
    def sends_noise(self) -> bool:
        return True

    def _check_size(self, antennas: int, eves: int) -> None:
        super()._check_size(antennas, eves)
        if antennas < 2:
            raise ValueError("IsotropicNoise needs 2 antennas or more: the IR hears all of 1")

    @cached_property
    def _beam(self) -> MaxRatio:
        return MaxRatio(
            ir_snr_db=self.ir_snr_db,
            ir_noise=self.ir_noise,
            solver=self.solver,
            threads=self.threads,
        )

    def _design(self, ir: np.ndarray, eves: np.ndarray) -> Design:
        beam = self._beam.design(ir)
        return with_null_space_noise(beam, ir[:, None], from_db(self.noise_power_db))
