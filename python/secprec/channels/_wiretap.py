"""What the receivers hear."""

from typing import Any

import numpy as np

from .. import _core
from .._support import checks
from .._support.checks import OneOrEach
from .._support.log import Warnings, one_run
from .._support.randomness import QuickNormal, generators
from .._support.scales import check_noise_powers


def noise_powers(ir_noise: OneOrEach, eve_noise: OneOrEach, irs: int, eves: int) -> np.ndarray:
    """Each IR's noise power, then each Eve's."""
    own = checks.for_irs("ir_noise", ir_noise, checks.not_negative)
    others = checks.one_or_each("eve_noise", eve_noise, checks.not_negative)
    powers = np.r_[
        checks.spread("ir_noise", own, irs, "IRs"), checks.spread("eve_noise", others, eves)
    ]
    with one_run():
        check_noise_powers(own, powers[irs:].tolist())
    return powers


def thermal_noise(scheme: Any, irs: int, listed: int, unlisted: int) -> np.ndarray:
    """Of each receiver. Unlisted Eves get the quietest stated one, which is the cautious guess."""
    quietest = float(min(np.ravel(scheme.eve_noise), default=1.0))
    return np.r_[
        checks.spread("ir_noise", scheme.ir_noise, irs, "IRs"),
        checks.spread("eve_noise", scheme.eve_noise, listed),
        np.full(unlisted, quietest),
    ]


class Wiretap:
    """y = hᵀx + n, with a noise stream of its own for each receiver."""

    def __init__(self, noise: np.ndarray, seed: int | None) -> None:
        self.noise = noise
        self._warnings = Warnings("secprec wiretap channel")
        self._sources = [*map(QuickNormal, generators(checks.seed(seed), len(noise)))]

    def receive(self, channels: np.ndarray, samples: np.ndarray) -> np.ndarray:
        """(receivers, ...) signals from (..., N) samples. Each of the channels serves as many."""
        signals = np.empty((channels.shape[1], *samples.shape[:-1]), np.complex64)
        streams = [np.ascontiguousarray(each, np.complex64) for each in np.moveaxis(samples, -1, 0)]
        hold = max(signals[0].size // len(channels), 1)
        self.fill(np.ascontiguousarray(channels, np.complex64), streams, list(signals), hold)
        return signals

    def fill(
        self,
        channels: np.ndarray,
        samples: list[np.ndarray],
        signals: list[np.ndarray],
        hold: int = 1,
        served: int = 0,
    ) -> None:
        """The same in place, for the first receivers, and from an array for each antenna.

        Each channel serves `hold` symbols, and the first has `served` some already.
        """
        for signal, source in zip(signals, self._sources, strict=False):
            source.fill(signal)
        amplitudes = np.sqrt(self.noise[: len(signals)]).tolist()
        # A channel that is not finite carries nothing, rather than NaN into every later filter.
        if _core.propagate(channels, hold, served, 0, samples, amplitudes, 0.0, signals):
            self._warnings.warn(
                "lost",
                "a channel or a sample is not finite, so a receiver hears only noise in place "
                "of what was sent. Its errors there are no sign of secrecy",
            )
