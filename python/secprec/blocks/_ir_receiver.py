"""The intended receiver's block."""

from typing import Any

import numpy as np

from ..detection import Psk
from ._base import Buffers, SyncBlock


class ir_receiver(SyncBlock):
    """Decides each symbol by its phase alone: the precoder has already undone the channel.

    `constellation` is an order, a GNU Radio constellation or a list of points. The output is the
    number of the nearest point.
    """

    def __init__(self, constellation: Any = 4) -> None:
        self.set_constellation(constellation)
        super().__init__("ir_receiver", [np.complex64], [np.uint8])

    def set_constellation(self, constellation: Any) -> None:
        self._psk = Psk(constellation)

    def _process(self, inputs: Buffers, outputs: Buffers) -> int:
        outputs[0][:] = self._psk.decide(inputs[0])
        return len(outputs[0])
