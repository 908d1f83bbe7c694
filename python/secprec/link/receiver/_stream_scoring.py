"""An Eve's errors on the test payloads of several IRs.

Her signal depends on every stream, by a design that she is not told. So no fit of hers can say how
much it holds, and her bits are the bound that her measured energy sets.
"""

import math
from typing import Any

import numpy as np

from ...detection import NORMAL_QUANTILE, Psk, Scorer
from .._received import Received
from ..leakage import bits_of


class StreamScorer:
    """Each frame is scored on one stream, in turn, so that she keeps up with her radio."""

    def __init__(self, irs: int, detectors: tuple[str, ...], known_symbols: int) -> None:
        self.irs = irs
        self._scorers = [Scorer(None, detectors, known_symbols) for _ in range(irs)]
        self._frames = 0
        self._most_bits = 0.0

    def add(
        self, psk: Psk, sent: np.ndarray, together: list[Received], *, is_referenced: bool
    ) -> None:
        """`sent` is (IRs, symbols). The informed Eve is told the other streams."""
        ir, symbols = self._frames % self.irs, psk.points.take(sent)
        self._frames += 1
        self._most_bits = max(self._most_bits, self.irs * math.log2(psk.order))
        signals, waveform = np.array([each.points for each in together]), together[0].waveform
        rest = signals - _others_part(signals, symbols, ir, waveform.used_carriers)
        informed = waveform.combine(rest, symbols[ir])[0]
        decided = self._scorers[ir].decide(psk, sent[ir], signals[0], informed)
        if not is_referenced:
            decided.pop("fixed", None)
        self._scorers[ir].count(psk, sent[ir], decided)

    def as_dict(self, energy: tuple[float, float] | None = None) -> dict[str, Any]:
        """`energy` is her mean for a symbol, and its standard error."""
        streams = [scorer.as_dict() for scorer in self._scorers]
        best = min(streams, key=lambda each: math.inf if each["ser"] is None else each["ser"])
        result = {**best, "streams": streams, "worst_frame_bits": None}
        if energy is not None:
            mean, spread = max(energy[0], 0.0), NORMAL_QUANTILE * energy[1]
            bits = [min(bits_of(mean + each), self._most_bits) for each in (-spread, spread)]
            # A short run's mean may well be under the truth, so the figure is the interval's top.
            result |= {"leaked_bits": bits[1], "leaked_bits_interval": bits}
        return result


def _others_part(signals: np.ndarray, symbols: np.ndarray, ir: int, carriers: int) -> np.ndarray:
    """By least squares on all the streams, for each carrier."""
    count = signals.shape[1]
    heard, streams = (
        np.pad(each, ((0, 0), (0, -count % carriers))).reshape(len(each), -1, carriers).T
        for each in (signals.astype(complex), symbols.astype(complex))
    )
    adjoint = streams.conj().swapaxes(1, 2)
    gains = np.linalg.solve(adjoint @ streams + 1e-6 * np.eye(len(symbols)), adjoint @ heard)
    gains[:, ir] = 0
    return (streams @ gains).T.reshape(len(signals), -1)[:, :count].astype(np.complex64)
