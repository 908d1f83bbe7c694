"""Whether the samples behind a leakage figure obey y = u·s + noise, as the figure assumes.

Any mismatch lowers the estimate, so one that goes unseen reads as secrecy. The tests use second
moments alone, which a fixed-norm mask shares with Gaussian noise.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

# Chance alone fails a test about once in e to the power of this: once in 10⁹.
SURPRISE = 21.0
RUN = 64
"""Symbols over which a signal that u leaves out is summed."""

# The estimate's error is of second order in these, so within them it is a few percent.
_GAIN_TOLERANCE = 0.15
_NOISE_TOLERANCE = 0.1
# But power that nothing explains could be all signal. This much is 0.014 bits.
_EXCESS_TOLERANCE = 0.01
_LEFTOVER_TOLERANCE = 0.002
# complex64 holds a signal to about this share of its amplitude.
_ROUNDING = np.float32(1e-6)

NOT_FINITE = (
    "its signal, u or noise power is not finite, or that power is negative: check the channels for "
    "NaN, and for sizes beyond complex64"
)
WRONG_SIGNAL = "its signal does not follow u times the sent symbols"


class Whitened(NamedTuple):
    """The signal and u, over the amplitude of the noise."""

    signal: np.ndarray
    effective: np.ndarray
    noise: np.ndarray
    """What is left of the stated noise power: 1, unless it was lost in the signal's rounding."""


def whiten(received: np.ndarray, effective: np.ndarray, noise: np.ndarray) -> Whitened:
    with np.errstate(all="ignore"):
        stated = np.sqrt(noise)
        amplitude = np.maximum(stated, _ROUNDING * np.abs(effective) + np.float32(1e-37))
        # An infinite noise would hide anything. It leaves a NaN in what is left of it.
        scale = (1 / amplitude).astype(np.float32, copy=False)
        return Whitened(received * scale, effective * scale, np.square(stated * scale))


@dataclass(frozen=True)
class Evidence:
    """Sums over symbols, in units of the stated noise."""

    symbols: int = 0
    noise: float = 0.0
    snr: float = 0.0
    correlation: complex = 0j
    """Of the residual y - u·s with u·s."""
    residual: float = 0.0
    runs: int = 0
    run_symbols: int = 0
    leftover: float = 0.0
    """The power of the residual along the symbols, in each run."""

    @classmethod
    def of(cls, symbols: np.ndarray, heard: Whitened) -> "Evidence":
        """The last axis is time."""
        with np.errstate(all="ignore"):
            residual = heard.signal * symbols.conj() - heard.effective
            effective = np.broadcast_to(heard.effective, residual.shape)
            length = min(RUN, max(residual.shape[-1], 1))
            runs = run_sums(residual, length)
            return cls(
                residual.size,
                float(np.broadcast_to(heard.noise, residual.shape).sum(dtype=float)),
                power(effective),
                complex(np.vdot(effective, residual)),
                power(residual),
                runs.size,
                runs.size * length,
                power(runs) / length,
            )

    def __add__(self, other: "Evidence") -> "Evidence":
        return Evidence(**{name: total + vars(other)[name] for name, total in vars(self).items()})

    def contradiction(self) -> str | None:
        """What the samples show that the model does not allow, with its likely causes."""
        count = self.symbols
        if not count:
            return None
        if not math.isfinite(self.noise + self.snr) or math.isnan(self.residual):
            return NOT_FINITE
        ratio, snr = self.residual / count, self.snr / count
        spread = math.sqrt(SURPRISE * self.snr * max(min(ratio, 1 + 4 * snr), 1.0))
        spread += math.sqrt(_LEFTOVER_TOLERANCE * count * self.snr)
        if abs(self.correlation) > _GAIN_TOLERANCE * self.snr + spread > 0:
            return WRONG_SIGNAL
        allowed = 1 + _EXCESS_TOLERANCE + _NOISE_TOLERANCE * min(snr, 1.0)
        leftover = (_LEFTOVER_TOLERANCE + _GAIN_TOLERANCE**2 * snr) * self.run_symbols / self.runs
        if is_above(self.leftover, self.runs, max(ratio, 1.0) * (1 + leftover)):
            return "its signal holds more of the sent symbols than u says: check whose u it is"
        if is_above(self.residual, count, allowed):
            return (
                f"what u leaves unexplained has {ratio:.3g} times the stated noise power: check "
                "that signal, u and noise are one receiver's and in step, and that the noise is a "
                "power, with the jamming in it"
            )
        least = (1 - _NOISE_TOLERANCE) * self.noise / count
        if ratio < least and _surprise(ratio / least, count) > SURPRISE:
            return (
                f"its noise has only {ratio:.3g} of the stated power: check that the stated one is "
                "this receiver's, in the signal's units, and a power, not an amplitude"
            )
        return None


def is_far(total: float, count: int) -> bool:
    """Whether `count` powers, each over what it was said to be, cannot have summed to `total`."""
    least = (1 - _NOISE_TOLERANCE) * count
    too_low = total < least and _surprise(total / least, count) > SURPRISE
    return too_low or is_above(total, count, 1 + _NOISE_TOLERANCE)


def power(values: np.ndarray) -> float:
    """The sum of |values|²."""
    total = float(np.vdot(values, values).real)
    return total if math.isfinite(total) else float(np.square(np.abs(values), dtype=float).sum())


def run_sums(values: np.ndarray, length: int = RUN) -> np.ndarray:
    """Sums over the whole runs of the last axis."""
    runs = values.shape[-1] // length
    whole = values[..., : runs * length].reshape(*values.shape[:-1], runs, length)
    return np.einsum("...i->...", whole)


def is_above(total: float, count: int, mean: float) -> bool:
    """Whether `count` exponential terms of this mean cannot have summed to `total`."""
    return total > count * mean and _surprise(total / (count * mean), count) > SURPRISE


def _surprise(ratio: float, count: int) -> float:
    """Chernoff's exponent for a mean of exponential terms at `ratio` times their own."""
    return count * (ratio - 1 - math.log(ratio)) if 0 < ratio < math.inf else math.inf
