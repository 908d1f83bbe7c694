"""A user's `RegionScheme` against the equal scheme of ours, and against ECOS."""

from dataclasses import dataclass
from functools import partial

from gnuradio import secprec
from gnuradio.secprec.regions import Disc, HalfPlane, Region, Wedge

from .measuring import (
    design_seconds,
    least_times,
    one_core,
    print_comparison,
    print_comparison_header,
    rayleigh,
    sized,
)
from .peers import ecos_seconds
from .solvers import CONSTRUCTIVE, UPPER

_APEX = 10 ** (5 / 20)
_UPPER = HalfPlane(1 - 1j, _APEX) & HalfPlane(-1 - 1j, -_APEX)
_STRIP = HalfPlane(1, -0.3) & HalfPlane(-1, -0.3)


@dataclass(frozen=True, kw_only=True)
class _Own(secprec.RegionScheme):
    at_eves: Region

    def regions(self, irs: int, eves: int) -> list[Region]:
        return [Wedge(10 ** (self.ir_snr_db / 20))] * irs + [self.at_eves] * eves


def main() -> None:
    channels = rayleigh(sized(20_000, 10))
    rows: list[tuple[str, Region, secprec.Scheme | None, float | None]] = [
        ("the upper region", _UPPER, UPPER, 100),
        ("a disc", Disc(10 ** (-15 / 20)), CONSTRUCTIVE, 100),
        ("a strip", _STRIP, None, 100),
        ("a strip within a disc", _STRIP & Disc(0.5), None, None),
    ]
    print("Time for each design of a user's scheme, with this region at each Eve:\n")
    print_comparison_header()
    with one_core():
        for work, region, equal, must in rows:
            scheme = _Own(at_eves=region)
            timed = partial(design_seconds, scheme, channels[: None if must else 500])
            if equal is not None:
                times = least_times(timed, partial(design_seconds, equal, channels), rounds=200)
                print_comparison(work, f"our {type(equal).__name__}", times, 1 / 1.1)
            times = least_times(timed, partial(ecos_seconds, scheme, channels[:40]), rounds=7)
            print_comparison(work, "ECOS", times, must)
