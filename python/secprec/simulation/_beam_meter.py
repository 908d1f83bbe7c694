"""Every receiver and meter for one IR with PSK, in one block.

The public blocks do the same work with the same functions, but some thirty of them in a flowgraph
spend more time in handing buffers over than on the symbols.
"""

from typing import Any

import numpy as np
from gnuradio import gr

from .._support.titles import receiver_title
from ..blocks import Buffers, MutedReader, Sampler, SyncBlock, design_ports, read_design_ports
from ..channels import ChannelModel
from ..detection import (
    COLLUDERS,
    WRONG_POWER,
    Pool,
    Psk,
    Scorer,
    abstain,
    beam_figures,
    heard_by,
    summarise,
)
from ..schemes import Scheme
from ._draw_log import DrawLog
from ._options import SimulationOptions

# A held channel brings only a few draws with each call, too few to be worth NumPy's overhead.
_DRAWS_AT_ONCE = 2048


class BeamMeter(SyncBlock):
    """Inputs are the data, each antenna's signal, the channel, the weights and any noise beams.

    `noise` is each antenna's. `learning` is how many symbols the learning Eve knows, and of how
    many. An Eve with several antennas pools them as colluders do, and has only that detector.
    """

    _sampler: Sampler | None = None

    def __init__(
        self,
        scheme: Scheme,
        model: ChannelModel,
        options: SimulationOptions,
        log: DrawLog,
        noise: np.ndarray,
        learning: tuple[int, int] | None,
    ) -> None:
        if options.colluding and model.receivers == 1:
            raise ValueError("colluding needs an Eve")
        self._model, self._options, self._draw_log = model, options, log
        self._antennas, self._psk = len(noise), Psk(scheme.order)
        arrays = options.eve_arrays(model)
        alone = model.receivers - len(arrays)
        self._noise = noise[:alone].astype(np.float32)
        pooled = [*arrays, *[slice(1, None)] * options.colluding]
        self._pools = [(rows, Pool(noise[rows])) for rows in pooled]
        detectors = ["fixed", "informed", *["learning"] * bool(learning)]
        self._scorers = [
            Scorer(receiver_title(0), ["fixed"]),
            *(Scorer(receiver_title(eve), detectors, *learning or ()) for eve in range(1, alone)),
            *(Scorer(receiver_title(eve), ["informed"]) for eve in range(alone, model.receivers)),
            *[Scorer(COLLUDERS, ["informed"])] * options.colluding,
        ]
        self._unlogged: list[tuple[np.ndarray, ...]] = []
        self._unlogged_draws = 0
        design = design_ports(model.antennas, len(noise) - 1, scheme.sends_noise)
        super().__init__("beam_meter", [np.uint8, *[np.complex64] * len(noise), *design], [])
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self._muted = MutedReader(self.gateway, 1)

    def finish(self) -> dict[str, Any]:
        """Logs the last draws, and gives the result."""
        self._log_draws()
        ir = self._scorers[0].as_dict("information_bits")
        eves = [each.as_dict() for each in self._scorers[1:]]
        colluders = eves.pop() if self._options.colluding else None
        return summarise([ir], eves, self._model.eves, colluders)

    def _process(self, inputs: Buffers, outputs: Buffers) -> int:
        sent, *signals = inputs[: 1 + self._antennas]
        design, held = inputs[1 + len(signals) :], self._held_input
        # A design is the same for all of a channel's symbols, as no symbol here is idle.
        starts = held.starts(len(sent)) if held else np.s_[:]
        design = [design[0], *(each[starts] for each in design[1:])]
        channels, weights, beams = read_design_ports(design, self._model.antennas)
        effective, noise = heard_by(channels, weights, beams, self._noise)

        def for_symbols(values: np.ndarray) -> np.ndarray:
            return held.spread(values, len(sent)) if held else values

        heard = [
            [signal, for_symbols(u), power if len(power) == 1 else for_symbols(power)]
            for signal, u, power in zip(signals, effective, noise, strict=False)
        ]
        problems: list[str | None] = [None] * len(heard)
        if self._pools:
            ports = read_design_ports([*map(for_symbols, design)], self._model.antennas)
            for rows, pool in self._pools:
                signal, u, problem = pool.combine(
                    np.stack(signals[rows]), ports[0][:, rows], ports[1], ports[2]
                )
                heard.append([signal, u, np.ones(1)])
                problems.append(problem and WRONG_POWER)
                effective = np.vstack([effective, u[starts]])
                noise = np.vstack([noise, np.ones_like(noise[0])])
        muted = self._muted.next(len(sent))
        if self._sampler:
            eve = {"eve": heard[1][0], "eve_channel": heard[1][1]} if heard[1:] else {}
            self._sampler.add({"sent": sent, "ir": signals[0], **eve}, muted)
        for scorer, own, problem in zip(self._scorers, heard, problems, strict=True):
            self._score(scorer, sent, muted, own, problem)
        is_sent = np.ones(len(weights), bool) if muted is None else ~muted[starts]
        power = _power(weights, beams) if self._draw_log.keeps else np.full(len(weights), np.nan)
        self._add_draws(effective, np.broadcast_to(noise, effective.shape), is_sent, power)
        return len(sent)

    def _add_draws(self, *arrays: np.ndarray) -> None:
        """Those that `beam_figures` takes. A draw that an earlier call began is there already."""
        first = int(bool(self._held_input and self._held_input.served))
        if count := arrays[0].shape[-1] - first:
            self._unlogged.append(tuple(each[..., first:] for each in arrays))
            self._unlogged_draws += count
        if self._unlogged_draws >= _DRAWS_AT_ONCE:
            self._log_draws()

    def _log_draws(self) -> None:
        if parts := self._unlogged:
            arrays = (
                [np.hstack(each) for each in zip(*parts, strict=True)] if parts[1:] else parts[0]
            )
            self._draw_log.add(beam_figures(self._psk.order, self._options.signalling, *arrays))
        self._unlogged, self._unlogged_draws = [], 0

    def _score(
        self,
        scorer: Scorer,
        sent: np.ndarray,
        muted: np.ndarray | None,
        heard: list[np.ndarray],
        contradiction: str | None,
    ) -> None:
        """`heard` is her signal, her u and her noise power."""
        signal, effective, _ = heard
        kept = (
            each if muted is None or len(each) < len(sent) else each[~muted]
            for each in (sent, *heard)
        )
        part = scorer.measure(self._psk, *kept, contradiction=contradiction)[1]
        decided = scorer.decide(self._psk, sent, signal, signal, effective)
        if "informed" in decided and not np.isfinite(part.total):
            abstain(decided["informed"], signal, effective)
        scorer.count(self._psk, sent, decided, muted)

    def _stopped(self) -> None:
        for scorer in self._scorers:
            scorer.finish()


def _power(weights: np.ndarray, beams: np.ndarray | None) -> np.ndarray:
    jamming = 0 if beams is None else np.sum(np.abs(beams) ** 2, axis=(1, 2))
    return np.sum(np.abs(weights) ** 2, axis=1) + jamming
