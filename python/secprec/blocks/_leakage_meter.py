"""The leakage meter block."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import pmt

from ..detection import Leakage, LeakageEstimator, Psk, warn_of_no_figure
from ._gnu_radio._gateway import Buffers
from ._meter import Meter

CONTRADICTION_KEY = pmt.intern("secprec_contradiction")


class leakage_meter(Meter[Leakage]):
    """Measures the bits a symbol that an informed receiver can learn from its signal.

    Inputs are the sent data, the signal, its effective channel and its noise power. Muted symbols
    are left out. The optional output and the options are as for `error_meter`.

    If the inputs contradict one another, a warning names the likely cause, the result has no figure
    until `reset`, and the output is NaN, as it is while all its symbols were muted.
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

    def reset(self) -> None:
        super().reset()
        self._estimator = LeakageEstimator(self._psk)
        self._doubted_items = 0.0

    def _process(self, inputs: Buffers, outputs: Buffers) -> int:
        count, estimator = len(inputs[0]), self._estimator
        muted = self._muted.next(count)
        counted = np.s_[:] if muted is None else ~muted
        bits, part = estimator.measure(*(stream[counted] for stream in inputs))
        first = self.gateway.nitems_read(1)
        for tag in self.gateway.get_tags_in_range(1, first, first + count, CONTRADICTION_KEY)[:1]:
            part = replace(part, contradiction=str(tag.value))
        if part.contradiction:
            if not self._total.contradiction:
                warn_of_no_figure(self._subject, part.contradiction)
            lasting = max(self._window, 2 * estimator.judged_symbols) if self._window else math.inf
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
        if not self._total.contradiction and (cause := self._total.as_dict()["contradiction"]):
            warn_of_no_figure(self._subject, cause)
        super()._stopped()
