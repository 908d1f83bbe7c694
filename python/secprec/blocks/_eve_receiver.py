"""An eavesdropper's block."""

from typing import Any

import numpy as np
import pmt

from .._support import checks
from .._support.log import Warnings
from ..detection import KNOWN_SYMBOLS, ChannelLearner, Psk, abstain, equalise
from ._gnu_radio._gateway import Buffers, SyncBlock

FIXED_SLICER_KEY = pmt.intern("secprec_fixed_slicer")

_SECOND_INPUT: dict[str, list[Any]] = {
    "fixed": [],
    "informed": [np.complex64],
    "learning": [np.uint8],
}


class eve_receiver(SyncBlock):
    """An Eve with one of three detectors. Input 0 is her signal.

    "fixed" slices as the IR does. "informed" reads her effective channel from input 1 and decides
    by maximum likelihood. "learning" reads the first `known_symbols` of every `block_symbols` from
    the sent data on input 1, fits her channel to them, and puts out 255 in their place.
    Output 0 is her decisions, and the optional output 1 the points that she decides on. Where an
    input is not finite her decision is 255 too.
    """

    def __init__(
        self,
        constellation: Any = 4,
        *,
        detector: str = "informed",
        known_symbols: int = KNOWN_SYMBOLS,
        block_symbols: int | None = None,
    ) -> None:
        self._detector = checks.choice("detector", detector, _SECOND_INPUT)
        self.set_constellation(constellation)
        if detector == "learning":
            self._learner = ChannelLearner(known_symbols, block_symbols)
        self._warnings = Warnings("secprec Eve receiver")
        inputs = [np.complex64, *_SECOND_INPUT[detector]]
        super().__init__("eve_receiver", inputs, [np.uint8, np.complex64], optional_outputs=1)

    def set_constellation(self, constellation: Any) -> None:
        self._psk = Psk(constellation)

    def _process(self, inputs: Buffers, outputs: Buffers) -> int:
        signal = inputs[0]
        if self._detector == "learning":
            outputs[0][:], effective = self._learner.decide(self._psk, signal, inputs[1])
        else:
            effective = inputs[1] if self._detector == "informed" else np.ones(1, np.complex64)
            outputs[0][:] = self._psk.decide(signal, effective)
        if not np.isfinite(signal.sum() + effective.sum()) and abstain(
            outputs[0], signal, effective
        ):
            self._warnings.warn("not finite", "an input is not finite, so she makes no decision")
        if self._detector == "fixed" and not self.gateway.nitems_written(0):
            self.gateway.add_item_tag(0, 0, FIXED_SLICER_KEY, pmt.PMT_T)
        if len(outputs) > 1:
            outputs[1][:] = equalise(signal, effective)
        return len(signal)
