"""Each Eve's true energy. The air knows her channel, and shares no estimate with the link."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..waveforms import PAYLOAD_SYMBOLS, Waveform


class TrueEnergy:
    """Of payloads of so many `symbols`. `caps_bits` has one for each Eve, or None for no cap."""

    def __init__(
        self, waveform: Waveform, caps_bits: Sequence[float | None], symbols: int = PAYLOAD_SYMBOLS
    ) -> None:
        self._symbols = symbols
        self._segments = waveform.segments(symbols)
        self._caps = caps_bits
        self._frames = 0
        self._totals, self._worst = np.zeros((2, len(caps_bits)))
        self._over: list[Counter[str]] = [Counter() for _ in caps_bits]
        self.cause = "steady"
        """The fault, if any, to which frames over a cap are put down."""

    def has_payload(self, samples: np.ndarray) -> bool:
        start, length = self._segments[0]
        return bool(samples[:, start : start + length].any())

    def payload_of(self, samples: np.ndarray) -> np.ndarray:
        kept = np.zeros_like(samples)
        for start, length in self._segments:
            kept[:, start : start + length] = samples[:, start : start + length]
        return kept

    def add(self, energies: Sequence[float]) -> None:
        """One frame's, each over that Eve's thermal noise."""
        each = np.array(energies) / self._symbols
        self._frames += 1
        self._totals += each
        self._worst = np.maximum(self._worst, each)
        for energy, cap, over in zip(each, self._caps, self._over, strict=True):
            if cap is not None and energy > 2**cap - 1:
                over[self.cause] += 1

    def of(self, eve: int, *, has_noise: bool) -> dict[str, Any]:
        """Counted from 0. With artificial noise no frame counts, as the air takes it for data."""
        over = None if has_noise or self._caps[eve] is None else self._over[eve]
        mean = float(self._totals[eve] / self._frames) if self._frames else None
        worst = float(self._worst[eve]) if self._frames else None
        return {
            "frames": self._frames,
            "mean": mean,
            "worst": worst,
            "mean_bits": None if mean is None else math.log2(1 + mean),
            "worst_bits": None if worst is None else math.log2(1 + worst),
            "frames_over_cap": None if over is None else over.total(),
            "frames_over_cap_by_cause": dict(over or {}),
        }
