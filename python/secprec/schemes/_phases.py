"""Checks on the phases of a scheme's answers.

An informed receiver would undo a wrong phase, so the IR's bits alone would not show one.
"""

import math
from collections import defaultdict
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from .._support.errors import WrongAnswer
from .._support.log import warn_once
from ._arrays import runs_of

if TYPE_CHECKING:
    from ._base import Scheme

# A general solver's answers differ by about the root of its tolerance.
SAME_WITHIN = 0.02
_TURNED_PROBLEMS = 3
# No constellation is symmetric under this share of a step, so rounding to one cannot pass.
_ODD_SHARE = 0.45
_ENOUGH_SAMPLES = 32
_MOST_CHANNELS = 256
# The mean cosine of the phase error is 0 with a missing conjugate, and 0.7 at an SIR of 0 dB.
_LEAST_MEAN_COSINE = 0.3
_STEADY = 0.9


def check_beam_phase(scheme: "Scheme", name: str, received: np.ndarray) -> None:
    """`received` is what a symbol of 1 arrives as, on each channel."""
    angles = np.abs(np.angle(received))
    if (is_wrong := (angles >= _half_wedge(scheme)) | (received == 0)).any():
        raise WrongAnswer(
            f"{name} reaches the IR with a phase error of "
            f"{math.degrees(angles[is_wrong][0]):.0f}°, so she decides on the wrong symbol. "
            "She hears h_ir @ w, with no conjugate, and does not correct its phase: multiply w "
            "by np.exp(-1j * np.angle(h_ir @ w))"
        )


def check_turned(name: str, expected: np.ndarray, found: np.ndarray) -> None:
    """Of (B, N) samples. A solver may give up on a problem by chance, and that shows nothing."""
    misses, sizes = (np.linalg.norm(each, axis=1) for each in (found - expected, expected))
    if np.any((misses > SAME_WITHIN * sizes) & expected.any(axis=1) & found.any(axis=1)):
        raise WrongAnswer(
            f"{name} does not just turn its samples when all symbols are turned by one angle, and "
            "secprec relies on that to save solves. Look for a missing conjugate, for anything "
            "random, and in a batched method for a norm with no axis. If it is meant, as for "
            "samples of few bits, give the class is_phase_equivariant = False"
        )


class SymbolPhases:
    """What has been seen so far of one scheme's symbol-level answers."""

    def __init__(self) -> None:
        self._turned = 0
        self._channels: set[bytes] = set()
        self._errors: dict[int, list[complex]] = defaultdict(list)
        """For each IR, the phasor of her phase error on the first symbol of each channel."""
        self._symbols = self._wrong_symbols = 0

    @staticmethod
    def of(scheme: "Scheme") -> "SymbolPhases":
        return vars(scheme).setdefault("_symbol_phases", SymbolPhases())

    def try_turns(
        self,
        scheme: "Scheme",
        name: str,
        samples: np.ndarray,
        solve: Callable[[int, np.ndarray], np.ndarray],
    ) -> None:
        """Solves the first few problems again, turned into each sector of the constellation.

        `solve` takes a row of `samples` and the phasors by which to turn its symbols.
        """
        steps = np.arange(scheme.order) + _ODD_SHARE
        turns = np.exp(2j * np.pi * steps / scheme.order)
        if scheme.modulation == "qam":
            turns = np.array([1j, -1, -1j])
        for row in np.flatnonzero(samples.any(axis=1))[: _TURNED_PROBLEMS - self._turned]:
            check_turned(name, turns[:, None] * samples[row], solve(row, turns))
            self._turned += 1

    def add(
        self,
        scheme: "Scheme",
        name: str,
        h_irs: np.ndarray,
        received: np.ndarray,
        symbols: np.ndarray,
    ) -> None:
        """A weak precoder may miss on one channel, so only a miss on many is called a mistake."""
        errors, is_busy = np.exp(1j * np.angle(received * symbols.conj())), symbols != 0
        errors[received == 0] = -1
        for row in runs_of(h_irs)[0][: _MOST_CHANNELS - len(self._channels)]:
            if (channel := h_irs[row].tobytes()) not in self._channels:
                self._channels.add(channel)
                for ir in np.flatnonzero(is_busy[row]):
                    self._errors[ir].append(errors[row, ir])
        self._check_channels(scheme, name)
        self._symbols += np.count_nonzero(is_busy)
        self._wrong_symbols += np.count_nonzero(
            np.abs(np.angle(errors[is_busy])) >= _half_wedge(scheme)
        )
        if self._symbols >= _ENOUGH_SAMPLES and self._wrong_symbols > self._symbols / 2:
            self._symbols = self._wrong_symbols = 0
            warn_once(
                f"{name} reaches the IRs with the wrong phase for most symbols, even with no "
                "noise. Their bits, and so the secrecy rate, are those of a receiver who knows "
                "the scheme and the channels, and not of our slicer"
            )

    def _check_channels(self, scheme: "Scheme", name: str) -> None:
        for ir, errors in self._errors.items():
            mean = sum(errors) / len(errors)
            is_offset = abs(mean) > _STEADY and abs(np.angle(mean)) >= 0.99 * _half_wedge(scheme)
            if len(errors) >= _ENOUGH_SAMPLES and (mean.real < _LEAST_MEAN_COSINE or is_offset):
                raise WrongAnswer(
                    f"{name} reaches IR {ir} with the wrong phase, over {len(errors)} channels. "
                    f"She hears h_irs[{ir}] @ x, with no conjugate, which must point as "
                    f"symbols[{ir}] does"
                )


def _half_wedge(scheme: "Scheme") -> float:
    return math.pi / (scheme.order if scheme.modulation == "psk" else 4)
