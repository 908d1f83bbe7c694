"""What the meters share: a running total, its messages, and its last word."""

import threading
from collections.abc import Sequence
from typing import Any, Generic, TypeVar

import numpy as np
from gnuradio import gr

from .._support import checks
from ..detection import ErrorCount, Leakage
from ._gnu_radio._gateway import SyncBlock
from ._muting import MutedReader

Total = TypeVar("Total", ErrorCount, Leakage)
_MAX_WINDOW = 10**7


class Meter(SyncBlock, Generic[Total]):
    """Input 0 is the sent data, and input 1 carries the precoder's tags. Outputs are optional.

    Args:
        label: A name under which to print the result. It is printed when the flowgraph stops, and
            None prints nothing.
        window_symbols: How many of the latest symbols the output streams average. It is at most
            10⁷, and 0 means all since the start or the last `reset`. `result` always covers all.
        report_symbols: The least number of symbols between messages on `report`.
    """

    def __init__(
        self,
        name: str,
        inputs: Sequence[Any],
        rates: int,
        empty: Total,
        *,
        label: str | None,
        window_symbols: int,
        report_symbols: int,
    ) -> None:
        self._label = label
        self._window = checks.whole("window_symbols", window_symbols, 0, _MAX_WINDOW)
        self._report_symbols = checks.whole("report_symbols", report_symbols, 1)
        self._empty: Total = empty
        self._lock = threading.Lock()
        self._unreported = 0
        self._rates = rates
        self.reset()
        super().__init__(name, inputs, [np.float32] * rates, optional_outputs=rates)
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self._muted = MutedReader(self.gateway, 1)
        self._reports = self._add_message_output("report")

    def result(self) -> Total:
        """The total since the start or the last `reset`: an `ErrorCount` or a `Leakage`."""
        return self._total

    def reset(self) -> None:
        """Forgets all symbols so far, in both the result and the output streams' means."""
        with self._lock:
            self._total: Total = self._empty
            self._sums = np.zeros((1 + self._rates, 1))

    def _add(self, part: Total, items: int) -> None:
        with self._lock:
            self._total += part
        self._unreported += items
        if self._unreported >= self._report_symbols:
            self._report()

    def _running_means(
        self, counted: np.ndarray, *terms: np.ndarray, of_none: float = 0.0
    ) -> np.ndarray:
        """At each item, each term's mean over the counted symbols of the window, or of all."""
        with self._lock:
            sums = np.cumsum([counted, *terms], axis=1, dtype=float) + self._sums[:, -1:]
            history = np.concatenate([self._sums, sums], axis=1)
            self._sums = history[:, -max(self._window, 1) :]
        if self._window:
            places = np.arange(history.shape[1] - len(counted), history.shape[1])
            sums -= history[:, np.maximum(places - self._window, 0)]
        return np.where(sums[0] > 0, sums[1:] / np.maximum(sums[0], 1), of_none)

    def _report(self) -> None:
        self._unreported = 0
        self._reports.publish(self._total.as_dict)

    def _stopped(self) -> None:
        self._report()
        if self._label:
            print(f"{self._label}: {self._total}\n", end="", flush=True)
