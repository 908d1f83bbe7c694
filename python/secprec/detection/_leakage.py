"""The information that a received signal holds about the symbols."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._psk import Psk

NORMAL_QUANTILE = 1.959964
"""Standard errors on each side of a 95% interval."""


@dataclass(frozen=True)
class Leakage:
    """A Monte Carlo estimate of the mutual information, in bits a symbol."""

    symbols: int = 0
    total: float = 0.0
    total_squares: float = 0.0

    @classmethod
    def of(cls, samples: np.ndarray) -> "Leakage":
        values = samples.astype(float).ravel()
        return cls(values.size, float(values.sum()), float(np.square(values).sum()))

    @property
    def bits(self) -> float | None:
        return max(0.0, self.total / self.symbols) if self.symbols else None

    @property
    def interval(self) -> tuple[float, float] | None:
        """95%, from the spread of the symbols' own terms."""
        if self.symbols < 2:
            return None
        mean = self.total / self.symbols
        variance = max(0.0, self.total_squares / self.symbols - mean**2)
        spread = NORMAL_QUANTILE * math.sqrt(variance / (self.symbols - 1))
        return max(0.0, mean - spread), max(0.0, mean + spread)

    def as_dict(self) -> dict[str, Any]:
        interval = self.interval
        return {"bits": self.bits, "interval": interval and list(interval), "symbols": self.symbols}

    def __add__(self, other: "Leakage") -> "Leakage":
        return Leakage(
            self.symbols + other.symbols,
            self.total + other.total,
            self.total_squares + other.total_squares,
        )

    def __str__(self) -> str:
        if self.interval is None:
            return "too few symbols to measure"
        low, high = self.interval
        return f"{self.bits:.3f} bits a symbol (95%: {low:.3f} to {high:.3f})"


def information(
    psk: Psk, sent: np.ndarray, received: np.ndarray, effective: np.ndarray, noise: np.ndarray
) -> np.ndarray:
    """log2 p(y|s)/p(y) for each symbol, where y = effective·s + CN(0, noise).

    Its mean is the mutual information if the disturbance is as stated, and less if it is not.
    """
    with np.errstate(all="ignore"):
        matched = received * np.conj(effective) * (2 / np.maximum(noise, np.float32(1e-30)))
    matched = np.where(np.isfinite(matched), matched, 0)
    points = psk.points.reshape(-1, *[1] * matched.ndim)
    scores = points.real * matched.real + points.imag * matched.imag
    own = psk.points.take(sent, mode="wrap")
    best = scores.max(axis=0)
    scores -= best
    advantage = own.real * matched.real + own.imag * matched.imag - best
    return (advantage - np.log(np.exp(scores, out=scores).sum(axis=0) / psk.order)) / math.log(2)


def secrecy_rate(ir_bits: float | None, eve_bits: list[float | None]) -> float | None:
    """What the IR learns beyond the Eve who learns most."""
    if ir_bits is None:
        return None
    return max(0.0, ir_bits - max((bits or 0.0 for bits in eve_bits), default=0.0))
