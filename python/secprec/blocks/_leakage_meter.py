"""The leakage meter block."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import pmt

from .._support.options import explained
from ..detection import Leakage, LeakageEstimator, Psk, is_all_there_is, warn_of_no_figure
from ._gnu_radio._gateway import Buffers
from ._heard_mask import HEARS_MASK, HeardMaskReader
from ._meter import Meter

CONTRADICTION_KEY = pmt.intern("secprec_contradiction")


@explained()
class leakage_meter(Meter[Leakage]):
    """Measures the bits a symbol that an informed receiver can learn from its signal.

    For PSK symbols s and y = u·s + CN(0, σ²), it estimates the mutual information as

        I(s; y) = mean of log2( p(y | s) / ((1/M) Σₘ p(y | sₘ)) )

    Symbols that the precoder tagged as muted are left out. `result()` is a `Leakage`.

    Inputs are the sent data (bytes, one symbol's number in each), its signal y (complex), its
    effective channel u (complex) and its noise power σ² (float), which includes any artificial
    noise. `effective_channel` gives the last two. The optional output (float) is the running
    estimate in bits. The message port `report` gives the result as a dictionary.

    If the inputs contradict one another, or the noise is not Gaussian, a warning names the likely
    cause, the result has no figure until `reset`, and the output is NaN, as it is while all its
    symbols were muted. `stream_meter` scores a robust scheme's mask and a random scheme.

    Args:
        constellation: The PSK that mapped the data. It is an order, a GNU Radio constellation or a
            sequence of points, as for `Psk`.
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
        self._subject = label or "the leakage meter"
        super().__init__(
            "leakage_meter",
            [np.uint8, np.complex64, np.complex64, np.float32],
            1,
            Leakage(),
            label=label,
            window_symbols=window_symbols,
            report_symbols=report_symbols,
        )
        self._heard_mask = HeardMaskReader(self.gateway, 2)

    def reset(self) -> None:
        super().reset()
        self._estimator = LeakageEstimator(diagnoses=True, tests_shape=True)
        self._has_warned = False
        self._doubted_items = 0.0

    def _process(self, inputs: Buffers, outputs: Buffers) -> int:
        count, estimator = len(inputs[0]), self._estimator
        muted = self._muted.next(count)
        counted = np.s_[:] if muted is None else ~muted
        first = self.gateway.nitems_read(1)
        tags = self.gateway.get_tags_in_range(1, first, first + count, CONTRADICTION_KEY)
        bits, part = estimator.measure(self._psk, *(stream[counted] for stream in inputs))
        hears_mask = self._heard_mask.next(count)
        if hears_mask and not is_all_there_is(part.total, part.symbols, self._psk.order):
            part = replace(part, contradiction=HEARS_MASK)
        if tags:
            part = replace(part, contradiction=str(tags[0].value))
        if part.contradiction:
            self._warn_once(part.contradiction)
            judged = estimator.judged_symbols
            lasting = max(self._window, 2 * judged) if self._window else math.inf
            self._doubted_items = count + lasting
        self._add(part, count)
        if outputs:
            terms = np.zeros((2, count))
            terms[0, counted], terms[1, counted] = 1, 0 if part.contradiction else bits
            outputs[0][:] = np.maximum(self._running_means(*terms, of_none=np.nan)[0], 0)
            outputs[0][: int(min(self._doubted_items, count))] = np.nan
            self._doubted_items = max(0, self._doubted_items - count)
        return count

    def _stopped(self) -> None:
        self._add(self._estimator.judge_shape(), 0)
        # Only the whole run's sums can show that they are impossible.
        self._warn_once(self.result().as_dict()["contradiction"])
        super()._stopped()

    def _warn_once(self, contradiction: str | None) -> None:
        if contradiction and not self._has_warned:
            self._has_warned = True
            warn_of_no_figure(self._subject, contradiction)
