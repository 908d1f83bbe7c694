"""What solves a scheme's problems of one size, and keeps whatever makes that quick."""

import abc
import weakref
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from ._arrays import runs_of
from ._choices import Choices
from ._design import Design, times_symbols
from ._options import SchemeOptions
from ._symbols import exact_symbols

Options = TypeVar("Options", bound=SchemeOptions)


class Size(NamedTuple):
    antennas: int
    irs: int
    eves: int

    @classmethod
    def of(cls, h_irs: np.ndarray, h_eves: np.ndarray) -> "Size":
        return cls(h_irs.shape[2], h_irs.shape[1], h_eves.shape[1])


class Batch(NamedTuple):
    """B problems, with channels of (B, U, N) and (B, K, N)."""

    h_irs: np.ndarray
    h_eves: np.ndarray
    symbols: np.ndarray | None = None
    """(B, U). With none, the answers are beams."""
    choices: Choices = None

    def rows(self, rows: Any) -> "Batch":
        return Batch._make(each[rows] if isinstance(each, np.ndarray) else each for each in self)


class Solver(abc.ABC, Generic[Options]):
    def __init__(self, scheme: Options, size: Size) -> None:
        # The scheme holds its solvers, and a cycle would keep their caches until a collection.
        self._scheme = weakref.ref(scheme)
        self.size = size
        self._turns_beams = size.irs == 1 and scheme.modulation == "psk"

    @property
    def scheme(self) -> Options:
        scheme = self._scheme()
        assert scheme is not None
        return scheme

    def beams(self, h_irs: np.ndarray, h_eves: np.ndarray, choices: Choices = None) -> Design:
        """For one IR with PSK. Each of a random scheme's beams may carry only one symbol."""
        return self._solve(Batch(h_irs, h_eves, None, choices))

    def samples(
        self, h_irs: np.ndarray, h_eves: np.ndarray, symbols: np.ndarray, choices: Choices = None
    ) -> Design:
        """A design whose weights are the samples for the symbols."""
        if not self._turns_beams:
            return self._solve(Batch(h_irs, h_eves, symbols, choices))
        phases = exact_symbols(symbols[:, 0], self.scheme.order, "psk")
        if self.scheme.is_random:
            return times_symbols(self.beams(h_irs, h_eves, choices), phases)
        starts, runs = runs_of(h_irs, h_eves)
        return times_symbols(self.beams(h_irs[starts], h_eves[starts]), phases, runs)

    @abc.abstractmethod
    def _solve(self, batch: Batch) -> Design:
        """It is given no symbols where a beam serves them all."""
