"""A simulation's channel draws: their totals, and on request the figures of each."""

import math
from collections import Counter, defaultdict
from pathlib import Path
from typing import Any

import numpy as np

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
    Observation,
    Scores,
    one_in,
    sampled_figures,
    secrecy_against,
)
from ..schemes import Scheme
from ._fades import RunFades
from ._options import SimulationOptions

_MAX_KEPT = 10**7
# A held channel brings only a few draws with each call, too few to be worth NumPy's overhead.
_DRAWS_AT_ONCE = 2048
# A draw whose figures have no closed form costs about as much as so many scored symbols.
_SYMBOLS_FOR_A_DRAW = 10


class SymbolsByDraw:
    """A draw's figures from the symbols that were scored on it. Each lasts for `hold` symbols."""

    def __init__(self, order: int, irs: int, hold: int) -> None:
        self._order, self._irs, self._hold = order, irs, hold
        self._sent: Counter[int] = Counter()
        self._scored: dict[int, list[np.ndarray]] = defaultdict(list)

    def add_sent(self, places: np.ndarray) -> None:
        """Of symbols, counted from the run's start."""
        draws, counts = np.unique(places // self._hold, return_counts=True)
        self._sent.update(dict(zip(draws.tolist(), counts.tolist(), strict=True)))

    def add_scored(self, places: np.ndarray, values: np.ndarray) -> None:
        """With their `InformedScores.of_symbols`."""
        for place, own in zip(places.tolist(), values.T, strict=True):
            self._scored[place // self._hold].append(own)

    def figures(self, symbols: int, draws: int | None) -> DrawFigures:
        """Of the first so many `draws`, or with None of those that have a scored symbol."""
        figures = []
        for draw in self._scored if draws is None else range(draws):
            share = self._sent[draw] / min(self._hold, symbols - draw * self._hold)
            values = np.array(self._scored.get(draw, [[np.nan] * 2])).T
            power, reached = values[:2].mean(axis=1)
            figures.append(
                sampled_figures(self._order, share, power, reached, values[2:], self._irs)
            )
        return DrawFigures.joined(figures)


class DrawLog:
    """Under Doppler fading each symbol has a draw of its own. Each of a file's counts once.

    Where a draw's figures have no closed form, only an even sample of the draws is taken.
    """

    def __init__(
        self,
        scheme: Scheme,
        model: ChannelModel,
        options: SimulationOptions,
        file: ChannelFile | None,
        *,
        keeps: bool,
    ) -> None:
        self._options, self._file = options, file
        self._totals = DrawTotals(options, scheme.order)
        self.keeps = keeps
        self._kept: list[DrawFigures] = []
        self.fades = RunFades(scheme, model, file)
        self.hold = self.fades.hold
        self._passed, self._waiting_draws = 0, 0
        self._waiting: list[DrawFigures] = []
        self._last_draw = math.inf if file is None else file.draws
        draws = min(math.ceil(options.symbols / self.hold), self._last_draw)
        affordable = max(options.scored_symbols // _SYMBOLS_FOR_A_DRAW, 1)
        self._costly_every = 1 if keeps else math.ceil(draws / affordable)
        self._can_hear_mask = model._has_unknown_channels
        self._by_symbols = SymbolsByDraw(scheme.order, model.irs, self.hold)
        self._rests_on_symbols = not (scheme.has_beam(model.irs) or scheme.is_random)
        self.unmeasured = None if model.receivers > model.irs else NO_EVE
        """Why the draws' secrecy is not known, if it is not."""
        scored = min(self.hold, options.symbols) // options.score_every
        if self._rests_on_symbols and not self.unmeasured and scored < LEAST_SCORED:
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

    def add(self, seen: Observation, scores: Scores) -> None:
        """Of the run's next symbols."""
        informed, first, count = scores.informed, self._passed, seen.sent.shape[1]
        self._passed += count
        if informed.of_draws:
            self._waiting.append(figures := informed.of_draws(self._wanted_rows(seen, first)))
            self._waiting_draws += len(figures.power) or 1
            if self._waiting_draws >= _DRAWS_AT_ONCE:
                self._flush()
            return
        assert informed.scored is not None
        assert informed.of_symbols is not None
        self._by_symbols.add_scored(first + informed.scored, informed.of_symbols)
        if not self.unmeasured:
            sent = np.arange(count) if seen.muted is None else np.flatnonzero(~seen.muted)
            self._by_symbols.add_sent(first + sent)

    def _wanted_rows(self, seen: Observation, first: int) -> np.ndarray | slice:
        """Those of `seen.channels` at which a draw of the sample begins."""
        start = -(-first // self.hold)
        stop = max(int(min(-(-self._passed // self.hold), self._last_draw)), start)
        if seen.beams is None:
            return one_in(self._costly_every, start, stop) * self.hold - first
        # There is a row for each draw, and the first may have begun in an earlier call.
        begun = first // self.hold
        if seen.beams.fixed_norm_beams and self._can_hear_mask:
            return one_in(self._costly_every, start, stop) - begun
        return slice(start - begun, stop - begun)

    def _flush(self) -> None:
        parts, self._waiting, self._waiting_draws = self._waiting, [], 0
        figures = parts[0] if len(parts) == 1 else DrawFigures.joined(parts)
        self._totals.add(figures)
        if self.keeps:
            self._kept.append(figures)

    def _finish(self) -> None:
        if self._rests_on_symbols:
            whole, rest = divmod(self._passed, self.hold)
            # The run's end may have cut the last draw too short to be scored.
            draws = whole + (rest >= LEAST_SCORED * self._options.score_every)
            figures = self._by_symbols.figures(self._passed, None if self.unmeasured else draws)
            last = self._file and self._file.draws
            self._waiting.append(DrawFigures(*(each[:last] for each in figures)))
        self._flush()

    def summarise(self, run: dict[str, Any]) -> dict[str, Any]:
        """What to add to the result of the `run`, once it has ended."""
        self._finish()
        # A sample of the draws stands for all that came up.
        met = self._totals.draws if self._rests_on_symbols else -(-self._passed // self.hold)
        listeners = [*run["irs"], *run["eves"], *filter(None, [run.get("colluding")])]
        if any(each["contradiction"] for each in listeners):
            self.unmeasured = CONTRADICTED
        if self._file is not None and met < self._file.draws:
            log.warning(
                "only the first %d of the %d draws were used: send more symbols, or hold each "
                "draw for fewer",
                *(met, self._file.draws),
            )
        self.fades.warn_of_one_geometry()
        independent = min(met, self.fades.independent(run["symbols"]))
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
