"""Errors and leakage, as simulations, studies, meters and the link all put them together.

A new detector goes in `Scorer.decide`, a new figure of one receiver in `Measured`, and a new
figure of a whole run in `summarise`.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ._errors import ErrorCount, count_errors
from ._leakage import Leakage, secrecy_rate, warn_of_no_figure
from ._leakage_estimator import LeakageEstimator
from ._learning import KNOWN_SYMBOLS, ChannelLearner, decide_blocks
from ._psk import Psk


@dataclass(frozen=True)
class Measured:
    """One receiver's errors for each detector that ran, and what she could learn."""

    errors: dict[str, ErrorCount]
    leakage: Leakage | None = None

    def as_dict(self, bits_name: str = "leaked_bits") -> dict[str, Any]:
        """The counts at the top are those of the strongest detector."""
        ran = {name: count.ser for name, count in self.errors.items() if count.ser is not None}
        strongest = min(ran, key=ran.__getitem__, default=next(iter(self.errors)))
        leakage = (self.leakage or Leakage()).as_dict()
        return {
            **self.errors[strongest].as_dict(),
            "detector": strongest,
            "detectors": {name: count.as_dict() for name, count in self.errors.items()},
            bits_name: leakage["bits"],
            f"{bits_name}_interval": leakage["interval"],
            "contradiction": leakage["contradiction"],
        }


class Scorer:
    """The running totals of one receiver of PSK, who is named in warnings as `subject`.

    The learning detector is told the first `known_symbols` of each `block_symbols` of a stream,
    or without those, of each row that she is given.
    """

    def __init__(
        self,
        subject: str | None,
        detectors: Sequence[str] = (),
        known_symbols: int = KNOWN_SYMBOLS,
        block_symbols: int | None = None,
    ) -> None:
        self._subject, self._known_symbols = subject, known_symbols
        self._learner = ChannelLearner(known_symbols, block_symbols) if block_symbols else None
        self._has_warned = False
        self.estimator = LeakageEstimator(diagnoses=subject is not None)
        self.errors = dict.fromkeys(detectors, ErrorCount())
        self.leakage = Leakage()

    def decide(
        self, psk: Psk, sent: np.ndarray, signal: np.ndarray, *informed: np.ndarray
    ) -> dict[str, np.ndarray]:
        """Each detector's decisions. The informed one has a signal of her own, and any u of it."""
        detectors = {
            "fixed": lambda: psk.decide(signal),
            "informed": lambda: psk.decide(*informed),
            "learning": lambda: (
                self._learner.decide(psk, signal, sent)[0]
                if self._learner
                else decide_blocks(psk, signal, sent, self._known_symbols)
            ),
        }
        return {name: detectors[name]() for name in self.errors}

    def count(
        self,
        psk: Psk,
        sent: np.ndarray,
        decided: dict[str, np.ndarray],
        muted: np.ndarray | None = None,
    ) -> None:
        for name, decisions in decided.items():
            self.errors[name] += count_errors(psk.order, sent, decisions, muted)

    def measure(
        self, psk: Psk, sent: np.ndarray, *model: np.ndarray, contradiction: str | None = None
    ) -> tuple[np.ndarray, Leakage]:
        """Adds to the leakage, from her signal, her u and her noise power.

        Returns each symbol's term, and their sums. `contradiction` is one that was found elsewhere.
        """
        bits, part = self.estimator.measure(psk, sent, *model)
        part = replace(part, contradiction=contradiction) if contradiction else part
        self.leakage += part
        self.warn_if_no_figure(part.contradiction)
        return bits, part

    def finish(self) -> None:
        """Only the whole run's sums can show that they are impossible."""
        self.warn_if_no_figure(self.leakage.as_dict()["contradiction"])

    def warn_if_no_figure(self, contradiction: str | None) -> None:
        if contradiction and self._subject and not self._has_warned:
            self._has_warned = True
            warn_of_no_figure(self._subject, contradiction)

    def as_dict(self, bits_name: str = "leaked_bits") -> dict[str, Any]:
        return Measured(dict(self.errors), self.leakage).as_dict(bits_name)


def summarise(
    irs: list[dict[str, Any]],
    eves: list[dict[str, Any]],
    listed: int,
    colluding: dict[str, Any] | None = None,
) -> dict[str, Any]:
    """A run's result, from each receiver's. The first so many Eves are `listed`."""
    summary = {
        "ir": irs[0],
        "irs": irs,
        "eves": [{**eve, "listed": index < listed} for index, eve in enumerate(eves)],
        "secrecy_rate_bits": rate_against(irs, eves),
    }
    if colluding is not None:
        summary["colluding"] = {**colluding, "secrecy_rate_bits": rate_against(irs, [colluding])}
    return summary


def rate_against(irs: list[dict[str, Any]], eves: list[dict[str, Any]]) -> float | None:
    """The secrecy rate of the IR who has least, against the one of these who learns most."""
    bits = [ir["information_bits"] for ir in irs]
    return secrecy_rate(None if None in bits else min(bits), [eve["leaked_bits"] for eve in eves])
