"""The wiretap channel block."""

import numpy as np
from gnuradio import gr

from .._support import checks
from .._support.checks import OneOrEach
from .._support.options import explained
from ..channels import ChannelModel, Wiretap, noise_powers
from ._gnu_radio._gateway import Buffers, SyncBlock, vector


@explained(ChannelModel)
class wiretap_channel(SyncBlock):
    """Turns the N antennas' streams into the noisy signals of each IR and of each Eve.

    For the antennas' samples x, a receiver with the channel h and the noise power σ² hears

        y = hᵀx + n,    n ~ CN(0, σ²)

    Inputs are the N antennas (complex), and then the true channel as a complex vector of (U+K)·N
    for each symbol. Outputs (complex) are the U IRs' signals and then the K Eves', of which the
    last may be left unconnected. The tags of input 0 pass to every output. Where a channel or a
    sample is not finite, the receiver hears only noise, and the block warns.

    Results number the Eves from 1, so output U, which GRC labels `eve0`, is Eve 1.

    Args:
        eves: The number of Eves, K, whether listed or not. It is from 0 to 32.
        ir_noise: The noise power at an IR. It is linear, as one value or one for each IR.
        eve_noise: The noise power at an Eve. It is linear, as one value or one for each Eve.
        seed: The seed of the receivers' noise. It is a whole number from 0, and with None the noise
            differs in every run.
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
        """Sets the linear noise powers of the IRs and the Eves, each as one value or one each."""
        self._wiretap.noise = noise_powers(ir_noise, eve_noise, self._irs, self._eves)

    def _process(self, inputs: Buffers, outputs: Buffers) -> int:
        count = len(outputs[0])
        channels, held = inputs[-1].reshape(len(inputs[-1]), -1, self._antennas), self._held_input
        hold, served = (held.symbols, held.served) if held else (1, 0)
        self._wiretap.fill(channels, inputs[:-1], outputs, hold, served)
        self._copy_tags(count, ports=len(outputs))
        return count
