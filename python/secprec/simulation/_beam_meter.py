"""Every receiver and meter for one IR with PSK, in one block.

The public blocks do the same work with the same functions, but some thirty of them in a flowgraph
spend more time in handing buffers over than on the symbols.
"""

import threading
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
    heard_by,
    summarise,
)
from ..schemes import Scheme


class BeamMeter(SyncBlock):
    """Inputs are the data, each signal, the channel, the weights and any noise beams.

    `learning` is how many symbols the learning Eve knows, and of how many.
    """

    _sampler: Sampler | None = None

    def __init__(
        self,
        scheme: Scheme,
        model: ChannelModel,
        noise: np.ndarray,
        learning: tuple[int, int] | None,
        colluding: bool,
    ) -> None:
        self._model, self._noise, self._psk = model, noise.astype(np.float32), Psk(scheme.order)
        detectors = ["fixed", "informed", *["learning"] * bool(learning)]
        self._scorers = [Scorer(receiver_title(0), ["fixed"])] + [
            Scorer(receiver_title(eve), detectors, *learning or ())
            for eve in range(1, model.receivers)
        ]
        if colluding and model.receivers == 1:
            raise ValueError("colluding needs an Eve")
        self._pool = Pool(noise[1:]) if colluding else None
        self._scorers += [Scorer(COLLUDERS, ["informed"])] * colluding
        self._lock = threading.Lock()
        design = design_ports(model.antennas, model.receivers - 1, scheme.sends_noise)
        super().__init__("beam_meter", [np.uint8, *[np.complex64] * model.receivers, *design], [])
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self._muted = MutedReader(self.gateway, 1)

    def result(self) -> dict[str, Any]:
        with self._lock:
            ir = self._scorers[0].as_dict("information_bits")
            eves = [each.as_dict() for each in self._scorers[1:]]
        colluders = eves.pop() if self._pool else None
        return summarise([ir], eves, self._model.eves, colluders)

    def _process(self, inputs: Buffers, outputs: Buffers) -> int:
        sent, *signals = inputs[: 1 + self._model.receivers]
        design, held = inputs[1 + len(signals) :], self._held_input
        if held:
            # A design is the same for all of a channel's symbols, as no symbol here is idle.
            starts = held.starts(len(sent))
            design = [design[0], *(each[starts] for each in design[1:])]
        channels, weights, beams = read_design_ports(design, self._model.antennas)
        effective, noise = map(list, heard_by(channels, weights, beams, self._noise))
        if held:
            effective = [held.spread(each, len(sent)) for each in effective]
            noise = [each if len(each) == 1 else held.spread(each, len(sent)) for each in noise]
        muted = self._muted.next(len(sent))
        if self._sampler:
            eve = {"eve": signals[1], "eve_channel": effective[1]} if signals[1:] else {}
            self._sampler.add({"sent": sent, "ir": signals[0], **eve}, muted)
        with self._lock:
            for scorer, *heard in zip(self._scorers, signals, effective, noise, strict=False):
                self._score(scorer, sent, muted, heard)
            if self._pool:
                if held:
                    design = [held.spread(each, len(sent)) for each in design]
                    channels, weights, beams = read_design_ports(design, self._model.antennas)
                *pooled, problem = self._pool.combine(
                    np.stack(signals[1:]), channels[:, 1:], weights, beams
                )
                heard = [*pooled, np.ones(1)]
                self._score(self._scorers[-1], sent, muted, heard, problem and WRONG_POWER)
        return len(sent)

    def _score(
        self,
        scorer: Scorer,
        sent: np.ndarray,
        muted: np.ndarray | None,
        heard: list[np.ndarray],
        contradiction: str | None = None,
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
