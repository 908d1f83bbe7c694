"""Schemes that only state a region for each receiver's point."""

import abc
import inspect
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from .._support import checks
from .._support.errors import WrongAnswer, running_users_code
from .._support.options import explained
from ..regions import Region, bounds_of
from ._eve_settings import RobustScheme
from ._region_checks import checked_bounds
from ._region_solver import RegionSolver
from ._solver import Size

# One toss of a coin in a user's `regions` passes with a chance of 2 to the power of minus this.
_REPEATS = 24
_USE_RANDOM_REGIONS = "Set random_regions=True, which turns each Eve's region anew for each symbol"


@explained()
@dataclass(frozen=True, kw_only=True)
class RegionScheme(RobustScheme):
    """Sends the samples of least power that put each receiver's point in its region.

    A subclass writes the method `regions`, and the native core solves the problem:

        from gnuradio.secprec.regions import Disc, Wedge

        @dataclass(frozen=True, kw_only=True)
        class Quiet(secprec.RegionScheme):
            radius: float = 0.3

            def regions(self, irs, eves):
                return [Wedge(10 ** (self.ir_snr_db / 20))] * irs + [Disc(self.radius)] * eves

    Its fields are options, beside those below. docs/regions.md has the rest.

    Args:
        max_antenna_power_db: The most power that any one antenna may send in any symbol, in dB. It
            is one more constraint of the problem, with or without `power_budget_db`. A symbol that
            has no solution within it is muted. It cannot go with a mask. None is no limit.
        random_regions: Draw a secret symbol for each listed Eve, afresh for each symbol sent, and
            put her in the region of that one. It puts no cap on what she learns.
        max_nodes: The most convex problems that the search of a region that is not convex solves.
            A symbol that needs more is muted.
    """

    max_antenna_power_db: float | None = None
    random_regions: bool = False
    max_nodes: int = 10_000

    def __post_init__(self) -> None:
        super().__post_init__()
        self._accept("random_regions", checks.switch)
        self._accept("max_nodes", checks.whole, 1, 10**9)
        if self.random_regions and self.modulation == "qam":
            raise ValueError("random_regions turns a region by a PSK symbol, so it cannot have QAM")
        if self.random_regions and self._has_own_methods:
            raise ValueError(
                f"{type(self).__name__} solves in its own way, so it cannot have random_regions. "
                "Give its method a parameter rng, and turn each Eve's row by a random symbol"
            )
        if self.max_antenna_power_db is None:
            return
        self._accept("max_antenna_power_db", checks.decibels)
        if self._mask_power:
            mask = "mask_power_db" if self.noise_share is None else "noise_share"
            raise ValueError(
                f"max_antenna_power_db cannot go with {mask}: a mask is random noise on top of "
                "the design, and would take an antenna over its limit"
            )

    @abc.abstractmethod
    def regions(self, irs: int, eves: int) -> Sequence[Region]:
        """Write this. Return a region for each of so many IRs, and then for each listed Eve.

        It is asked once for all channels and symbols, so it may depend only on the options.
        """

    @property
    def _has_random_regions(self) -> bool:
        return self.random_regions

    def _our_solver(self, size: Size) -> RegionSolver:
        name, counts = f"{type(self).__name__}.regions", (size.irs, size.eves)
        is_users = not self.regions.__module__.startswith(__package__)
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
        return RegionSolver(self, size, regions, bounds, self.max_nodes)

    def _margins(self, points: np.ndarray, jamming: np.ndarray, symbols: np.ndarray) -> np.ndarray:
        margins, irs = super()._margins(points, jamming, symbols), symbols.shape[-1]
        regions = self.regions(irs, points.shape[-1] - irs)
        for row in range(0 if self._has_margins_to_irs_regions else irs, len(regions)):
            point, symbol = points[..., row], symbols[..., row if row < irs else 0]
            bounds = bounds_of(regions[row], self.order)
            depth = bounds.depth(point * np.exp(-1j * np.angle(symbol)))
            with_no_symbol = (0.0 if row < irs else bounds.radius) - np.abs(point)
            margins[..., row] = np.where(symbol == 0, with_no_symbol, depth)
        return margins

    @property
    def _has_margins_to_irs_regions(self) -> bool:
        """Otherwise they are to the constructive region, as for any scheme."""
        return self.modulation == "psk" and self.power_budget_db is None


@dataclass(frozen=True, kw_only=True)
class PointScheme(RegionScheme):
    """Gives the IRs exact points, and so has only the options of a mask and a budget."""

    ir_error: ClassVar[float] = 0.0  # type: ignore[misc]
    eve_error: ClassVar[float] = 0.0  # type: ignore[misc]
    max_antenna_power_db: ClassVar[None] = None  # type: ignore[misc]
    random_regions: ClassVar[bool] = False  # type: ignore[misc]
    max_nodes: ClassVar[int] = RegionScheme.max_nodes  # type: ignore[misc]

    # An error that moves an IR's point deeper into its constructive region does no harm.
    _has_margins_to_irs_regions = False
