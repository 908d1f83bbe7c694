"""Asks a user's scheme some of its problems again, all through a run.

An informed Eve is scored by solving again, and one beam stands for all turns of a symbol. Both
would score another scheme than the one that was sent, if it had memory, drew its own random
numbers, or did not turn with its symbols.
"""

from collections.abc import Callable

import numpy as np

from .._support.errors import WrongAnswer
from ._design import Design
from ._options import SchemeOptions
from ._secret_noise import SecretNoise

# A general solver's answers differ by about the root of its tolerance.
SAME_WITHIN = 0.02
# A held channel has only a few problems, so the first ones are asked several times.
_FIRST_PROBES = 16
_FIRST_PROBES_OF_BEAMS = 4
_ALL_PROBED = 64
_THEN_ONE_IN = 16
# No constellation is symmetric under this share of a step, so rounding to one cannot pass.
_ODD_SHARE = 0.45
# A solver may give up on a problem by chance, but not this often.
_LEAST_MUTED, _MUTED_SHARE = 3, 0.1
_COPIES = 128
# Chance alone fails the test of those copies about once in e to the power of this.
_SURPRISE = 21

Ask = Callable[[np.ndarray, np.ndarray, SecretNoise | None], Design]
"""Solves some rows of a batch, with a phasor on each one's symbols and any source of choices."""


class Probes:
    """How far one scheme's checks have got."""

    def __init__(self) -> None:
        self._solved = self._probed = self._muted = 0

    def check(
        self, scheme: SchemeOptions, method: str, solved: Design, rows: np.ndarray, ask: Ask
    ) -> None:
        """Of the `rows` of `solved` that are new."""
        name, takes_symbols = (
            f"{type(scheme).__name__}.{method}",
            "symbols" in method or method == "_transmit",
        )
        first = max(_FIRST_PROBES, scheme.order) if takes_symbols else _FIRST_PROBES_OF_BEAMS
        self._solved += len(rows)
        due = max(first, min(self._solved, _ALL_PROBED)) + self._solved // _THEN_ONE_IN
        if not len(rows) or due <= self._probed:
            return
        numbers, self._probed = np.arange(self._probed, due), due
        # Backwards, so that each comes after another problem than it did.
        places = np.arange(len(numbers)) * max(len(rows) // len(numbers), 1) % len(rows)
        rows, unturned = rows[::-1][places], np.ones(len(numbers))
        turns = _turns(scheme, numbers) if takes_symbols and scheme.is_phase_equivariant else None

        def again(phasors: np.ndarray) -> Design:
            design = ask(rows, phasors, SecretNoise(seed=due) if scheme.is_random else None)
            design.weights[:] /= phasors[:, None]
            return design

        if method in scheme._methods_with_rng and method.endswith("_batch"):
            # Its rows draw in turn, so no answer can be asked for again in another place.
            tried = range(due, due + (1 if numbers[0] else _FIRST_PROBES_OF_BEAMS))
            if any(_depends_on_the_others(ask, np.roll(rows, each), each) for each in tried) or (
                not numbers[0] and _depends_on_its_row(ask, rows[0])
            ):
                raise WrongAnswer(unrepeatable(scheme, name))
        expected = again(unturned) if scheme.is_random else solved[rows]
        found = again(unturned if turns is None else turns)
        self._muted += np.count_nonzero(expected.feasible != found.feasible)
        if agree(expected, found) and self._muted < max(_LEAST_MUTED, _MUTED_SHARE * due):
            return
        repeats = (agree(expected, again(unturned)) for _ in range(0, first, len(rows)))
        if turns is None or not all(repeats):
            raise WrongAnswer(unrepeatable(scheme, name))
        raise WrongAnswer(not_equivariant(scheme, name))


def agree(expected: Design, found: Design) -> bool:
    """Where both have a solution. Of noise, the covariance counts, and not its beams' basis."""
    both = expected.feasible & found.feasible
    first, second = expected[both], found[both]
    misses, sizes = (
        np.linalg.norm(each, axis=1) for each in (second.weights - first.weights, first.weights)
    )
    noise_misses = np.linalg.norm(
        second._beams.fingerprints() - first._beams.fingerprints(), axis=1
    )
    return not np.any(
        (misses > SAME_WITHIN * sizes) | (noise_misses > 2 * SAME_WITHIN * first.power)
    )


def _depends_on_the_others(ask: Ask, rows: np.ndarray, seed: int) -> bool:
    """Whether the first answer changes when copies of its problem take the others' places."""
    among_others, among_copies = (
        ask(asked, np.ones(len(rows)), SecretNoise(seed=seed))[:1]
        for asked in (rows, np.full(len(rows), rows[0]))
    )
    return not agree(among_others, among_copies)


def _depends_on_its_row(ask: Ask, row: int) -> bool:
    """Whether, in two batches of one problem, answers in the same place are unusually alike.

    So they are if the method takes turns by the row, or seeds a generator of its own.
    """
    first, second = (
        ask(np.full(_COPIES, row), np.ones(_COPIES), SecretNoise(seed=seed)).weights
        for seed in range(2)
    )
    shuffled = np.random.default_rng(0).permutation(second)
    same, other = (np.linalg.norm(first - each, axis=1) for each in (second, shuffled))
    signs = np.sign(other - same)[np.abs(other - same) > 1e-9 * np.abs(first).max()]
    return bool(signs.sum() > np.sqrt(2 * _SURPRISE * len(signs)))


def unrepeatable(scheme: SchemeOptions, name: str) -> str:
    advice = (
        "Draw every random number from its parameter rng"
        if scheme.is_random
        else "If it is random, give the method a parameter rng, and draw from that alone"
    )
    return (
        f"{name} gives other answers when it is asked again, so an Eve's figures would be wrong. "
        f"{advice}. It may not remember earlier symbols. If an answer depends on the others in "
        "its batch, look for a count of its rows, or for a norm or a sum with no axis"
    )


def not_equivariant(scheme: SchemeOptions, name: str) -> str:
    suspect, meant = "random numbers that do not come from a parameter rng", "samples of few bits"
    if scheme.is_random:
        suspect, meant = "a choice that ignores the symbol", "noise or decoys that are added"
    return (
        f"{name} does not just turn its answer when all symbols are turned by one angle, and "
        f"secprec relies on that to save solves. Look for a missing conjugate, and for {suspect}. "
        f"If it is meant, as for {meant}, give the class is_phase_equivariant = False"
    )


def _turns(scheme: SchemeOptions, numbers: np.ndarray) -> np.ndarray:
    """Into each sector of the constellation in turn."""
    if scheme.modulation == "qam":
        return 1j ** (1 + numbers % 3)
    return np.exp(2j * np.pi / scheme.order * (numbers + _ODD_SHARE))
