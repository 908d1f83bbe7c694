"""The intended receiver's block."""

from typing import Any

import numpy as np

from .._support import checks
from .._support.options import explained
from .._support.units import from_db
from ..detection import Qam, constellation_of
from ._gnu_radio._gateway import Buffers, SyncBlock


@explained()
class ir_receiver(SyncBlock):
    """Decides each symbol with no equaliser: the precoder has already undone the channel.

    The input (complex) is the IR's signal y, and the output (bytes) is the number of the nearest
    point. PSK goes by phase alone. QAM is decided on a grid of unit mean power, from

        y / √(ir_noise · 10^(ir_snr_db/10))

    Args:
        constellation: The constellation that mapped the data. It is an order, a GNU Radio
            constellation or a sequence of points, as for `Psk` or `Qam`.
        modulation: The kind of constellation, "psk" or "qam".
        ir_snr_db: The scheme's SNR target for this IR, in dB. QAM needs it to know the grid's size.
            PSK does not use it, and allows None.
        ir_noise: The scheme's noise power for this IR. It is linear, and only QAM uses it.
    """

    def __init__(
        self,
        constellation: Any = 4,
        *,
        modulation: str = "psk",
        ir_snr_db: float | None = None,
        ir_noise: float = 1.0,
    ) -> None:
        self._modulation = checks.choice("modulation", modulation, ("psk", "qam"))
        self._noise = checks.positive("ir_noise", ir_noise)
        if modulation == "qam" and ir_snr_db is None:
            raise ValueError("QAM needs the scheme's ir_snr_db, to know the grid's size")
        self.set_constellation(constellation)
        self.set_ir_snr_db(ir_snr_db or 0.0)
        super().__init__("ir_receiver", [np.complex64], [np.uint8])

    def set_constellation(self, constellation: Any) -> None:
        """Sets another constellation of the same modulation, in any form that the block takes."""
        self._constellation = constellation_of(constellation, self._modulation)

    def set_ir_snr_db(self, ir_snr_db: float) -> None:
        """Follows a change of the scheme's SNR target, in dB, which sets a QAM grid's size."""
        self._amplitude = (self._noise * from_db(checks.decibels("ir_snr_db", ir_snr_db))) ** 0.5

    def _process(self, inputs: Buffers, outputs: Buffers) -> int:
        points = self._constellation
        is_qam = isinstance(points, Qam)
        outputs[0][:] = points.decide(inputs[0] / self._amplitude if is_qam else inputs[0])
        return len(outputs[0])
