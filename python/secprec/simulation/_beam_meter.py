"""Every receiver and meter for one IR with PSK, in one block.

The public blocks do the same work with the same functions, but some thirty of them in a flowgraph
spend more time in handing buffers over than on the symbols.
"""

import threading
from dataclasses import replace
from typing import Any

import numpy as np
from gnuradio import gr

from .._support.titles import receiver_title
from ..blocks import Buffers, MutedReader, Sampler, SyncBlock, design_ports, read_design_ports
from ..channels import ChannelModel
from ..detection import (
    COLLUDERS,
    WRONG_POWER,
    ChannelLearner,
    ErrorCount,
    Leakage,
    LeakageEstimator,
    Measured,
    Pool,
    Psk,
    abstain,
    count_errors,
    heard_by,
    summarise,
    warn_of_no_figure,
)
from ..schemes import Scheme


class _Listener:
    def __init__(
        self, title: str, psk: Psk, detectors: list[str], learning: tuple[int, int] | None = None
    ) -> None:
        self._title, self._psk, self._estimator = title, psk, LeakageEstimator(psk)
        self._learner = learning and ChannelLearner(*learning)
        self.errors = dict.fromkeys(detectors + ["learning"] * bool(learning), ErrorCount())
        self.leakage = Leakage()

    def add(
        self,
        sent: np.ndarray,
        muted: np.ndarray | None,
        *heard: np.ndarray,
        slip: str | None = None,
    ) -> None:
        """`heard` is her signal, her u and her noise power."""
        signal, effective, _ = heard
        kept = (
            each if muted is None or len(each) < len(sent) else each[~muted]
            for each in (sent, *heard)
        )
        part = self._estimator.measure(*kept)[1]
        if cause := slip or part.contradiction:
            if not self.leakage.contradiction:
                warn_of_no_figure(self._title, cause)
            part = replace(part, contradiction=cause)
        self.leakage += part
        for name in self.errors:
            if self._learner and name == "learning":
                decided = self._learner.decide(self._psk, signal, sent)[0]
            else:
                decided = self._psk.decide(signal, effective if name == "informed" else None)
            if name == "informed" and not np.isfinite(part.total):
                abstain(decided, signal, effective)
            self.errors[name] += count_errors(self._psk.order, sent, decided, muted)

    def finish(self) -> None:
        if not self.leakage.contradiction and (cause := self.leakage.as_dict()["contradiction"]):
            warn_of_no_figure(self._title, cause)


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
        self._model, self._noise, psk = model, noise.astype(np.float32), Psk(scheme.order)
        self._listeners = [_Listener(receiver_title(0), psk, ["fixed"])] + [
            _Listener(receiver_title(eve), psk, ["fixed", "informed"], learning)
            for eve in range(1, model.receivers)
        ]
        if colluding and model.receivers == 1:
            raise ValueError("colluding needs an Eve")
        self._pool = Pool(noise[1:]) if colluding else None
        self._listeners += [_Listener(COLLUDERS, psk, ["informed"])] * colluding
        self._lock = threading.Lock()
        design = design_ports(model.antennas, model.receivers - 1, scheme.sends_noise)
        super().__init__("beam_meter", [np.uint8, *[np.complex64] * model.receivers, *design], [])
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self._muted = MutedReader(self.gateway, 1)

    def result(self) -> dict[str, Any]:
        with self._lock:
            ir, *eves = (Measured(dict(each.errors), each.leakage) for each in self._listeners)
        colluders = eves.pop() if self._pool else None
        return summarise(ir, eves, self._model.eves, colluders)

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
            for listener, *heard in zip(self._listeners, signals, effective, noise, strict=False):
                listener.add(sent, muted, *heard)
            if self._pool:
                if held:
                    design = [held.spread(each, len(sent)) for each in design]
                    channels, weights, beams = read_design_ports(design, self._model.antennas)
                *pooled, problem = self._pool.combine(
                    np.stack(signals[1:]), channels[:, 1:], weights, beams
                )
                self._listeners[-1].add(
                    sent, muted, *pooled, np.ones(1), slip=problem and WRONG_POWER
                )
        return len(sent)

    def _stopped(self) -> None:
        for listener in self._listeners:
            listener.finish()
