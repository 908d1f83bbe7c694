"""A simulation's channel draws: their totals, and on request the figures of each."""

import math
from pathlib import Path
from typing import Any

from .._support.files import write_csv
from .._support.log import log
from ..channel_files import ChannelFile
from ..channels import ChannelModel
from ..detection import (
    CONTRADICTED,
    DRAW_COLUMNS,
    DRAW_SECRECY,
    LEAST_SCORED,
    NO_EVE,
    DrawFigures,
    DrawTotals,
    secrecy_against,
    why_not_gaussian,
)
from ..schemes import Scheme
from ._options import SimulationOptions

_MAX_KEPT = 10**7
_HOLDS = {"fixed": 10**15, "doppler": 1}


class DrawLog:
    """Under Doppler fading each symbol has a draw of its own. Each of a file's counts once."""

    def __init__(
        self,
        scheme: Scheme,
        model: ChannelModel,
        options: SimulationOptions,
        file: ChannelFile | None,
        *,
        keeps: bool,
    ) -> None:
        self._model, self._options, self._file = model, options, file
        self._totals = DrawTotals(options, scheme.order)
        self.keeps = keeps
        self._kept: list[DrawFigures] = []
        self.hold = _HOLDS.get(model.fading, model.block_symbols)
        """How many symbols a draw lasts."""
        self.unmeasured = why_not_gaussian(scheme, model) if model.receivers > model.irs else NO_EVE
        """Why the draws' secrecy is not known, if it is not."""
        scored = min(self.hold, options.symbols) // options.score_every
        if not (self.unmeasured or scheme.has_beam(model.irs) or scored >= LEAST_SCORED):
            self.unmeasured = (
                f"with several IRs or QAM each draw needs {LEAST_SCORED} scored symbols: raise "
                "block_symbols and scored_symbols"
            )
        if self.unmeasured and options.target_secrecy_bits is not None:
            raise ValueError(f"there can be no secrecy outage, as {self.unmeasured}")
        if keeps and self.unmeasured:
            raise ValueError(f"there is no secrecy rate for save_draws, as {self.unmeasured}")
        if keeps and options.symbols / self.hold > _MAX_KEPT:
            raise ValueError(f"save_draws takes up to {_MAX_KEPT:,} draws: send fewer symbols")

    def add(self, figures: DrawFigures) -> None:
        if self._file is not None:
            left = self._file.draws - self._totals.draws
            figures = DrawFigures(*(each[:left] for each in figures))
        self._totals.add(figures)
        if self.keeps:
            self._kept.append(figures)

    def summarise(self, run: dict[str, Any]) -> dict[str, Any]:
        """What to add to the result of the `run`, once it has ended."""
        listeners = [*run["irs"], *run["eves"], *filter(None, [run.get("colluding")])]
        if any(each["contradiction"] for each in listeners):
            self.unmeasured = CONTRADICTED
        if self._file is not None and self._totals.draws < self._file.draws:
            log.warning(
                "only the first %d of the %d draws were used: send more symbols, or hold each "
                "draw for fewer",
                *(self._totals.draws, self._file.draws),
            )
        independent = min(self._totals.draws, self._independent_draws(run["symbols"]))
        estimates, notes = self._totals.estimates(self.unmeasured, independent)
        summary: dict[str, Any] = {"draws": self._totals.draws, "independent_draws": independent}
        for name, (value, low, high) in estimates.items():
            summary |= {
                name: value,
                f"{name}_interval": None if None in (low, high) else [low, high],
            }
        against = {
            name: secrecy_against(name, self._options.colluding)
            for name in ("secrecy_rate_bits", *DRAW_SECRECY)
        }
        return {**summary, "secrecy_against": against, "notes": notes}

    def save(self, path: Path) -> None:
        figures = DrawFigures.joined(self._kept)
        figures = figures.without_bits() if self.unmeasured else figures
        write_csv(path, DRAW_COLUMNS, figures.rows(self._options))

    def _independent_draws(self, symbols: int) -> float:
        """Doppler fading takes about a cycle to forget."""
        if self._model.fading == "doppler":
            return max(1, int(symbols * self._model.doppler_hz / self._model.symbol_rate_hz))
        return math.inf
