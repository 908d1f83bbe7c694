"""Each transmit chain's level against the others, as the receivers hear them."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from ..._support.log import Warnings
from ...waveforms import Waveform, power_of
from .._state import Diagnosis
from ._buffer import Sounding
from ._channels import responses_of

_LEAST_LEVEL = 1e-8
# Between these levels a chain counts as weak only if a fade is this unlikely.
_ALWAYS_WEAK_DB, _NEVER_WEAK_DB = -30.0, -12.0
_UNLIKELY = 1e-3
FOR_WEAK_CHAIN = "Check its cable, its antenna, its port and its gain"
_EVERY_S = 0.1
# The mean over a few seconds rides out a fade that passes.
_SOUNDINGS = 30


class ChainLevel(NamedTuple):
    chain: int
    level_db: float
    """Against the median chain."""
    fade_chance: float
    """About how often Rayleigh fading alone puts some chain so low, at so many receivers."""

    @property
    def is_weak(self) -> bool:
        is_unlikely = self.level_db < _NEVER_WEAK_DB and self.fade_chance < _UNLIKELY
        return is_unlikely or self.level_db < _ALWAYS_WEAK_DB

    def __str__(self) -> str:
        return f"chain {self.chain} is {-self.level_db:.0f} dB under the others"


def chain_gains(waveform: Waveform, taps: np.ndarray, variance: float) -> np.ndarray:
    """Each one's mean over the band, less what the estimate's own error adds."""
    return np.maximum(power_of(responses_of(waveform, taps)).mean(axis=-1) - variance, 0.0)


def chain_levels(gains: np.ndarray) -> list[ChainLevel]:
    """Each chain's level, from (receivers, antennas) gains. Near and far receivers count alike."""
    receivers, antennas = gains.shape
    shares = (gains / (gains.mean(axis=1, keepdims=True) + 1e-300)).mean(axis=0)
    levels = np.maximum(shares / (np.sort(shares)[antennas // 2] + 1e-300), _LEAST_LEVEL)
    # The mean of R exponential gains is under x with a chance of at most (R·x)^R / R!.
    chances = (
        antennas * (receivers * np.minimum(levels, 1)) ** receivers / math.factorial(receivers)
    )
    return [
        ChainLevel(chain, 10 * math.log10(level), min(float(chance), 1.0))
        for chain, (level, chance) in enumerate(zip(levels, chances, strict=True))
    ]


class ChainWatch:
    """Notices a chain that stays far weaker than the others."""

    def __init__(self, waveform: Waveform, warnings: Warnings) -> None:
        self._waveform, self._warnings = waveform, warnings
        self._gains: deque[np.ndarray] = deque(maxlen=_SOUNDINGS)
        self._looked_s = -math.inf
        self.weak: list[ChainLevel] = []

    @property
    def diagnosis(self) -> Diagnosis | None:
        if not self.weak:
            return None
        found = " and ".join(map(str, self.weak))
        return Diagnosis(f"{found}. {FOR_WEAK_CHAIN}", FOR_WEAK_CHAIN)

    def add(self, sounding: Sounding) -> None:
        if abs(sounding.time_s - self._looked_s) < _EVERY_S:
            return
        self._looked_s = sounding.time_s
        responses = [each.response for each in sounding.reports if each.response]
        if not responses:
            return
        gains = np.array([chain_gains(self._waveform, r.taps, r.variance) for r in responses])
        if self._gains and self._gains[-1].shape != gains.shape:
            self._gains.clear()
        self._gains.append(gains)
        self.weak = [each for each in chain_levels(np.mean([*self._gains], axis=0)) if each.is_weak]
        if found := self.diagnosis:
            self._warnings.warn("weak chain", f"{found.text}, unless it is in a deep fade")
