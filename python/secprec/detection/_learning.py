"""An Eve who is told nothing but a few of the symbols."""

import numpy as np

from .._support import checks
from .._support.repeating import repeat_into
from ._psk import NO_DECISION, Psk, check_sent

KNOWN_SYMBOLS = 8
"""How many she is told of each block, by default."""


def decide_blocks(psk: Psk, received: np.ndarray, sent: np.ndarray, known: int) -> np.ndarray:
    """Fits her effective channel by least squares to the first `known` symbols of the last axis."""
    products = received[..., :known] * psk.points.take(sent[..., :known]).conj()
    decisions = psk.decide(received, products.sum(axis=-1, keepdims=True))
    decisions[..., :known] = NO_DECISION
    return decisions


class ChannelLearner:
    """The same on a stream, whose blocks may end anywhere in a call.

    Blocks are `block_symbols` long and start at the first symbol. None is one endless block.
    """

    def __init__(self, known_symbols: int, block_symbols: int | None) -> None:
        self._known = checks.whole("known_symbols", known_symbols, 1)
        self._block = 2**62
        if block_symbols is not None:
            self._block = checks.whole("block_symbols", block_symbols, self._known + 1)
        self._position = 0
        self._correlation = 0j

    def decide(
        self, psk: Psk, received: np.ndarray, sent: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The next decisions, and the channel behind each. She reads only the known of `sent`."""
        count, start = len(received), self._position
        firsts = self._block * np.arange((start + count - 1) // self._block + 1) - start
        edges = np.clip([firsts, firsts + self._known], 0, count)
        sizes = edges[1] - edges[0]
        known = np.repeat(edges[1] - np.cumsum(sizes), sizes) + np.arange(sizes.sum())
        check_sent(sent[known], psk.order)
        correlations = np.zeros(len(firsts), complex)
        correlations[0] = self._correlation if start else 0
        products = received[known] * psk.points[sent[known]].conj()
        np.add.at(correlations, np.repeat(np.arange(len(firsts)), sizes), products)
        self._correlation, self._position = correlations[-1], (start + count) % self._block

        means = (correlations / self._known).astype(np.complex64)
        estimates = repeat_into(np.empty(count, np.complex64), means, self._block, start)
        estimates[known] = 0
        decisions = psk.decide(received, estimates)
        decisions[known] = NO_DECISION
        return decisions, estimates
