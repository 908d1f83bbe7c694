"""The options of one simulation, checked."""

from dataclasses import dataclass
from functools import partial

from .._support import checks
from ..detection import KNOWN_SYMBOLS, SCORED_SYMBOLS


@dataclass(frozen=True, kw_only=True)
class SimulationOptions:
    symbols: int = 100_000
    max_power_db: float | None = None
    known_symbols: int = KNOWN_SYMBOLS
    colluding: bool = False
    scored_symbols: int = SCORED_SYMBOLS

    def __post_init__(self) -> None:
        accept = partial(checks.accept, self)
        accept("symbols", checks.whole, 1, 2**62)
        if self.max_power_db is not None:
            accept("max_power_db", checks.decibels)
        accept("known_symbols", checks.whole, 1)
        accept("colluding", checks.switch)
        accept("scored_symbols", checks.whole, 1)
