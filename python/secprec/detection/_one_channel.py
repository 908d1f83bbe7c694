"""Weighs the signals on one channel against all that the scheme may have sent there.

A random scheme's real choices are secret from the scorer too. So where they can only be sampled,
the upper bound is taken on a second signal, of an answer that is picked from the sample. The lower
bound is always taken on the real one.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._support.randomness import child_seeds, complex_normal
from ..schemes import Design, Scheme, SecretNoise, samples_of
from ._codebook import Codebook, CodebookOptions, Codebooks
from ._draws import DrawFigures, reached_snr, sampled_figures, secrecy_terms
from ._likelihood import Likelihood
from ._listeners import Listeners
from ._posterior import Posterior, Terms, TrueVector, over_choices
from ._qam import Constellation

_SYMBOLS_FOR_A_DRAW = 128
# One sample of a scheme's choices serves so many symbols, or this share of its channel's so far.
_SYMBOLS_FOR_A_SAMPLE = 128
_SHARE_FOR_A_SAMPLE = 1 / 16
_WEIGHTS_AT_ONCE = 2**18
# Terms of 1 ± this have lighter tails than the exponential ones that the checks allow for.
_RANK_STEP = 0.75


class Heard(NamedTuple):
    figures: Terms
    other_bounds: Terms
    residual: np.ndarray
    """(antennas,): a sum of terms whose mean is 1 if the signals follow the model."""
    of_symbols: np.ndarray
    """(2, S): the power and the SNR reached. A random scheme has none."""


class _Part(NamedTuple):
    """Some symbols that share a codebook. Channels and signals are over the noise's amplitude."""

    rows: np.ndarray
    sent: np.ndarray
    """(S, U)"""
    signals: np.ndarray
    """(antennas, S)"""
    book: Codebook
    likelihoods: list[Likelihood]
    """Of the book's answers, for each group of listeners."""
    own: Design
    """Has the answers that each symbol's own vector may have got."""
    places: np.ndarray
    """(S, R): where those are in `own`."""
    is_sent: np.ndarray
    """(S, R)"""


class _Air:
    """Makes signals like the real ones, for answers that are known."""

    def __init__(self, seed: int | None) -> None:
        self._mask, self._thermal = SecretNoise(seed=seed), np.random.default_rng(seed)

    def signals(self, rows: np.ndarray, answers: Design) -> np.ndarray:
        noise = complex_normal(self._thermal, len(answers.power), len(rows))
        return (samples_of(answers, self._mask) @ rows.T + noise).T


class OneChannel:
    def __init__(
        self,
        scheme: Scheme,
        constellation: Constellation,
        listeners: Listeners,
        options: CodebookOptions,
        seed: int | None,
    ) -> None:
        self._scheme, self._points, self._listeners = scheme, constellation.points, listeners
        self._amplitudes = np.sqrt(listeners.noise)[:, None]
        # Each index gives (listeners, antennas, ...): first all who have one antenna, then a pool.
        self._groups = [np.s_[: listeners.alone, None], *((None, each) for each in listeners.pools)]
        # Each use has a source of its own, so that no result depends on how calls are split.
        seeds = [None] * 5 if seed is None else child_seeds((seed, 2), 5)
        self._books, self._fresh, self._own = (
            Codebooks(scheme, constellation, listeners.irs, listeners.listed_eves, options, own)
            for own in (seed, *seeds[:2])
        )
        self._fresh_air, self._picked_air = _Air(seeds[2]), _Air(seeds[3])
        self._random = np.random.default_rng(seeds[4])
        self.is_exact = self._books.is_exact
        self._is_sampled = scheme.is_random and not self.is_exact
        self._channel, self._served, self._serves_until = b"", 0, 0.0

    def nothing(self) -> Heard:
        listeners, irs = len(self._listeners.antennas), self._listeners.irs
        terms = Terms(np.empty((listeners, irs + 1, 0)), np.empty((listeners, irs, 0), np.uint8))
        return Heard(terms, terms, np.zeros(len(self._amplitudes)), np.empty((2, 0)))

    def listen(
        self, true: np.ndarray, estimate: np.ndarray, sent: np.ndarray, signals: np.ndarray
    ) -> list[Heard]:
        """For (S, U) symbol numbers that were sent, and (antennas, S) signals."""
        with np.errstate(all="ignore"):
            parts = self._parts(true / self._amplitudes, estimate, sent, signals / self._amplitudes)
            return [Heard(*self._weigh(part), *self._check(part, estimate)) for part in parts]

    def draw_figures(self, true: np.ndarray, estimate: np.ndarray) -> DrawFigures:
        """From symbols of its own, so that they do not depend on how many the draw carried."""
        irs, order, rows = self._listeners.irs, self._scheme.order, true / self._amplitudes
        sent = self._random.integers(order, size=(_SYMBOLS_FOR_A_DRAW, irs))
        answers = self._fresh.solve(estimate, self._points[sent])
        if not (is_sent := self._fresh.is_sent(answers)).any():
            return DrawFigures.of_a_muted_draw()
        sent, answers = sent[is_sent], answers[is_sent]
        with np.errstate(all="ignore"):
            signals = self._fresh_air.signals(rows, answers)
            sides = [*map(self._weigh, self._parts(rows, estimate, sent, signals))]
            power, reached = self._power_and_snr(rows, answers, sent).mean(axis=1)

        def figures_of(side: int) -> DrawFigures:
            terms = secrecy_terms(Terms.joined([each[side] for each in sides]).bits, irs)
            return sampled_figures(order, is_sent.mean(), power, reached, terms, irs)

        figures = figures_of(0)
        if self.is_exact:
            return figures
        highest = np.maximum(figures.secrecy_high_bits, figures_of(1).secrecy_high_bits)
        return figures._replace(secrecy_high_bits=highest)

    def _parts(
        self, rows: np.ndarray, estimate: np.ndarray, sent: np.ndarray, signals: np.ndarray
    ) -> Iterator[_Part]:
        """Each has few enough symbols to stay in the cache."""
        if self._channel != estimate.tobytes():
            self._channel, self._served, self._serves_until = estimate.tobytes(), 0, 0
        done, likelihoods, each = 0, list[Likelihood](), self._books.answers_each
        while done < len(sent):
            if self._served >= self._serves_until:
                self._book, likelihoods = self._books.on(estimate), []
                life = max(_SYMBOLS_FOR_A_SAMPLE, int(self._served * _SHARE_FOR_A_SAMPLE))
                self._serves_until = self._served + life if self._is_sampled else np.inf
            book = self._book
            likelihoods = likelihoods or self._likelihoods(rows, book.answers)
            room = max(_WEIGHTS_AT_ONCE // (len(rows) * max(len(book.labels), each)), 1)
            size = int(min(len(sent) - done, self._serves_until - self._served, room))
            part = slice(done, done + size)
            own = self._own_answers(book, estimate, sent[part])
            yield _Part(rows, sent[part], signals[:, part], book, likelihoods, *own)
            done, self._served = done + size, self._served + size

    def _likelihoods(self, rows: np.ndarray, answers: Design) -> list[Likelihood]:
        return [Likelihood(rows[group], answers) for group in self._groups]

    def _own_answers(
        self, book: Codebook, estimate: np.ndarray, sent: np.ndarray
    ) -> tuple[Design, np.ndarray, np.ndarray]:
        each = self._books.answers_each
        if book.numbers is not None:
            vectors = book.rows_of(sent)
            return book.answers, vectors[:, None] * each + np.arange(each), book.is_sent[vectors]
        answers = self._own.solve(estimate, self._points[sent].repeat(each, axis=0))
        places = np.arange(len(sent) * each).reshape(-1, each)
        return answers, places, self._own.is_sent(answers)[places]

    def _weigh(self, part: _Part) -> tuple[Terms, Terms]:
        """The figures, and the bounds on their other side."""
        irs, picked = self._listeners.irs, np.zeros(len(part.sent), int)
        told = real = self._posterior(part, part.signals, picked)
        if self._is_sampled:
            picked, answers = self._pick(part)
            told = self._posterior(part, self._picked_air.signals(part.rows, answers), picked)
        upper, lower = told.upper(), real.lower()
        if self._is_sampled and part.book.numbers is None:
            # From random vectors, even this bound needs to know the answer.
            lower.bits[:, -1] = told.lower().bits[:, -1]
        if self._is_sampled and (unknown := ~part.is_sent.any(axis=1)).any():
            # The sample has nothing to say of a symbol whose answers in it are all muted.
            upper.bits[irs:, :, unknown] = np.log2(self._scheme.order) * np.c_[[1] * irs + [irs]]
            upper.decided[irs:, :, unknown] = part.sent[unknown].T
        # For the secrecy rate an IR's own stream must err low.
        own = np.arange(irs), np.arange(irs)
        upper.bits[own], lower.bits[own] = lower.bits[own], upper.bits[own]
        return upper, lower

    def _pick(self, part: _Part) -> tuple[np.ndarray, Design]:
        """One of each symbol's own answers that is sent, at random."""
        picked = (self._random.random(part.places.shape) * part.is_sent).argmax(axis=1)
        return picked, part.own[part.places[np.arange(len(picked)), picked]]

    def _posterior(self, part: _Part, signals: np.ndarray, picked: np.ndarray) -> Posterior:
        """`picked` says which of each symbol's own answers the signals are of."""
        groups = zip(self._groups, part.likelihoods, strict=True)
        logs = [each.of_vectors(signals[group], part.book.is_sent) for group, each in groups]
        true = None if part.book.numbers is not None else self._true_vector(part, signals, picked)
        every = np.concatenate(logs) if logs[1:] else logs[0]
        return Posterior(part.book, every, part.sent, self._listeners.irs, true)

    def _true_vector(self, part: _Part, signals: np.ndarray, picked: np.ndarray) -> TrueVector:
        groups = zip(self._groups, self._likelihoods(part.rows, part.own), strict=True)
        logs = np.concatenate([each.of_some(signals[group], part.places) for group, each in groups])
        answer = logs[:, np.arange(len(picked)), picked]
        if not self._is_sampled:
            return TrueVector(answer, answer, answer)
        others = part.is_sent & (np.arange(logs.shape[-1]) != picked[:, None])
        with_answer = over_choices(logs.copy(), part.is_sent)
        return TrueVector(answer, with_answer, over_choices(logs, others))

    def _check(self, part: _Part, estimate: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The last two fields of `Heard`."""
        rows, sent, signals = part[:3]
        if not self._scheme.is_random:
            answers = part.own[part.places[:, 0]]
            noise = 1 + answers._beams.jamming(rows).T
            misses = np.abs(signals - rows @ answers.weights.T) ** 2 / noise
            return misses.sum(axis=1), self._power_and_snr(rows, answers, sent)
        # A signal that follows the model is less likely than a fresh one just half of the time.
        fresh = (
            self._pick(part)[1]
            if self.is_exact
            else self._fresh.solve(estimate, self._points[sent])
        )
        each_antenna = part.likelihoods[0]
        if self._listeners.arrays or part.own is not part.book.answers:
            each_antenna = Likelihood(rows[:, None], part.own)
        both = np.hstack([signals, self._fresh_air.signals(rows, fresh)])[:, None]
        places, is_sent = (np.vstack([each, each]) for each in (part.places, part.is_sent))
        logs = over_choices(each_antenna.of_some(both, places), is_sent)
        is_less_likely = np.sign(logs[:, len(sent) :] - logs[:, : len(sent)])
        ranks = 1 + _RANK_STEP * is_less_likely * self._fresh.is_sent(fresh)
        return ranks.sum(axis=1), np.empty((2, 0))

    def _power_and_snr(self, rows: np.ndarray, answers: Design, sent: np.ndarray) -> np.ndarray:
        """The SNR reached is that of the IR that has least, and NaN for QAM."""
        if self._scheme.modulation == "qam":
            return np.stack([answers.power, np.full(len(sent), np.nan)])
        h_irs = rows[: self._listeners.irs]
        points = answers.weights @ h_irs.T * self._points[sent].conj()
        snrs = reached_snr(self._scheme.order, points / np.sqrt(1 + answers._beams.jamming(h_irs)))
        return np.stack([answers.power, snrs.min(axis=1)])
