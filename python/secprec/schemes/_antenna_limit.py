"""Release 0.3.0's `BeamScheme` with a limit on each antenna."""

from dataclasses import dataclass

from ._beam import BeamScheme


@dataclass(frozen=True, kw_only=True)
class AntennaLimitedScheme(BeamScheme):
    max_antenna_power_db: float | None = None  # type: ignore[assignment,misc]
