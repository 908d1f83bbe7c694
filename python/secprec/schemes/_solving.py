"""Calls whichever solve method a scheme has, on a whole batch."""

import threading
import weakref
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from .._status import Status
from .._support.errors import running_users_code
from ._answers import as_design, check_answers, joined
from ._arrays import runs_of
from ._design import Design, times_symbols
from ._phases import SymbolPhases
from ._symbols import exact_symbols

if TYPE_CHECKING:
    from ._base import Scheme

# The quickest form comes first. `_design` and `_transmit` are release 0.2.0's names for it.
BEAM_METHODS = ("solve_batch", "_design", "solve")
SYMBOL_METHODS = ("solve_symbols_batch", "_transmit", "solve_symbols")

_REMEMBERED_ANSWERS = 4096
_locks: "weakref.WeakKeyDictionary[type, threading.RLock]" = weakref.WeakKeyDictionary()


def solve_beams(scheme: "Scheme", h_irs: np.ndarray, h_eves: np.ndarray) -> Design:
    """For one IR with PSK, and channels of (B, 1, N) and (B, K, N)."""
    if scheme._beam_method == "solve_batch" and scheme.checks_own_answers:
        return scheme.solve_batch(h_irs[:, 0], h_eves)
    method = scheme._beam_method or scheme._symbol_method
    return _solve_and_check(scheme, method, h_irs, h_eves, np.ones((len(h_irs), 1), complex))


def solve_samples(
    scheme: "Scheme", h_irs: np.ndarray, h_eves: np.ndarray, symbols: np.ndarray
) -> Design:
    """A design whose weights are the samples for (B, U) symbols."""
    if scheme.has_beam(h_irs.shape[1]):
        starts, runs = runs_of(h_irs, h_eves)
        design = solve_beams(scheme, h_irs[starts], h_eves[starts])[runs]
        return times_symbols(design, exact_symbols(symbols[:, 0], scheme.order, scheme.modulation))
    if scheme._symbol_method == "solve_symbols_batch" and scheme.checks_own_answers:
        return scheme.solve_symbols_batch(h_irs, h_eves, symbols)
    exact = exact_symbols(symbols, scheme.order, scheme.modulation)
    return _solve_and_check(scheme, scheme._symbol_method, h_irs, h_eves, exact)


def _solve_and_check(
    scheme: "Scheme", method: str, h_irs: np.ndarray, h_eves: np.ndarray, symbols: np.ndarray
) -> Design:
    """The scheme sees only problems that are finite, and that have something to send."""
    count, _, antennas = h_irs.shape
    codes, is_busy = np.zeros(count, np.uint8), symbols.any(axis=1)
    is_known = np.isfinite(h_irs).all(axis=(1, 2)) & np.isfinite(h_eves).all(axis=(1, 2))
    codes[is_busy & ~is_known] = Status.BAD_CHANNEL
    codes[np.isnan(symbols).any(axis=1)] = Status.BAD_SYMBOL
    rows = np.flatnonzero(is_busy & (codes == Status.OPTIMAL))
    if not len(rows):
        weights, noise = (
            np.zeros((count, antennas), complex),
            np.zeros((count, antennas, 0), complex),
        )
        return Design(weights, np.zeros(count), codes, noise)
    problems = [each[rows].astype(complex) for each in (h_irs, h_eves, symbols)]
    # A cvxpy problem that the scheme keeps could not serve a precoder and a meter at once.
    with _locks.setdefault(type(scheme), threading.RLock()):
        solved = call(scheme, method, *problems)
        check_answers(scheme, method, solved, *problems)
        if method in SYMBOL_METHODS and scheme.is_phase_equivariant:
            _try_turns(scheme, method, solved, *problems)
    codes[rows] = solved.status_codes
    weights, power, noise = (
        _placed(each, rows, count) for each in (solved.weights, solved.power, solved.noise)
    )
    return Design(weights, power, codes, noise, solved.fixed_norm_noise)


def call(
    scheme: "Scheme", method: str, h_irs: np.ndarray, h_eves: np.ndarray, symbols: np.ndarray
) -> Design:
    """Any of the six methods, as if it took a batch and returned a `Design`."""
    name, (count, _, antennas) = f"{type(scheme).__name__}.{method}", h_irs.shape
    given = [h_irs[:, 0] if method in ("solve", "solve_batch") else h_irs, h_eves]
    given += [symbols] * (method in SYMBOL_METHODS)

    def answer(shape: tuple[int, ...], *problem: np.ndarray) -> Design:
        with running_users_code(name):
            found = getattr(scheme, method)(*(each.copy() for each in problem))
        return as_design(name, found, shape, may_add_noise=method in BEAM_METHODS)

    if method not in ("solve", "solve_symbols"):
        return answer((count, antennas), *given)
    each_one = _remembering(scheme, answer) if method == "solve_symbols" else answer
    return joined([each_one((antennas,), *problem) for problem in zip(*given, strict=True)])


def _remembering(scheme: "Scheme", answer: Callable[..., Design]) -> Callable[..., Design]:
    """While a channel holds, the same few vectors of symbols come again and again."""
    answers: dict[Any, Design] = vars(scheme).setdefault("_answers", {})

    def remembered(shape: tuple[int, ...], *problem: np.ndarray) -> Design:
        key = tuple(each.tobytes() for each in problem)
        if key not in answers:
            if len(answers) >= _REMEMBERED_ANSWERS:
                answers.clear()
            answers[key] = answer(shape, *problem)
        return answers[key]

    return remembered


def _try_turns(
    scheme: "Scheme",
    method: str,
    solved: Design,
    h_irs: np.ndarray,
    h_eves: np.ndarray,
    symbols: np.ndarray,
) -> None:
    def solve(row: int, turns: np.ndarray) -> np.ndarray:
        rows = np.full(len(turns), row)
        turned = turns[:, None] * symbols[row]
        return call(scheme, method, h_irs[rows], h_eves[rows], turned).weights

    name = f"{type(scheme).__name__}.{method}"
    SymbolPhases.of(scheme).try_turns(scheme, name, solved.weights, solve)


def _placed(values: np.ndarray, rows: np.ndarray, count: int) -> np.ndarray:
    whole = np.zeros((count, *values.shape[1:]), values.dtype)
    whole[rows] = values
    return whole
