"""The block that tells a simulated receiver what an informed one knows."""

import numpy as np
from gnuradio import gr

from .._support import checks
from ..detection import heard_by
from ._gnu_radio._gateway import Buffers, SyncBlock, vector


class effective_channel(SyncBlock):
    """For one receiver (0 is the IR), the u and the noise power of y = u·s + noise.

    Inputs are the true channel, the precoder's weights and, with `noise_in`, its noise beams.
    Output 0 is u. Output 1, which is optional, is `noise` plus the jamming that the receiver hears.
    """

    def __init__(
        self, *, antennas: int, eves: int, receiver: int, noise: float = 1.0, noise_in: bool = False
    ) -> None:
        self._antennas = antennas = checks.antennas(antennas)
        eves = checks.eves(eves)
        self._receiver = checks.whole("receiver", receiver, 0, eves)
        self.set_noise(noise)
        inputs = design_ports(antennas, eves, noise_in)
        super().__init__(
            "effective_channel", inputs, [np.complex64, np.float32], optional_outputs=1
        )
        self.set_tag_propagation_policy(gr.TPP_DONT)

    def set_noise(self, noise: float) -> None:
        self._noise = checks.not_negative("noise", noise)

    def _process(self, inputs: Buffers, outputs: Buffers) -> int:
        channels, weights, beams = read_design_ports(inputs, self._antennas)
        beams = beams if len(outputs) > 1 else None
        heard = heard_by(channels, weights, beams, np.array([self._noise]), self._receiver)
        for output, (values,) in zip(outputs, heard, strict=False):
            output[:] = values
        return len(weights)


def design_ports(antennas: int, eves: int, noise_in: bool) -> list[np.dtype]:
    ports = [vector((1 + eves) * antennas), vector(antennas), vector(antennas**2)]
    return ports if checks.switch("noise_in", noise_in) else ports[:2]


def read_design_ports(
    inputs: Buffers, antennas: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray | None]:
    """The channels, the weights, and the noise beams if there are any."""
    channels, weights, *beams = (port.reshape(len(port), -1, antennas) for port in inputs)
    return channels, weights[:, 0], beams[0] if beams else None
