"""The information that a received signal holds about the symbols."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _core
from .._support.log import log
from .._support.options import explained
from ._evidence import NOT_FINITE, RUN, Evidence
from ._intervals import NORMAL_QUANTILE, ONLY_THESE_CHANNELS, Range, mean_interval, standard_error
from ._psk import Psk

COLLUDERS = "the colluding Eves"

_BELOW_ZERO = "the estimate is below zero, by more than chance allows"
_ROUNDING_BITS = 1e-5
_CHANCE_ERRORS = 6
# The term of a symbol that noise took well into the next sector.
_LOW_TERM = -1.0
# Two bounds are far apart beyond so many bits, plus this share of the upper one.
_LOOSE_BITS = 0.1
_LOOSE_SHARE = 0.05


@explained()
@dataclass(frozen=True)
class Leakage:
    """A Monte Carlo estimate of the mutual information I(s; y), in bits a symbol.

    For a receiver that hears y = u·s + CN(0, σ²) and knows u and σ², each symbol gives the term

        log2( p(y | s) / ((1/M) Σₘ p(y | sₘ)) )

    and `bits` is the mean of those. Data that contradicts this model gives no figure, and
    `contradiction` says why. A `leakage_meter` gives one of these, and two can be pooled with `+`.

    Args:
        symbols: The number of symbols that were measured.
        total: The sum of their terms, in bits.
        total_squares: The sum of the squares of their terms, in bits².
        contradiction: Why the data gives no figure. None means that no cause was found.
        unexplained: The summed power that neither u nor the noise accounts for. It is in units of
            the noise power, and raises the top of `interval` if it is more than chance allows.
        most_bits: All that a symbol holds, log2 M, which `interval` stays under. 0 is unknown.
        divergence: The summed bits that the terms may miss because the noise is not quite Gaussian.
            Its mean raises the top of `interval`.
    """

    symbols: int = 0
    total: float = 0.0
    total_squares: float = 0.0
    contradiction: str | None = None
    unexplained: float = 0.0
    most_bits: float = 0.0
    divergence: float = 0.0

    @classmethod
    def of(cls, samples: np.ndarray) -> "Leakage":
        """The estimate from an array of any shape that holds each symbol's term, in bits."""
        values = samples.astype(float).ravel()
        return cls(values.size, float(values.sum()), float(np.square(values).sum()))

    @property
    def bits(self) -> float | None:
        """The mean, in bits a symbol and at least 0. None with no symbols or a contradiction."""
        return None if self._doubt or not self.symbols else max(0.0, self.total / self.symbols)

    @property
    def interval(self) -> tuple[float, float] | None:
        """The 95% interval of `bits` as (low, high), for the channels that these symbols met.

        It says nothing of other fades. It is None where `bits` is, and with fewer than two symbols.
        """
        if self.bits is None or self.symbols < 2:
            return None
        error = standard_error(self.total, self.total_squares, self.symbols)
        low, high = mean_interval(self.bits, error, self.symbols, Range(_LOW_TERM, self.most_bits))
        # Too little to be a contradiction may still be signal.
        excess, deviation = self.unexplained / self.symbols, self.symbols**-0.5
        if excess > 3 * deviation:
            high = float(np.logaddexp2(high, math.log2(excess + NORMAL_QUANTILE * deviation)))
        high += self.divergence / self.symbols
        low, high = Range(low, high).within(Range(0.0, self.most_bits or math.inf), self.bits)
        return low, high

    @property
    def _doubt(self) -> str | None:
        return self.contradiction or impossible(self.total, self.total_squares, self.symbols)

    def as_dict(self) -> dict[str, Any]:
        """The `bits`, `interval`, `symbols` and `contradiction`, as plain values for JSON."""
        interval = self.interval
        return {
            "bits": self.bits,
            "interval": interval and list(interval),
            "symbols": self.symbols,
            "contradiction": self._doubt,
        }

    def __add__(self, other: "Leakage") -> "Leakage":
        return Leakage(
            self.symbols + other.symbols,
            self.total + other.total,
            self.total_squares + other.total_squares,
            self.contradiction or other.contradiction,
            self.unexplained + other.unexplained,
            max(self.most_bits, other.most_bits),
            self.divergence + other.divergence,
        )

    def __str__(self) -> str:
        if self._doubt:
            return f"no figure, as {self._doubt}"
        if self.interval is None:
            return "too few symbols to measure"
        low, high = self.interval
        return f"{self.bits:.3f} bits a symbol (95%: {low:.3f} to {high:.3f}){ONLY_THESE_CHANNELS}"


def impossible(total: float, squares: float, count: int, slack: float = 0.0) -> str | None:
    """Why these sums cannot be of an information. Chance may take one just below zero."""
    if not math.isfinite(total + squares):
        return NOT_FINITE
    # The spread of a few terms says little, but no true term is often below -1.
    slack += _ROUNDING_BITS + (1 / count if 0 < count < 30 else 0.0)
    if count and total / count < -_CHANCE_ERRORS * standard_error(total, squares, count) - slack:
        return _BELOW_ZERO
    return None


def weigh(
    psk: Psk, sent: np.ndarray, signal: np.ndarray, effective: np.ndarray, noise: np.ndarray
) -> tuple[np.ndarray, Leakage, Evidence]:
    """log2 p(y|s)/p(y) for each symbol, NaN where an input is not finite; and the sums.

    Its mean is the mutual information if the model holds, and less if it does not. The last axis
    is time, and u and the noise power have a value for each symbol or for each row.
    """
    bits, length = np.empty(signal.shape, np.float32), signal.shape[-1]
    if not bits.size:
        return bits, Leakage(), Evidence()
    rows = bits.size // length
    with np.errstate(over="ignore"):
        signal, effective = (
            np.ascontiguousarray(each, np.complex64) for each in (signal, effective)
        )
        noise, sent = np.ascontiguousarray(noise, np.float32), np.ascontiguousarray(sent, np.uint8)
    sums = _core.weigh(psk.points, rows, signal, effective, noise, sent, bits)
    total, squares, left, snr, correlation, residual, runs, leftover = sums
    evidence = Evidence(
        bits.size, left, snr, correlation, residual, runs, runs * min(RUN, length), leftover
    )
    return bits, Leakage(bits.size, total, squares, most_bits=math.log2(psk.order)), evidence


def is_all_there_is(total: float, symbols: int, order: int) -> bool:
    """The estimate is a lower bound whatever the model, so at the ceiling it needs no check."""
    return total >= 0.999 * symbols * math.log2(order)


def warn_of_no_figure(subject: str, contradiction: str) -> None:
    log.warning("no figure in bits for %s, as %s", subject, contradiction)


def warn_if_far_apart(subject: str, lower_bits: float, upper_bits: float) -> None:
    if upper_bits - lower_bits > _LOOSE_BITS + _LOOSE_SHARE * upper_bits:
        log.warning(
            "the bits of %s lie somewhere from %.2f to %.2f, and the figure is the upper bound. A "
            "larger eve_samples (--eve-samples) narrows that",
            *(subject, lower_bits, upper_bits),
        )


def secrecy_rate(ir_bits: float | None, eve_bits: list[float | None]) -> float | None:
    """What the IR learns beyond the Eve who learns most. None unless every Eve was measured."""
    known = [bits for bits in eve_bits if bits is not None]
    if ir_bits is None or not known or len(known) < len(eve_bits):
        return None
    return max(0.0, ir_bits - max(known))
