"""Names the receiver whose region is empty, or is one that the solvers cannot take."""

import math
from collections.abc import Sequence
from typing import Any

from .._core import MAX_CONSTRAINTS
from .._support.errors import WrongAnswer
from .._support.titles import receiver_title
from ..regions import Bounds, Point, Region, Wedge, bounds_of
from ._masking import MaskableScheme
from ._solver import Size

# Or a lower SNR could cost more power, and the search within a budget would miss the best.
_OPEN = "the IRs' regions to be open outwards, as a Wedge is"


def checked_bounds(scheme: MaskableScheme, regions: Any, size: Size) -> list[Bounds]:
    """From what a scheme's method `regions` returned."""
    name, (_, irs, eves) = f"{type(scheme).__name__}.regions", size
    if not isinstance(regions, Sequence) or len(regions) != irs + eves:
        given = f"{len(regions)} regions" if isinstance(regions, Sequence) else repr(regions)
        raise WrongAnswer(
            f"{name} returned {given}, not a list of {irs + eves}: one for each of {irs} IRs, and "
            f"then for each of {eves} Eves"
        )
    found: list[Bounds] = []
    count, errors = 0, scheme._errors(irs, eves)
    limits = [*scheme._ir_thresholds(irs), *scheme._eve_snrs(eves) ** 0.5]
    for row, region in enumerate(regions):
        try:
            bounds = bounds_of(region, scheme.order)
            # An IR that has no symbol gets a null, which takes two.
            if (count := count + max(bounds.constraint_count, 2 * (row < irs))) > MAX_CONSTRAINTS:
                raise ValueError(
                    f"it brings the constraints to {count}, and the solver takes {MAX_CONSTRAINTS}"
                )
            _check_any(bounds, errors[row])
            if row < irs:
                _check_ir(scheme, region, bounds, limits[row])
            else:
                _check_eve(scheme, bounds, limits[row], found[:irs])
        except ValueError as error:
            whose = receiver_title(row, irs)
            raise WrongAnswer(f"{name} cannot be solved for {whose}: {error}") from None
        found.append(bounds)
    return found


def _check_any(bounds: Bounds, error: float) -> None:
    if math.isinf(bounds.least_amplitude()):
        raise ValueError("the region is empty")
    if error and (not bounds.radius or len(bounds.lines_and_sides()[0]) > 1):
        raise ValueError("no exact point holds under a CSI error, so give the region some room")


def _check_ir(scheme: MaskableScheme, region: Region, bounds: Bounds, threshold: float) -> None:
    if scheme.modulation == "qam":
        scale = region.p if isinstance(region, Point) else getattr(region, "g", math.inf)
        if abs(scale - threshold) > 1e-9 * threshold or getattr(region, "strict_phase", False):
            raise ValueError(
                "QAM takes only Wedge(g) or Point(g), where g = 10 ** (ir_snr_db / 20) is the size "
                "of the grid that the IR decides on"
            )
    elif not bounds.least_amplitude():
        raise ValueError("the region holds u = 0, so the least power would send the IR nothing")
    elif not _is_decided_right(bounds, scheme.order):
        raise ValueError("its point nearest to 0 is not decided as the IR's symbol, which is u = 1")
    if scheme.power_budget_db is not None and (bounds.eithers or bounds.radius < math.inf):
        raise ValueError("a power budget scales an IR's region, which can have no Disc and no |")
    if scheme.power_budget_db is not None and scheme._leaking_mask_norm and bounds.has_far_edge:
        raise ValueError(f"a power budget with a mask and a CSI error needs {_OPEN}")


def _is_decided_right(bounds: Bounds, order: int) -> bool:
    """Whether the point that takes the least power lies strictly inside the symbol's sector."""
    least = bounds.least_amplitude()
    inside = bounds.within(bounds_of(Wedge(1e-3 * least), order))
    return inside.least_amplitude() <= least * (1 + 1e-9)


def _check_eve(scheme: MaskableScheme, bounds: Bounds, cap: float, irs: list[Bounds]) -> None:
    if scheme.modulation == "qam" and bounds.all_edges:
        raise ValueError("QAM turns no Eve's point, so it takes only a Disc, Point(0) or Anywhere")
    if scheme.caps_each_symbol and exceeds(bounds, cap):
        raise ValueError(f"caps_each_symbol is True, so the region needs & Disc({cap:.6g})")
    needs_power = any(edge.offset > 0 for edge in bounds.all_edges)
    if scheme.power_budget_db is not None and needs_power and any(ir.has_far_edge for ir in irs):
        raise ValueError(f"under a power budget, a half-plane that leaves out 0 needs {_OPEN}")


def exceeds(bounds: Bounds, cap: float) -> bool:
    """Whether no disc holds the region within this amplitude."""
    return bounds.radius > cap * (1 + 1e-9)
