"""A scheme's answers to a few problems, which show whether a copy of it behaves the same."""

import hashlib
from dataclasses import dataclass

import numpy as np

from ._base import Scheme, solve_samples
from ._secret_noise import SecretNoise
from ._symbols import random_symbols

# Another processor, or a solver that starts from its last answer, may differ by this much.
_SAME_WITHIN = 1e-3
_DIGITS = 5


@dataclass(frozen=True, eq=False)
class SampleAnswers:
    channels: np.ndarray
    irs: int
    answers: np.ndarray
    """A row for each problem's samples, and another for its artificial noise."""

    @classmethod
    def of(cls, scheme: Scheme, channels: np.ndarray, irs: int) -> "SampleAnswers":
        """`channels` is (B, U+K, N)."""
        random, shape = np.random.default_rng(0), (len(channels), irs)
        symbols = random_symbols(scheme.order, scheme.modulation, random, shape)
        # A new object remembers no answer.
        h_irs, h_eves = channels[:, :irs], channels[:, irs:]
        design = solve_samples(scheme._with(), h_irs, h_eves, symbols, SecretNoise(seed=0))
        # The noise's covariance counts, and not the basis that its beams are in.
        return cls(channels, irs, np.concatenate([design.weights, design._beams.fingerprints()]))

    @property
    def digest(self) -> str:
        sizes = np.linalg.norm(self.answers, axis=1, keepdims=True)
        directions = np.round(self.answers / np.where(sizes, sizes, 1), _DIGITS) + 0.0
        text = [f"{size:.{_DIGITS}e}" for size in sizes.ravel()], directions.tolist()
        return hashlib.sha256(repr(text).encode()).hexdigest()

    def are_those_of(self, scheme: Scheme) -> bool:
        again = self.of(scheme, self.channels, self.irs).answers
        misses = np.linalg.norm(again - self.answers, axis=1)
        return bool(np.all(misses <= _SAME_WITHIN * np.linalg.norm(self.answers, axis=1)))
