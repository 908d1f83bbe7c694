"""The meter for several IRs or QAM, which here also sorts its scored symbols by draw."""

from collections import Counter, defaultdict
from typing import Any

import numpy as np

from ..blocks import stream_meter
from ..channels import ChannelModel
from ..detection import LEAST_SCORED, DrawFigures, StreamEstimates, sampled_figures
from ..schemes import Scheme
from ._draw_log import DrawLog
from ._options import SimulationOptions


class StreamMeter(stream_meter):
    def __init__(
        self,
        scheme: Scheme,
        model: ChannelModel,
        options: SimulationOptions,
        log: DrawLog,
        seed: int,
    ) -> None:
        self._eve_arrays, self._draw_log = options.eve_arrays(model), log
        self._passed = 0
        self._sent: Counter[int] = Counter()
        self._scored: dict[int, list[np.ndarray]] = defaultdict(list)
        """For each draw and scored symbol: the power, the SNR reached, and the secrecy terms."""
        super().__init__(
            scheme,
            antennas=model.antennas,
            irs=model.irs,
            eves=model.eves,
            unlisted_eves=options.antenna_model(model).unlisted_eves,
            colluding=options.colluding,
            max_power_db=options.max_power_db,
            score_every=options.score_every,
            seed=seed,
        )

    def _record(
        self, count: int, sent: np.ndarray, scored: np.ndarray, heard: list[StreamEstimates]
    ) -> None:
        hold = self._draw_log.hold
        if not self._draw_log.unmeasured:
            draws, counts = np.unique((self._passed + sent) // hold, return_counts=True)
            self._sent.update(dict(zip(draws.tolist(), counts.tolist(), strict=True)))
        if heard:
            parts = [
                np.vstack([each.power, each.reached_snr, each.secrecy_terms()]) for each in heard
            ]
            for symbol, values in zip(scored.tolist(), np.hstack(parts).T, strict=True):
                self._scored[(self._passed + symbol) // hold].append(values)
        self._passed += count

    def finish(self) -> dict[str, Any]:
        """Logs the draws, and gives the result."""
        log, order = self._draw_log, self._scheme.order
        whole, rest = divmod(self._passed, log.hold)
        # The run's end may have cut the last draw too short to be scored.
        draws = range(whole + (rest >= LEAST_SCORED * self._every))
        figures = []
        for draw in self._scored if log.unmeasured else draws:
            share = self._sent[draw] / (log.hold if draw < whole else rest)
            values = np.array(self._scored.get(draw, [[np.nan] * 2])).T
            power, reached = values[:2].mean(axis=1)
            figures.append(sampled_figures(order, share, power, reached, values[2:], self._irs))
        log.add(DrawFigures.joined(figures))
        return self.result()
