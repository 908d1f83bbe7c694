"""The intended receiver's block, for coded data."""

import math
from typing import Any

import numpy as np

from .._support import checks
from .._support.options import explained
from .._support.units import from_db
from ..detection import Psk, bits_in, soft_bits
from ._blockwise import Blockwise


@explained()
class soft_receiver(Blockwise):
    """Gives the IR's LLR for each bit of each PSK symbol, for a decoder.

    Constructive precoding puts its point anywhere in the symbol's constructive region, so a point
    beyond that wedge's tip counts as surer, not as noisier. With d₀ and d₁ the distances from its
    signal to the nearest wedge whose bit is 0 and 1,

        LLR = (d₁² − d₀²) / ir_noise

    The input (complex) is its signal. The output (float) has log2 M LLRs for each symbol, positive
    for 0, with the highest bit of the symbol's number first. A sample that is not finite gives LLRs
    of 0. Tags do not pass.

    Args:
        constellation: The PSK that mapped the data. It is an order, a GNU Radio constellation or a
            sequence of points, as for `Psk`. Its order M must be a power of two.
        ir_snr_db: The scheme's SNR target for the IR, in dB. With `ir_noise` it places the tips of
            the wedges.
        ir_noise: The scheme's noise power for the IR. It is linear.
    """

    def __init__(
        self, constellation: Any = 4, *, ir_snr_db: float = 10.0, ir_noise: float = 1.0
    ) -> None:
        self._psk = Psk(constellation)
        self._noise = checks.positive("ir_noise", ir_noise)
        self.set_ir_snr_db(ir_snr_db)
        super().__init__("soft_receiver", (np.complex64, 1), (np.float32, bits_in(self._psk.order)))

    def set_ir_snr_db(self, ir_snr_db: float) -> None:
        """Follows a change of the scheme's SNR target, in dB, which moves the wedges' tips."""
        self._amplitude = math.sqrt(from_db(checks.decibels("ir_snr_db", ir_snr_db)))

    def _convert(self, blocks: np.ndarray) -> tuple[np.ndarray, None]:
        with np.errstate(all="ignore"):
            points = blocks[:, 0] / math.sqrt(self._noise)
        return soft_bits(self._psk, points, self._amplitude), None
