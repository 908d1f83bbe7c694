"""Every receiver and meter of a simulation, in one block.

The public blocks do the same work with the same functions, but some thirty of them in a flowgraph
spend more time in handing buffers over than on the symbols.
"""

import math
from collections import defaultdict
from functools import partial
from typing import Any

import numpy as np
from gnuradio import gr

from ..blocks import (
    Buffers,
    FixedNormReader,
    MutedReader,
    Pace,
    SyncBlock,
    design_ports,
    read_design_ports,
    vector,
)
from ..detection import Beams, Fades, Observation, Psk, Receivers, RunTotals, Scores
from ._draw_log import DrawLog
from ._equalised import points_to_equalise
from ._options import SimulationOptions

_SAMPLED_IRS = 8
_POINTS = 2_500


class Sampler:
    """Keeps items from all through a run of so many `symbols`, without the muted ones."""

    def __init__(self, symbols: int) -> None:
        self._step, self._seen = max(symbols // _POINTS, 1), 0
        self._kept: dict[str, list[np.ndarray]] = defaultdict(list)

    def add(self, streams: dict[str, np.ndarray], muted: np.ndarray | None) -> None:
        count = len(next(iter(streams.values())))
        chosen = np.arange(-self._seen % self._step, count, self._step)
        chosen = chosen if muted is None else chosen[~muted[chosen]]
        if len(chosen) or not self._seen:
            for name, stream in streams.items():
                self._kept[name].append(stream[chosen])
        self._seen += count

    def kept(self) -> dict[str, np.ndarray]:
        return defaultdict(
            lambda: np.empty(0), {name: np.concatenate(each) for name, each in self._kept.items()}
        )


class Meter(SyncBlock):
    """Inputs are each IR's data, each receiving antenna's signal and the true channel.

    Then come the precoder's weights and any noise beams if `receivers` takes those, and otherwise
    the estimate that the precoder had.
    """

    def __init__(
        self,
        receivers: Receivers,
        options: SimulationOptions,
        log: DrawLog,
        *,
        antennas: int,
        has_noise_beams: bool,
        wants_points: bool,
    ) -> None:
        self._receivers, self._draw_log, self._antennas = receivers, log, antennas
        self._totals, self._batches = RunTotals(receivers), log.fades.batches(options.symbols)
        self._pace, self._every = Pace(), options.score_every
        self.sampler = Sampler(options.symbols) if wants_points else None
        listeners = receivers.listeners
        self._irs, rows = listeners.irs, len(listeners.noise)
        self.channel_port = self._irs + rows
        known = (
            design_ports(antennas, rows - 1, has_noise_beams)
            if receivers.takes_beams
            else [vector(each * antennas) for each in (rows, self._irs + listeners.listed_eves)]
        )
        super().__init__("meter", [*[np.uint8] * self._irs, *[np.complex64] * rows, *known], [])
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self._muted = MutedReader(self.gateway, self._irs)
        self._fixed_norm = FixedNormReader(self.gateway, self.channel_port + len(known) - 1)

    def finish(self, fades: Fades) -> dict[str, Any]:
        """The result. Call it once, when the flowgraph has ended."""
        self._totals.warn()
        ends = self._batches.ends(self._totals.snapshot) if self._batches else []
        return self._totals.as_dict(ends, fades)

    def _process(self, inputs: Buffers, outputs: Buffers) -> int:
        count = self._fixed_norm.steady(len(inputs[0]))
        count = self._batches.fit(count) if self._batches else count
        if not self._receivers.takes_beams:
            count = min(count, self._pace.budget * self._every)
        seen = self._observed(inputs, count)
        with self._pace.timing(math.ceil(count / self._every)):
            scores = self._receivers.score(seen)
            self._draw_log.add(seen, scores)
        self._totals.add(seen, scores)
        if self._batches:
            self._batches.advance(count, lambda: self._totals.snapshot)
        if self.sampler:
            self.sampler.add(self._points(seen, scores), seen.muted)
        return count

    def _observed(self, inputs: Buffers, count: int) -> Observation:
        streams = [each[:count] for each in inputs[: self.channel_port]]
        sent, signals = np.stack(streams[: self._irs]), streams[self._irs :]
        channels, *known = inputs[self.channel_port :]
        muted, held = self._muted.next(count), self._held_input
        if not self._receivers.takes_beams:
            true, estimates = (
                each[:count].reshape(count, -1, self._antennas) for each in (channels, *known)
            )
            return Observation(sent, signals, true, estimates, muted=muted)
        # A design is the same for all of a channel's symbols, as no symbol here is idle.
        starts = held.starts(count) if held else np.s_[:count]
        ports = [
            channels[: held.items_for(count) if held else count],
            *(each[starts] for each in known),
        ]
        true, weights, noise = read_design_ports(ports, self._antennas)
        is_sent = np.ones(len(weights), bool) if muted is None else ~muted[starts]
        power = _power(weights, noise) if self._draw_log.keeps else np.full(len(weights), np.nan)
        beams = Beams(weights, noise, self._fixed_norm.beams, is_sent, power)
        seen = Observation(sent, signals, true, beams=beams, muted=muted)
        return seen._replace(for_symbols=partial(held.spread, symbols=count)) if held else seen

    def _points(self, seen: Observation, scores: Scores) -> dict[str, np.ndarray]:
        """For the plot of constellations."""
        if heard := scores.informed.heard:
            eve = dict(zip(("eve", "eve_channel"), heard[1], strict=False)) if heard[1:] else {}
            return {"sent": seen.sent[0], "ir": seen.signals[0], **eve}
        if self._irs == 1 and isinstance(self._receivers.constellation, Psk):
            return points_to_equalise(seen, self._receivers.listeners)
        points = {"eve": seen.signals[self._irs]} if len(seen.signals) > self._irs else {}
        for ir in range(min(self._irs, _SAMPLED_IRS)):
            points |= {f"sent {ir}": seen.sent[ir], f"ir {ir}": seen.signals[ir]}
        return points


def _power(weights: np.ndarray, beams: np.ndarray | None) -> np.ndarray:
    jamming = 0 if beams is None else np.sum(np.abs(beams) ** 2, axis=(1, 2))
    return np.sum(np.abs(weights) ** 2, axis=1) + jamming
