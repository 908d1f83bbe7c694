"""The options of one simulation, checked."""

import math
from dataclasses import dataclass
from functools import partial

from .._support import checks
from ..detection import KNOWN_SYMBOLS, SCORED_SYMBOLS, ScoringOptions


@dataclass(frozen=True, kw_only=True)
class SimulationOptions(ScoringOptions):
    symbols: int = 100_000
    max_power_db: float | None = None
    known_symbols: int = KNOWN_SYMBOLS
    scored_symbols: int = SCORED_SYMBOLS

    def __post_init__(self) -> None:
        super().__post_init__()
        accept = partial(checks.accept, self)
        accept("symbols", checks.whole, 1, 2**62)
        if self.max_power_db is not None:
            accept("max_power_db", checks.decibels)
        accept("known_symbols", checks.whole, 1)
        accept("scored_symbols", checks.whole, 1)

    @property
    def score_every(self) -> int:
        return math.ceil(self.symbols / self.scored_symbols)
