"""The max-ratio beam, with noise in every direction that the IR cannot hear."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._support import checks
from ._base import Scheme
from ._design import Design
from ._max_ratio import MaxRatio


@dataclass(frozen=True, kw_only=True)
class IsotropicNoise(Scheme):
    """Jams all Eves alike with `noise_power_db` in all, reads no Eve's channel, promises no cap."""

    noise_power_db: float = 10.0

    def __post_init__(self) -> None:
        super().__post_init__()
        self._accept("noise_power_db", checks.decibels)

    @property
    def sends_noise(self) -> bool:
        return True

    def _check_size(self, antennas: int, irs: int, eves: int) -> None:
        self._check_one_ir(irs, "its beam is matched to her")
        super()._check_size(antennas, irs, eves)
        if antennas < 2:
            raise ValueError("IsotropicNoise needs 2 antennas or more: the IR hears all of 1")

    @cached_property
    def _beam(self) -> MaxRatio:
        return MaxRatio(
            ir_snr_db=self.ir_snr_db,
            order=self.order,
            modulation=self.modulation,
            mask_power_db=self.noise_power_db,
            ir_noise=self.ir_noise,
            solver=self.solver,
            threads=self.threads,
        )

    def _design(self, irs: np.ndarray, eves: np.ndarray) -> Design:
        return self._beam._design(irs, eves[:, :0])

    def _transmit(self, irs: np.ndarray, eves: np.ndarray, symbols: np.ndarray) -> Design:
        return self._beam._transmit(irs, eves[:, :0], symbols)
