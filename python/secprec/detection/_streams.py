"""Totals of what every receiver made of every stream."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ._errors import ErrorCount, count_errors
from ._leakage import Leakage
from ._qam import Constellation, Qam
from ._scorer import Measured, rate_against, summarise
from ._stream_receivers import StreamEstimates, contradiction_in


def sliced(constellation: Constellation, signals: np.ndarray, scales: np.ndarray) -> np.ndarray:
    """(receivers, U, ...): each signal decided as each IR would, by (U, ...) scales."""
    if isinstance(constellation, Qam):
        return constellation.decide(signals[:, None], scales)
    decided = constellation.decide(signals)[:, None]
    return np.broadcast_to(decided, (len(signals), len(scales), *signals.shape[1:]))


class StreamTotals:
    """Of so many receiving antennas, grouped as for `StreamReceivers`."""

    def __init__(
        self, order: int, irs: int, antennas: int, colluding: bool, eve_arrays: Sequence[slice] = ()
    ) -> None:
        alone = eve_arrays[0].start if eve_arrays else antennas
        self._order, self._irs, self._receivers = order, irs, alone + len(eve_arrays)
        self._antennas_of = [
            *(slice(row, row + 1) for row in range(alone)),
            *eve_arrays,
            *[slice(irs, antennas)] * colluding,
        ]
        rows = len(self._antennas_of)
        self._errors = {
            "fixed": np.full((alone, irs), ErrorCount(), object),
            "informed": np.full((rows, irs), ErrorCount(), object),
        }
        self._sums = np.zeros((2, rows, irs + 1))
        """Of the bits and their squares, for each stream and then for all together."""
        self._scored = 0
        self._residual = np.zeros(antennas)
        self.slip: str | None = None
        """A cause that the samples alone might not show."""

    @property
    def contradiction(self) -> str | None:
        return self.slip or contradiction_in(self._residual, self._scored)

    def count(
        self, detector: str, sent: np.ndarray, decided: np.ndarray, muted: np.ndarray | None = None
    ) -> None:
        """`sent` is (U, S), and `decided` (listeners, U, S)."""
        counts = self._errors[detector]
        for row, ir in np.ndindex(counts.shape):
            counts[row, ir] += count_errors(self._order, sent[ir], decided[row, ir], muted)

    def add(self, sent: np.ndarray, parts: list[StreamEstimates]) -> None:
        bits, together, decided = (
            np.concatenate([part[field] for part in parts], axis=-1) for field in range(3)
        )
        self.count("informed", sent, decided)
        terms = np.concatenate([bits, together[:, None]], axis=1)
        self._sums += [terms.sum(axis=-1), np.square(terms).sum(axis=-1)]
        self._scored += sent.shape[1]
        self._residual += sum(part.residual for part in parts)

    def as_dict(self, listed: int) -> dict[str, Any]:
        """An IR's secrecy rate is against the Eve who learns most of all streams together.

        That much is what she could have of any one, were she told the others.
        """
        eves = [self._eve(row) for row in range(self._irs, self._receivers)]
        irs = [self._ir(ir, eves) for ir in range(self._irs)]
        has_colluders = len(self._errors["informed"]) > self._receivers
        colluding = self._eve(self._receivers) if has_colluders else None
        return {**summarise(irs, eves, listed, colluding), "scored_symbols": self._scored}

    def _leakage(self, row: int, column: int, streams: int = 1) -> Leakage:
        if row != column and self._sums[0, row, -1] < self._sums[0, row, column]:
            # A list of vectors can tell her more of one stream than her signal holds of all.
            column = -1
        total, squares = self._sums[:, row, column].tolist()
        # What the model leaves of a signal may be data, and raises the interval's top.
        unexplained = float(np.sum(self._residual[self._antennas_of[row]] - self._scored))
        leakage = Leakage(self._scored, total, squares, self.contradiction, unexplained)
        most = streams * math.log2(self._order)
        if total > most * self._scored:
            return replace(leakage, total=most * self._scored, total_squares=most**2 * self._scored)
        return leakage

    def _measured(self, row: int, ir: int, *detectors: str) -> Measured:
        ran = (name for name in detectors if row < len(self._errors[name]))
        return Measured({name: self._errors[name][row, ir] for name in ran}, self._leakage(row, ir))

    def _eve(self, row: int) -> dict[str, Any]:
        """Her bits are of all streams together, and her errors of the one that she reads best."""
        streams = [self._measured(row, ir, *self._errors) for ir in range(self._irs)]
        best = min(streams, key=lambda each: each.errors["informed"].errors)
        together = replace(best, leakage=self._leakage(row, -1, self._irs))
        return {**together.as_dict(), "streams": [each.as_dict() for each in streams]}

    def _ir(self, ir: int, eves: list[dict[str, Any]]) -> dict[str, Any]:
        own = self._measured(ir, ir, "fixed").as_dict("information_bits")
        others = self._leakage(ir, -1, self._irs - 1).as_dict()
        streams = [
            None if other == ir else self._measured(ir, other, "informed").as_dict()
            for other in range(self._irs)
        ]
        return {
            **own,
            "secrecy_rate_bits": rate_against([own], eves),
            "others_bits": others["bits"],
            "others_bits_interval": others["interval"],
            "streams": streams,
        }
