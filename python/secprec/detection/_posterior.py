"""From the likelihoods of a codebook's answers to decisions and bits.

A listener who is told a list with the true answer in it can only gain by that, since the list owes
nothing to the symbols. So her bits are an upper bound, and her errors a lower one. The same list
without the true answer is a detector that she could build, and so bounds both from the other side.
"""

import math
from typing import NamedTuple

import numpy as np

from ._codebook import Codebook

_TINY = np.float32(1e-37)
# The chance that an IR leaves to a symbol that none of its list explains.
_IR_DOUBT = 1e-6


class Terms(NamedTuple):
    """Of L listeners. Means over the last axis, which is the symbols, are their figures."""

    bits: np.ndarray
    """(L, U + 1, S): of each stream, and then of all together. An IR is told its own symbol for
    those of the others, and its last column leaves its own stream out."""
    decided: np.ndarray
    """(L, U, S)"""

    @classmethod
    def joined(cls, parts: "list[Terms]") -> "Terms":
        return cls(*(np.concatenate(each, axis=-1) for each in zip(*parts, strict=True)))


class TrueVector(NamedTuple):
    """(L, S) log-likelihoods of the vector that was sent, for a codebook of random vectors."""

    answer: np.ndarray
    """Of the very answer."""
    with_answer: np.ndarray
    """The mean over a sample of its answers that has that one in it."""
    without_answer: np.ndarray


def over_choices(logs: np.ndarray, is_sent: np.ndarray) -> np.ndarray:
    """ln of the mean likelihood along the last axis, where a muted answer counts as 0.

    It overwrites `logs`.
    """
    if not is_sent.all():
        logs[..., ~is_sent] = -np.inf
    if logs.shape[-1] == 1:
        return logs[..., 0]
    best = np.maximum(logs.max(axis=-1, keepdims=True), -1e300)
    logs -= best
    weights = np.exp(np.maximum(logs.astype(np.float32), np.log(_TINY)))
    return best[..., 0] + np.log(weights.mean(axis=-1))


def known_bits(chances: np.ndarray) -> np.ndarray:
    """log2 M less the entropy along the last axis, which is far steadier than log p(s|y)/p(s)."""
    chances = chances / chances.sum(axis=-1, keepdims=True)
    return np.sum(chances * np.log2(chances * chances.shape[-1] + _TINY), axis=-1)


class Posterior:
    """From (L, S, V) `logs` of the book's vectors, and the (S, U) symbol numbers that were sent.

    The first so many listeners are the `irs`, in the order of their streams.
    """

    def __init__(
        self, book: Codebook, logs: np.ndarray, sent: np.ndarray, irs: int, true: TrueVector | None
    ) -> None:
        self._book, self._sent, self._irs, self._true = book, sent, irs, true
        streams = sent.shape[1]
        self._order = order = book.members.shape[1] // streams
        self._streams = (streams - (np.arange(len(logs)) < irs))[:, None]
        self._best = logs.max(axis=-1)
        if true:
            self._best = np.max([self._best, true.answer, true.with_answer], axis=0)
        self._logs = np.maximum((logs - self._best[..., None]).astype(np.float32), np.log(_TINY))
        self._weights = weights = np.exp(self._logs)
        self._is_true = sent[..., None] == np.arange(order)
        columns = [book.members[:, ir * order : (ir + 1) * order] for ir in range(irs)]
        own = [weights[ir] @ members for ir, members in enumerate(columns)]
        is_hers = book.labels.T[:irs, None] == sent.T[:irs, :, None]
        weights[:irs] *= is_hers
        self._counts = np.full(self._best.shape, float(len(book.labels)))
        self._counts[:irs] = is_hers.sum(axis=-1).clip(1)
        self._totals = weights.sum(axis=-1, dtype=float)
        self._chances = (weights @ book.members).reshape(*logs.shape[:2], -1, order).astype(float)
        for ir, chances in enumerate(own):
            self._chances[ir, :, ir] = chances

    def upper(self) -> Terms:
        """For signals whose answer is in the book, or is that of the `TrueVector`."""
        chances = self._chances
        if self._true:
            chances = chances + self._weight(self._true.answer)[..., None, None] * self._is_true
            mean = self._totals.clip(_TINY) / self._counts
            together = np.log2(self._weight(self._true.with_answer) / mean)
        else:
            spread = np.einsum("...c,...c->...", self._weights, self._logs) / self._totals
            together = self._streams * math.log2(self._order) - np.log2(self._totals)
            together += spread / math.log(2)
        return _terms(known_bits(chances), together, chances)

    def lower(self) -> Terms:
        """For any signals. Some doubt keeps one that no answer explains from costing too much."""
        book, order = self._book, self._order
        doubt = np.full((len(self._chances), 1, self._sent.shape[1]), order / book.is_sent.size / 2)
        doubt[np.arange(self._irs), :, np.arange(self._irs)] = _IR_DOUBT
        right = np.sum(self._chances * self._is_true, axis=-1) / self._chances.sum(axis=-1)
        if self._true:
            mean = (self._totals + self._weight(self._true.answer)) / (self._counts + 1)
            gain = self._weight(self._true.without_answer) / mean
        else:
            true = self._weights[:, np.arange(len(self._sent)), book.rows_of(self._sent)]
            gain = order**self._streams * true / self._totals
        together = _doubted(gain, doubt.max())
        return _terms(_doubted(order * right, doubt), together, self._chances)

    def _weight(self, logs: np.ndarray) -> np.ndarray:
        return np.exp(logs - self._best)


def _doubted(gain: np.ndarray, doubt: np.ndarray) -> np.ndarray:
    return np.log2((1 - doubt) * gain + doubt)


def _terms(streams: np.ndarray, together: np.ndarray, chances: np.ndarray) -> Terms:
    bits = np.concatenate([streams.swapaxes(1, 2), together[:, None]], axis=1)
    return Terms(bits, chances.argmax(axis=-1).swapaxes(1, 2).astype(np.uint8))
