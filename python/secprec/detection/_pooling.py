"""Eves who pool their antennas, with a check on what each is said to hear."""

import numpy as np

from ._evidence import is_far
from ._informed import combiner, effective_channel, jamming_power

WRONG_POWER = "a pooled signal has another power than its Eve's channel and noise give it"
_STRETCH = 2**14


class Pool:
    def __init__(self, noise: np.ndarray) -> None:
        self._noise = noise
        self._powers = np.zeros(len(noise)), 0

    def combine(
        self,
        signals: np.ndarray,
        channels: np.ndarray,
        weights: np.ndarray,
        beams: np.ndarray | None,
    ) -> tuple[np.ndarray, np.ndarray, str | None]:
        """From (K, S) signals to one with unit noise, its u, and any problem with a signal."""
        gains, amplitude = combiner(channels, weights, beams, self._noise)
        expected = np.abs(effective_channel(channels, weights[:, None])) ** 2 + self._noise
        if beams is not None:
            expected += jamming_power(channels, beams[:, None])
        return np.einsum("tk,kt->t", gains, signals), amplitude, self._check(signals, expected.T)

    def _check(self, signals: np.ndarray, expected: np.ndarray) -> str | None:
        """An Eve with too much stated noise gets no weight, and the sum shows nothing amiss."""
        totals, count = self._powers
        totals, count = totals + np.sum(np.abs(signals) ** 2 / expected, 1), count + len(signals[0])
        self._powers = (totals, count) if count < _STRETCH else (0 * totals, 0)
        for eve, total in enumerate(totals, 1):
            if is_far(total, count):
                return (
                    f"Eve {eve}'s signal has {total / count:.2g} times the power that the channel, "
                    "the design and eve_noise give it; check those, and the order of the signals"
                )
        return None
