"""The solver for a class with its own solve methods: it calls them, and checks their answers."""

import contextlib
import threading
import weakref
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from .._status import Status
from .._support.errors import running_users_code
from ..own_code import take_names_back
from ._answers import as_design, as_designs, check_answers, copied, joined
from ._choices import Choices
from ._declared_limits import MeanPower, check_limits
from ._design import Design
from ._options import SchemeOptions
from ._phases import SymbolPhases
from ._probes import Probes
from ._secret_noise import SecretNoise
from ._solver import Batch, Size, Solver
from ._symbols import exact_symbols

# The quickest form comes first. `_design` and `_transmit` are release 0.2.0's names for it.
BEAM_METHODS = ("solve_batch", "_design", "solve")
SYMBOL_METHODS = ("solve_symbols_batch", "_transmit", "solve_symbols")

_REMEMBERED_ANSWERS = 4096
_locks: "weakref.WeakKeyDictionary[type, threading.RLock]" = weakref.WeakKeyDictionary()


class CheckHistory:
    """How far the checks that span many calls have got."""

    def __init__(self) -> None:
        self.phases, self.probes = SymbolPhases(), Probes()


class OwnMethodSolver(Solver[SchemeOptions]):
    def __init__(self, scheme: SchemeOptions, size: Size, history: CheckHistory) -> None:
        super().__init__(scheme, size)
        self._turns_beams = scheme._solves_for_beams(size.irs)
        self._history = history
        self._mean_power = MeanPower(scheme)
        self._answers: dict[tuple[bytes, ...], Design] = {}

    def _solve(self, batch: Batch) -> Design:
        scheme, (h_irs, h_eves, symbols, choices) = self.scheme, batch
        method = (symbols is None and scheme._beam_method) or scheme._symbol_method
        if symbols is None:
            symbols = np.ones((len(h_irs), 1), complex)
        if method.endswith("_batch") and scheme.checks_own_answers:
            with _rng_for(scheme, method, choices) as rng:
                return getattr(scheme, method)(*_arguments(method, h_irs, h_eves, symbols), **rng)
        exact = exact_symbols(symbols, scheme.order, scheme.modulation)
        return self._solve_the_sound(method, choices, h_irs, h_eves, exact)

    def _solve_the_sound(self, method: str, choices: Choices, *problems: np.ndarray) -> Design:
        """The scheme sees only problems that are finite, and that have something to send."""
        h_irs, h_eves, symbols = problems
        count, _, antennas = h_irs.shape
        codes, is_busy = np.zeros(count, np.uint8), symbols.any(axis=1)
        is_known = np.isfinite(h_irs).all(axis=(1, 2)) & np.isfinite(h_eves).all(axis=(1, 2))
        codes[is_busy & ~is_known] = Status.BAD_CHANNEL
        codes[np.isnan(symbols).any(axis=1)] = Status.BAD_SYMBOL
        weights, power = np.zeros((count, antennas), complex), np.zeros(count)
        if not len(rows := np.flatnonzero(is_busy & (codes == Status.OPTIMAL))):
            return Design(weights, power, codes, np.zeros((count, antennas, 0), complex))
        # A cvxpy problem that the scheme keeps could not serve a precoder and a meter at once.
        with _locks.setdefault(type(self.scheme), threading.RLock()):
            take_names_back(type(self.scheme))
            sound = (each[rows].astype(complex) for each in problems)
            solved = self._solve_and_check(method, choices, *sound)
        weights[rows], power[rows], codes[rows] = solved.weights, solved.power, solved.status_codes
        noise = solved._beams.placed(rows, count)
        return Design(weights, power, codes, noise, solved.fixed_norm_noise)

    def _solve_and_check(self, method: str, choices: Choices, *problems: np.ndarray) -> Design:
        scheme, (h_irs, h_eves, symbols) = self.scheme, problems
        if method == "solve_symbols" and not scheme.is_random:
            solved, new_rows = self._remembered(*problems)
        else:
            solved = call(scheme, method, *problems, choices=choices)
            new_rows = np.arange(len(h_irs))
        check_answers(scheme, method, self._history.phases, solved, *problems)
        check_limits(scheme, self._mean_power, solved, h_eves, self.size.irs)

        def ask(rows: np.ndarray, phasors: np.ndarray, source: SecretNoise | None) -> Design:
            turned = phasors[:, None] * symbols[rows]
            return call(scheme, method, h_irs[rows], h_eves[rows], turned, choices=source)

        self._history.probes.check(scheme, method, solved, new_rows[solved.feasible[new_rows]], ask)
        return solved

    def _remembered(self, *problems: np.ndarray) -> tuple[Design, np.ndarray]:
        """While a channel holds, the same few vectors of symbols come again and again.

        Also gives the rows that were solved anew.
        """
        if len(self._answers) >= _REMEMBERED_ANSWERS:
            self._answers.clear()
        keys = [tuple(each.tobytes() for each in row) for row in zip(*problems, strict=True)]
        new = {key: row for row, key in enumerate(keys) if key not in self._answers}
        rows = np.array([*new.values()], int)
        if new:
            solved = call(self.scheme, "solve_symbols", *(each[rows] for each in problems))
            for place, key in enumerate(new):
                # With its own array of noise beams, so that it keeps no other's alive.
                self._answers[key] = replace(one := solved[place : place + 1], noise=one.noise)
        return joined([self._answers[key] for key in keys]), rows


def call(
    scheme: SchemeOptions, method: str, *problems: np.ndarray, choices: Choices = None
) -> Design:
    """Any of the six methods, as if it took a batch's channels and symbols and gave a `Design`."""
    name, (count, _, antennas) = f"{type(scheme).__name__}.{method}", problems[0].shape
    given = [each.copy() for each in _arguments(method, *problems)]
    solve, is_batched = getattr(scheme, method), method not in ("solve", "solve_symbols")
    with _rng_for(scheme, method, choices) as rng, running_users_code(name):
        if is_batched:
            answer = solve(*given, **rng)
        else:
            # Copied at once, as the method may fill the same array again.
            answers = [copied(solve(*problem, **rng)) for problem in zip(*given, strict=True)]
    if is_batched:
        return as_design(name, answer, (count, antennas))
    return as_designs(name, answers, antennas)


def _arguments(
    method: str, h_irs: np.ndarray, h_eves: np.ndarray, symbols: np.ndarray
) -> list[np.ndarray]:
    channels = [h_irs[:, 0] if method in ("solve", "solve_batch") else h_irs, h_eves]
    return channels + [symbols] * (method in SYMBOL_METHODS)


@contextlib.contextmanager
def _rng_for(scheme: SchemeOptions, method: str, choices: Choices) -> Iterator[dict[str, Any]]:
    """The keyword for a method that takes one."""
    if method not in scheme._methods_with_rng:
        yield {}
        return
    assert not isinstance(choices, np.ndarray)
    with (choices or SecretNoise())._generator() as rng:
        yield {"rng": rng}
