"""The wiretap channel block."""

import numpy as np
from gnuradio import gr

from .._support import checks
from .._support.checks import OneOrEach
from ..channels import Wiretap, noise_powers
from ._gnu_radio._gateway import Buffers, SyncBlock, vector


class wiretap_channel(SyncBlock):
    """Turns N antenna streams into the noisy signals of each IR and of each Eve.

    Inputs are the N antennas, then channel vectors of (U+K)·N. The IRs' outputs come first. The
    Eves' follow, and the last of them may be left unconnected.
    """

    def __init__(
        self,
        *,
        antennas: int,
        eves: int,
        irs: int = 1,
        ir_noise: OneOrEach = 1.0,
        eve_noise: OneOrEach = 1.0,
        seed: int | None = None,
    ) -> None:
        self._antennas = antennas = checks.antennas(antennas)
        self._eves = eves = checks.eves(eves)
        self._irs = irs = checks.irs(irs)
        self._wiretap = Wiretap(noise_powers(ir_noise, eve_noise, irs, eves), seed)
        super().__init__(
            "wiretap_channel",
            [np.complex64] * antennas + [vector((irs + eves) * antennas)],
            [np.complex64] * (irs + eves),
            optional_outputs=eves,
        )
        # Every antenna carries the same tags, and a receiver should get each once.
        self.set_tag_propagation_policy(gr.TPP_DONT)

    def set_noise(self, ir_noise: OneOrEach, eve_noise: OneOrEach) -> None:
        self._wiretap.noise = noise_powers(ir_noise, eve_noise, self._irs, self._eves)

    def _process(self, inputs: Buffers, outputs: Buffers) -> int:
        count = len(outputs[0])
        channels, held = inputs[-1].reshape(len(inputs[-1]), -1, self._antennas), self._held_input
        hold, served = (held.symbols, held.served) if held else (1, 0)
        self._wiretap.fill(channels, inputs[:-1], outputs, hold, served)
        self._copy_tags(count, ports=len(outputs))
        return count
