"""Schemes that send the least power which puts each receiver's point in a region."""

import abc
import inspect
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from .._support import checks
from .._support.errors import WrongAnswer, running_users_code
from .._support.units import from_db
from ..regions import Region, bounds_of
from ._masking import MaskableScheme
from ._region_checks import checked_bounds
from ._region_solver import RegionSolver
from ._solver import Size

# One toss of a coin in a user's `regions` passes with a chance of 2 to the power of minus this.
_REPEATS = 24
_USE_RANDOM_REGIONS = "Set random_regions=True, which turns each Eve's region anew for each symbol"
# Rounding a sample to complex64, and turning it by a complex64 symbol, adds less than this share.
_ROOM_FOR_ROUNDING = 1e-6


@dataclass(frozen=True, kw_only=True)
class LeastPowerScheme(MaskableScheme):
    """A `RegionScheme` with only the options of a mask and a budget."""

    _gives_irs_points: ClassVar[bool] = False
    """An IR's margin is then to the wedge beyond its point, since an error there does no harm."""

    @abc.abstractmethod
    def regions(self, irs: int, eves: int) -> Sequence[Region]:
        """Write this. Return a region for each of so many IRs, and then for each listed Eve.

        It is asked once for all channels and symbols, so it may depend only on the options.
        """

    @property
    def _node_limit(self) -> int:
        return 10_000

    @property
    def _antenna_radius(self) -> float:
        return math.inf

    def _our_solver(self, size: Size) -> RegionSolver:
        name, counts = f"{type(self).__name__}.regions", (size.irs, size.eves)
        is_users = not self.regions.__module__.startswith("gnuradio.secprec")
        if is_users and "rng" in inspect.signature(self.regions).parameters:
            raise WrongAnswer(f"{name} cannot take rng. {_USE_RANDOM_REGIONS}")
        with running_users_code(name):
            regions, *repeats = [self.regions(*counts) for _ in range(1 + _REPEATS * is_users)]
        bounds = checked_bounds(self, regions, size)
        if any([*each] != [*regions] for each in repeats):
            raise WrongAnswer(
                f"{name} gives other regions when it is asked again, but one answer serves every "
                f"symbol. {_USE_RANDOM_REGIONS}"
            )
        return RegionSolver(self, size, regions, bounds, self._node_limit, self._antenna_radius)

    def _margins(self, points: np.ndarray, jamming: np.ndarray, symbols: np.ndarray) -> np.ndarray:
        margins, irs = super()._margins(points, jamming, symbols), symbols.shape[-1]
        for row, region in enumerate(self.regions(irs, points.shape[-1] - irs)):
            point, symbol = points[..., row], symbols[..., row if row < irs else 0]
            turned, bounds = point * np.exp(-1j * np.angle(symbol)), bounds_of(region, self.order)
            if row >= irs:
                depth = np.where(symbol == 0, bounds.radius - np.abs(point), bounds.depth(turned))
                margins[..., row] = np.minimum(depth, margins[..., row])
            elif self.modulation == "psk" and not self._gives_irs_points:
                bounds = bounds if self.power_budget_db is None else bounds.at_any_scale()
                margins[..., row] = np.where(symbol == 0, -np.abs(point), bounds.depth(turned))
        return margins


@dataclass(frozen=True, kw_only=True)
class LimitedAntennasScheme(LeastPowerScheme):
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
