"""The intended receiver's block, for coded data."""

import math
from typing import Any

import numpy as np

from .._support import checks
from .._support.units import from_db
from ..detection import Psk, bits_in, soft_bits
from ._blockwise import Blockwise


class soft_receiver(Blockwise):
    """Gives an LLR for each bit of each symbol's number: positive for 0, the highest bit first.

    `ir_snr_db` and `ir_noise` are the scheme's, and place the tips of the wedges. A point beyond a
    tip counts as surer, not as noisier.
    """

    def __init__(
        self, constellation: Any = 4, *, ir_snr_db: float = 10.0, ir_noise: float = 1.0
    ) -> None:
        self._psk = Psk(constellation)
        self._noise = checks.positive("ir_noise", ir_noise)
        self.set_ir_snr_db(ir_snr_db)
        super().__init__("soft_receiver", (np.complex64, 1), (np.float32, bits_in(self._psk.order)))

    def set_ir_snr_db(self, ir_snr_db: float) -> None:
        self._amplitude = math.sqrt(from_db(checks.decibels("ir_snr_db", ir_snr_db)))

    def _convert(self, blocks: np.ndarray) -> tuple[np.ndarray, None]:
        with np.errstate(all="ignore"):
            points = blocks[:, 0] / math.sqrt(self._noise)
        return soft_bits(self._psk, points, self._amplitude), None
