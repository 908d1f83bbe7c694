"""The public base of schemes that only state a region for each receiver's point."""

from dataclasses import dataclass

from .._support import checks
from .._support.options import explained
from ._eve_settings import RobustScheme
from ._least_power import LimitedAntennasScheme


@explained()
@dataclass(frozen=True, kw_only=True)
class RegionScheme(RobustScheme, LimitedAntennasScheme):
    """Sends the samples of least power that put each receiver's point in its region.

    A subclass writes the method `regions`, and the native core solves the problem:

        from gnuradio.secprec.regions import Disc, Wedge

        @dataclass(frozen=True, kw_only=True)
        class Quiet(secprec.RegionScheme):
            radius: float = 0.3

            def regions(self, irs, eves):
                return [Wedge(10 ** (self.ir_snr_db / 20))] * irs + [Disc(self.radius)] * eves

    Its fields are options, beside those below. docs/regions.md has the rest. Those of our
    schemes that state regions count as subclasses, though some lack options of this one.

    Args:
        random_regions: Draw a secret symbol for each listed Eve, afresh for each symbol sent, and
            put her in the region of that one. It puts no cap on what she learns.
        max_nodes: The most convex problems that the search of a region that is not convex solves.
            A symbol that needs more is muted.
    """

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

    @property
    def _has_random_regions(self) -> bool:
        return self.random_regions

    @property
    def _node_limit(self) -> int:
        return self.max_nodes
