"""A limit on each antenna's power, which is what a radio's amplifiers set."""

import math
from dataclasses import dataclass

from .._support import checks
from .._support.units import from_db
from ._beam import BeamScheme

# Rounding a sample to complex64, and turning it by a complex64 symbol, adds less than this share.
_ROOM_FOR_ROUNDING = 1e-6


@dataclass(frozen=True, kw_only=True)
class AntennaLimitedScheme(BeamScheme):
    """May keep each antenna's sample inside a disc.

    Args:
        max_antenna_power_db: The most power that any one antenna may send in any symbol, in dB. It
            is one more constraint of the problem, with or without `power_budget_db`. A symbol that
            has no solution within it is muted. It cannot go with a mask. None is no limit.
    """

    max_antenna_power_db: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.max_antenna_power_db is None:
            return
        self._accept("max_antenna_power_db", checks.decibels)
        if self._mask_power:
            mask = "mask_power_db" if self.noise_share is None else "noise_share"
            raise ValueError(
                f"max_antenna_power_db cannot go with {mask}: a mask is random noise on top of "
                "the design, and would take an antenna over its limit"
            )

    @property
    def _antenna_radius(self) -> float:
        if self.max_antenna_power_db is None:
            return math.inf
        return from_db(self.max_antenna_power_db / 2) * (1 - _ROOM_FOR_ROUNDING)
