from dataclasses import dataclass

from ._beam import BeamScheme
from ._least_power import LimitedAntennasScheme


@dataclass(frozen=True, kw_only=True)
class AntennaLimitedScheme(BeamScheme, LimitedAntennasScheme):
    """Release 0.3.0's `BeamScheme` with a limit on each antenna."""
