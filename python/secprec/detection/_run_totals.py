"""Totals of what every listener made of every stream, and the result that they give."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ._batches import Fades
from ._errors import ErrorCount, count_errors
from ._intervals import Range
from ._leakage import Leakage, warn_if_far_apart, warn_of_no_figure
from ._observation import Informed, Observation, Scores
from ._receivers import Receivers
from ._scorer import Measured, rate_against, summarise

_UNKNOWN_FADES = Fades()


class _Tally(NamedTuple):
    """One listener's. It never changes, so a list of them is a snapshot."""

    errors: dict[str, list[ErrorCount]]
    """For each detector and stream."""
    leakage: list[Leakage]
    """As `Informed.sums`."""


Snapshot = list[list[_Tally]]
"""Of each listener's figures, and then of any bounds on their other side."""


class RunTotals:
    def __init__(self, receivers: Receivers) -> None:
        self._listeners, self._order = receivers.listeners, receivers.constellation.order
        self._by_stream, irs = not receivers.takes_beams, self._listeners.irs
        empty = [
            _Tally(
                {name: [ErrorCount()] * irs for name in receivers.detectors(listener)},
                [Leakage()] * (irs + self._by_stream),
            )
            for listener in range(len(self._listeners.antennas))
        ]
        self.snapshot: Snapshot = [empty] * (1 if receivers.is_exact else 2)
        self.slip: str | None = None
        """A cause that the samples alone might not show."""

    def add(self, seen: Observation, scores: Scores) -> None:
        informed = scores.informed
        sent, muted = seen.sent, seen.muted
        scored = (sent, muted) if informed.scored is None else (sent[:, informed.scored], None)

        def added(tally: _Tally, found: Informed, decided: dict[str, np.ndarray]) -> _Tally:
            errors = dict(tally.errors)
            for name, decisions in decided.items():
                errors[name] = self._counted(errors[name], decisions, sent, muted)
            if found.decided is not None:
                errors["informed"] = self._counted(errors["informed"], found.decided, *scored)
            return _Tally(errors, [*map(Leakage.__add__, tally.leakage, found.sums)])

        figures, *others = self.snapshot
        self.snapshot = [[*map(added, figures, informed.figures, scores.decided)]]
        for tallies in others:
            pairs = zip(tallies, informed.other_bounds or (), strict=True)
            self.snapshot.append([added(tally, found, {}) for tally, found in pairs])

    def as_dict(
        self, ends: Sequence[Snapshot] = (), fades: Fades = _UNKNOWN_FADES
    ) -> dict[str, Any]:
        """With the snapshots at the `ends` of batches, the intervals cover the `fades`."""
        report, listeners = _Report([self.snapshot, *ends], fades, self.slip), self._listeners
        rows = range(listeners.irs, len(listeners.antennas))
        if not self._by_stream:
            irs, eves = (
                [report.figures(0, 0, 0, "information_bits")],
                [report.figures(row, 0, 0) for row in rows],
            )
        else:
            eves = [report.eve(row, listeners.irs) for row in rows]
            alone = eves[: listeners.receivers - listeners.irs]
            irs = [report.ir(row, listeners.irs, alone) for row in range(listeners.irs)]
        colluding = eves.pop() if listeners.colluding else None
        result = summarise(irs, eves, listeners.listed_eves, colluding)
        if self._by_stream:
            result["scored_symbols"] = self.snapshot[0][0].leakage[0].symbols
            result["exact"] = len(self.snapshot) == 1
        return result

    def warn(self, label: str | None = None) -> None:
        """Of figures that are missing or loose. Only a whole run's sums can show that."""
        figures, *others = self.snapshot
        causes = [self.slip or each.leakage[-1].as_dict()["contradiction"] for each in figures]
        for listener, cause in enumerate(causes):
            if cause and self._by_stream:
                warn_of_no_figure(label or "any receiver", cause)
                return
            if cause:
                warn_of_no_figure(self._listeners.title(listener), cause)
        for tallies in others:
            bounds = [
                (figures[eve].leakage[-1].bits or 0.0, tallies[eve].leakage[-1].bits or 0.0, eve)
                for eve in range(self._listeners.irs, len(figures))
            ]
            for upper, lower, eve in sorted(bounds, key=lambda each: each[1] - each[0])[:1]:
                most = figures[eve].leakage[-1].most_bits
                warn_if_far_apart(self._listeners.title(eve), lower, min(upper, most))

    def _counted(
        self,
        counts: list[ErrorCount],
        decided: np.ndarray,
        sent: np.ndarray,
        muted: np.ndarray | None,
    ) -> list[ErrorCount]:
        return [
            count + count_errors(self._order, own, decisions, muted)
            for count, own, decisions in zip(counts, sent, decided, strict=True)
        ]


class _Report(NamedTuple):
    snapshots: list[Snapshot]
    """The present one, and then those at the ends of batches."""
    fades: Fades
    slip: str | None

    def eve(self, row: int, irs: int) -> dict[str, Any]:
        """Her bits are of all streams together, and her errors of the one that she reads best."""
        streams = [self.figures(row, ir, ir) for ir in range(irs)]
        errors = [each.errors for each in self.snapshots[0][0][row].errors["informed"]]
        return {**self.figures(row, errors.index(min(errors)), -1), "streams": streams}

    def ir(self, ir: int, irs: int, eves: list[dict[str, Any]]) -> dict[str, Any]:
        """An IR's secrecy rate is against the Eve who learns most of all streams together.

        That much is what the Eve could have of any one, were she told the others.
        """
        own = self.figures(ir, ir, ir, "information_bits", "fixed")
        others = self.figures(ir, ir, -1, detector="informed")
        streams = [
            None if other == ir else self.figures(ir, other, other, detector="informed")
            for other in range(irs)
        ]
        return {
            **own,
            "secrecy_rate_bits": rate_against([own], eves),
            "others_bits": others["leaked_bits"],
            "others_bits_interval": others["leaked_bits_interval"],
            "streams": streams,
        }

    def figures(
        self, row: int, stream: int, column: int, bits_name: str = "leaked_bits", detector: str = ""
    ) -> dict[str, Any]:
        """Her errors on one stream, by one `detector` or by all, and one column of her bits."""
        sides = []
        for tallies in zip(*self.snapshots, strict=True):
            measured, *ends = (
                Measured(
                    {
                        name: counts[stream]
                        for name, counts in each[row].errors.items()
                        if detector in ("", name)
                    },
                    self._leakage(each[row].leakage, column, is_own=row == column),
                )
                for each in tallies
            )
            sides.append(measured.as_dict(bits_name, ends, self.fades))
        figures = sides[0]
        for other in sides[1:]:
            _reach(figures, other, f"{bits_name}_interval")
            if figures.get("leaked_bits") is not None:
                figures["leaked_bits_lower_bound"] = min(
                    other[bits_name] or 0.0, figures[bits_name]
                )
            for name in (
                ("ser_interval", "ber_interval") if "informed" in other["detectors"] else ()
            ):
                _reach(figures["detectors"]["informed"], other["detectors"]["informed"], name)
        return figures | figures["detectors"][figures["detector"]]

    def _leakage(self, sums: list[Leakage], column: int, *, is_own: bool) -> Leakage:
        leakage = sums[column]
        if not is_own and sums[-1].total < leakage.total:
            # A list of vectors can tell her more of one stream than her signal holds of all.
            leakage = replace(sums[-1], most_bits=leakage.most_bits)
        if leakage.total > (most := leakage.most_bits * leakage.symbols):
            leakage = replace(leakage, total=most, total_squares=most * leakage.most_bits)
        return replace(leakage, contradiction=self.slip or leakage.contradiction)


def _reach(figures: dict[str, Any], other: dict[str, Any], interval: str) -> None:
    """Widens a bound's interval to take in that of the bound on its other side."""
    if figures[interval]:
        # A lower bound in bits has none if it came out below zero.
        figures[interval] = list(Range(*figures[interval]).joined(other[interval] or (0.0, 0.0)))
