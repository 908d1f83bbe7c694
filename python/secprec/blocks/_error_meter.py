"""The error meter block."""

import numpy as np

from .. import _checks
from ..detection import ErrorCount
from ..detection._errors import bits_per_symbol, compare, count_errors
from ._base import Buffers
from ._meter import Meter


class error_meter(Meter[ErrorCount]):
    """Compares the sent data on input 0 with the decisions on input 1.

    Symbols that the precoder tagged as muted are counted apart. The optional outputs are the SER
    and the BER over the last `window_symbols`, or over all if that is 0. With a `label` the result
    is printed when the flowgraph stops.
    """

    def __init__(
        self,
        order: int = 4,
        *,
        label: str | None = None,
        window_symbols: int = 0,
        report_symbols: int = 100_000,
    ) -> None:
        self._order = _checks.order(order)
        super().__init__(
            "error_meter",
            [np.uint8, np.uint8],
            2,
            ErrorCount(),
            label=label,
            window_symbols=window_symbols,
            report_symbols=report_symbols,
        )

    def _process(self, inputs: Buffers, outputs: Buffers) -> int:
        sent, decided = inputs
        if sent.max() >= self._order:
            raise ValueError(f"the sent data holds {sent.max()}, but the order is {self._order}")
        muted = self._muted.next(len(sent))
        self._add(count_errors(self._order, sent, decided, muted), len(sent))
        if outputs:
            counted, wrong_bits = compare(sent, decided, muted)
            width = bits_per_symbol(self._order) or np.inf
            rates = self._running_means(counted, wrong_bits > 0, wrong_bits / width)
            for output, rate in zip(outputs, rates, strict=False):
                output[:] = rate
        return len(sent)
