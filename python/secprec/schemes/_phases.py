"""Checks on the phases of a scheme's answers.

An informed receiver would undo a wrong phase, so the IR's bits alone would not show one.
"""

import math
from collections import defaultdict

import numpy as np

from .._support.errors import WrongAnswer
from .._support.log import warn_once
from ._arrays import runs_of
from ._options import SchemeOptions

_ENOUGH_SAMPLES = 32
_MOST_CHANNELS = 256
# The mean cosine of the phase error is 0 with a missing conjugate, and 0.7 at an SIR of 0 dB.
_LEAST_MEAN_COSINE = 0.3
_STEADY = 0.9


def check_beam_phase(scheme: SchemeOptions, name: str, received: np.ndarray) -> None:
    """`received` is what a symbol of 1 arrives as, on each channel."""
    angles = np.abs(np.angle(received))
    if (is_wrong := (angles >= _half_wedge(scheme)) | (received == 0)).any():
        raise WrongAnswer(
            f"{name} reaches the IR with a phase error of "
            f"{math.degrees(angles[is_wrong][0]):.0f}°, so it decides on the wrong symbol. "
            "It hears h_ir @ w, with no conjugate, and does not correct its phase: multiply w "
            "by np.exp(-1j * np.angle(h_ir @ w))"
        )


class SymbolPhases:
    """What has been seen so far of one scheme's symbol-level answers."""

    def __init__(self) -> None:
        self._channels: set[bytes] = set()
        self._errors: dict[int, list[complex]] = defaultdict(list)
        """For each IR, the mean phasor of its phase errors on each channel."""
        self._symbols = self._wrong_symbols = 0

    def add(
        self,
        scheme: SchemeOptions,
        name: str,
        h_irs: np.ndarray,
        received: np.ndarray,
        symbols: np.ndarray,
    ) -> None:
        """A weak precoder may miss on one channel, so only a miss on many is called a mistake."""
        errors, is_busy = np.exp(1j * np.angle(received * symbols.conj())), symbols != 0
        errors[received == 0] = -1
        starts, runs = runs_of(h_irs)
        for run, row in enumerate(starts[: _MOST_CHANNELS - len(self._channels)]):
            if (channel := h_irs[row].tobytes()) not in self._channels:
                self._channels.add(channel)
                for ir in np.flatnonzero(is_busy[row]):
                    # One symbol would not do: OFDM's carriers may all have nearly one channel.
                    self._errors[ir].append(errors[(runs == run) & is_busy[:, ir], ir].mean())
        self._check_channels(scheme, name)
        self._symbols += np.count_nonzero(is_busy)
        self._wrong_symbols += np.count_nonzero(
            np.abs(np.angle(errors[is_busy])) >= _half_wedge(scheme)
        )
        if self._symbols >= _ENOUGH_SAMPLES and self._wrong_symbols > self._symbols / 2:
            self._symbols = self._wrong_symbols = 0
            warn_once(
                f"{name} reaches the IRs with the wrong phase for most symbols, even with no "
                "noise. Their bits, and so the secrecy rate, are those of a receiver that knows "
                "the scheme and the channels, and not of our slicer"
            )

    def _check_channels(self, scheme: SchemeOptions, name: str) -> None:
        for ir, errors in self._errors.items():
            mean = sum(errors) / len(errors)
            is_offset = abs(mean) > _STEADY and abs(np.angle(mean)) >= 0.99 * _half_wedge(scheme)
            if len(errors) >= _ENOUGH_SAMPLES and (mean.real < _LEAST_MEAN_COSINE or is_offset):
                raise WrongAnswer(
                    f"{name} reaches IR {ir} with the wrong phase, over {len(errors)} channels. "
                    f"It hears h_irs[{ir}] @ x, with no conjugate, which must point as "
                    f"symbols[{ir}] does"
                )


def _half_wedge(scheme: SchemeOptions) -> float:
    return math.pi / (scheme.order if scheme.modulation == "psk" else 4)
