"""From the scores of some draws to the sums of a study's metrics."""

import functools
from collections.abc import Iterator

import numpy as np

from ..detection import Informed, Listeners, Observation, Receivers, Scores
from ._outcome import OTHER_BOUND, Sums


class ScoreSums:
    """Each value that it adds has an entry for each draw, or is one draw's."""

    def __init__(self, receivers: Receivers, sums: Sums, known_symbols: int) -> None:
        self._listeners, self._by_stream = receivers.listeners, not receivers.takes_beams
        self._sums, self._told = sums, {"learning": known_symbols}
        self.contradictions: dict[str, str] = {}
        """As in `Outcome`."""

    def add(self, seen: Observation, scores: Scores, sent_share: float) -> None:
        """A draw counts for as much as the share of its symbols that was sent."""
        self._add = functools.partial(self._sums.add, weight=sent_share)
        irs, informed = self._listeners.irs, scores.informed
        rates = [
            {
                f"{name}_ser": _ser(seen.sent, each, self._told.get(name, 0))
                for name, each in decided.items()
            }
            for decided in scores.decided
        ]
        self._add_irs("ir_ser", [rates[ir]["fixed_ser"][ir] for ir in range(irs)])
        self._add_eves(rates)
        sent = seen.sent if informed.scored is None else seen.sent[:, informed.scored]
        if sent.size:
            self._add_informed(sent, informed.figures, "")
            if informed.other_bounds:
                self._add_informed(sent, informed.other_bounds, OTHER_BOUND)

    def _add_informed(self, sent: np.ndarray, informed: list[Informed], side: str) -> None:
        irs, receivers = self._listeners.irs, self._listeners.receivers
        bits = [self._mean_bits(listener, each) for listener, each in enumerate(informed)]
        self._add_irs("ir_bits", [bits[ir][ir] for ir in range(irs)], side)
        if self._by_stream:
            self._add_irs("others_bits", [each[-1] for each in bits[:irs]], side)
        metrics = [
            {}
            if each.decided is None
            else {
                "informed_ser": _ser(sent, each.decided),
                **({"stream_leaked_bits": own[:-1]} if self._by_stream else {}),
                "leaked_bits": own[-1:],
            }
            for each, own in zip(informed, bits, strict=True)
        ]
        self._add_eves(metrics, side)
        for eve, ir in np.ndindex(receivers - irs, irs):
            name = f"{side}advantage/{eve + 1}" + f"/{ir}" * self._by_stream
            self._add(name, bits[ir][ir] - bits[irs + eve][-1])

    def _mean_bits(self, listener: int, informed: Informed) -> np.ndarray:
        """Bits under a contradiction are not used, and need only be finite."""
        if not (cause := informed.sums[0].contradiction):
            return informed.bits.mean(axis=-1).astype(float)
        who = str(listener) if listener < self._listeners.receivers else "colluding"
        self.contradictions.setdefault("streams" if self._by_stream else who, cause)
        return np.zeros(informed.bits.shape[:-1])

    def _add_irs(self, name: str, values: list[np.ndarray], side: str = "") -> None:
        self._add(side + name, np.mean(values, axis=0))
        for ir, value in enumerate(values if self._by_stream else ()):
            self._add(f"{side}{name}//{ir}", value)

    def _add_eves(self, metrics: list[dict[str, np.ndarray]], side: str = "") -> None:
        for name, value in of_eves(self._listeners, self._by_stream, metrics):
            self._add(side + name, value)


def of_eves(
    listeners: Listeners, by_stream: bool, metrics: list[dict[str, np.ndarray]]
) -> Iterator[tuple[str, np.ndarray]]:
    """Each Eve's figures and their means, by the names of `Outcome`.

    Each listener's `metrics` have a row for each stream, or one for all.
    """
    groups: dict[str, list[np.ndarray]] = {}
    for eve, own in enumerate(metrics[listeners.irs : listeners.receivers], 1):
        for name, rows in own.items():
            yield f"{name}/{eve}", (mean := rows.mean(axis=0))
            for ir, value in enumerate(rows if by_stream and name != "leaked_bits" else ()):
                yield f"{name}/{eve}/{ir}", value
            groups.setdefault("unlisted_" * (eve > listeners.listed_eves) + name, []).append(mean)
    for name, means in groups.items():
        yield name, np.mean(means, axis=0)
    for name, rows in metrics[-1].items() if listeners.colluding else ():
        if name != "stream_leaked_bits":
            yield "colluding_" + ("ser" if name == "informed_ser" else name), rows.mean(axis=0)


def _ser(sent: np.ndarray, decided: np.ndarray, told: int = 0) -> np.ndarray:
    """Along the last axis, after the first symbols, which she was `told`."""
    is_wrong = sent[..., told:] != decided[..., told:]
    wrong = np.einsum("...s->...", is_wrong.view(np.uint8), dtype=np.int32)
    return wrong / max(is_wrong.shape[-1], 1)
