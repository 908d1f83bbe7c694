"""The error meter block."""

import numpy as np

from .._support import checks
from .._support.log import log
from .._support.options import explained
from ..detection import (
    LOOKED_AT,
    NO_DECISION,
    ErrorCount,
    bits_per_symbol,
    check_sent,
    compare,
    count_errors,
    find_mismatch,
)
from ._eve_receiver import FIXED_SLICER_KEY
from ._gnu_radio._gateway import Buffers
from ._meter import Meter

_SYMBOLS_BETWEEN_LOOKS = 2**19


@explained()
class error_meter(Meter[ErrorCount]):
    """Counts the symbol and bit errors in a receiver's decisions.

    Input 0 is the sent data and input 1 the decisions, both as bytes with one symbol's number in
    each. The two optional outputs (float) are the running SER and BER. `result()` is an
    `ErrorCount`, and the message port `report` gives the same as a dictionary.

    Symbols that the precoder tagged as muted are counted apart. A decision of 255 means that none
    was made and is left out, unless the order is 256. The meter warns if the decisions match the
    data at a delay, or under other labels.

    Args:
        order: The number of constellation points, M. It is from 2 to 64, or 256. Bits are counted
            only if it is a power of two.
    """

    def __init__(
        self,
        order: int = 4,
        *,
        label: str | None = None,
        window_symbols: int = 0,
        report_symbols: int = 100_000,
    ) -> None:
        self._order = 256 if order == 256 else checks.order(order)
        self._sampled = np.empty((2, 0), np.uint8)
        self._until_next_look = 0
        self._turned = self._warned = False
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
        check_sent(sent, self._order)
        muted = self._muted.next(len(sent))
        if not self._warned:
            self._sample(sent, decided, muted)
        self._add(count_errors(self._order, sent, decided, muted), len(sent))
        if outputs:
            counted, wrong_bits = compare(self._order, sent, decided, muted)
            width = bits_per_symbol(self._order) or np.inf
            rates = self._running_means(counted, wrong_bits > 0, wrong_bits / width)
            for output, rate in zip(outputs, rates, strict=False):
                output[:] = rate
        return len(sent)

    def _sample(self, sent: np.ndarray, decided: np.ndarray, muted: np.ndarray | None) -> None:
        if not self.gateway.nitems_read(1):
            self._turned = bool(self.gateway.get_tags_in_range(1, 0, 1, FIXED_SLICER_KEY))
        self._until_next_look -= len(sent)
        if self._until_next_look <= 0:
            new = np.array([sent[:LOOKED_AT], decided[:LOOKED_AT]])
            if muted is not None:
                new[1, muted[:LOOKED_AT]] = NO_DECISION
            self._sampled = np.concatenate([self._sampled, new], axis=1)[:, :LOOKED_AT]
            if self._sampled.shape[1] == LOOKED_AT:
                self._look()

    def _look(self) -> None:
        """A slip in the wiring gives an Eve the errors of one who learns nothing."""
        if problem := find_mismatch(self._order, *self._sampled, turned=self._turned):
            self._warned = True
            log.warning("the errors of %s mislead, as %s", self._label or "an error meter", problem)
        self._sampled, self._until_next_look = self._sampled[:, :0], _SYMBOLS_BETWEEN_LOOKS

    def _stopped(self) -> None:
        self._look()
        super()._stopped()
