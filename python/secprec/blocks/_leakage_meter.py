"""The leakage meter block."""

from typing import Any

import numpy as np

from ..detection import Leakage, Psk
from ..detection._leakage import information
from ._base import Buffers
from ._meter import Meter


class leakage_meter(Meter[Leakage]):
    """Measures the bits a symbol that an informed receiver can learn from its signal.

    Inputs are the sent data, the signal, its effective channel and its noise power. Muted symbols
    are left out. The optional output and the options are as for `error_meter`.
    """

    def __init__(
        self,
        constellation: Any = 4,
        *,
        label: str | None = None,
        window_symbols: int = 0,
        report_symbols: int = 100_000,
    ) -> None:
        self._psk = Psk(constellation)
        super().__init__(
            "leakage_meter",
            [np.uint8, np.complex64, np.complex64, np.float32],
            1,
            Leakage(),
            label=label,
            window_symbols=window_symbols,
            report_symbols=report_symbols,
        )

    def _process(self, inputs: Buffers, outputs: Buffers) -> int:
        bits = information(self._psk, *inputs)
        muted = self._muted.next(len(bits))
        counted = np.ones(len(bits), bool) if muted is None else ~muted
        self._add(Leakage.of(bits[counted]), len(bits))
        if outputs:
            outputs[0][:] = np.maximum(self._running_means(counted, bits * counted)[0], 0)
        return len(bits)
