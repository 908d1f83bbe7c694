"""The figures of each channel draw, from which ergodic rates and outages are taken."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .._support.files import check_writable, user_path
from .._version import __version__
from ..schemes import Scheme, Transmission
from ._awgn import information
from ._intervals import NORMAL_QUANTILE
from ._scoring_options import ScoringOptions, secrecy_against

LEAST_SCORED = 100
"""Where a draw's bits are estimated from its symbols, fewer than this leave them too noisy."""

DRAW_COLUMNS = (
    *("draw", "sent_share", "power_db", "reached_snr_db", "ir_bits", "eve_bits"),
    *("secrecy_bits", "secrecy_low_bits", "secrecy_high_bits"),
    *("signalling", "secrecy_against", "version", "format_version"),
)
_FORMAT_VERSION = 1
# The spread of fewer terms than this says too little of their mean's error.
_LEAST_TERMS = 10


class DrawFigures(NamedTuple):
    """Arrays with a value for each draw, which is NaN where there is no figure."""

    sent_share: np.ndarray
    power: np.ndarray
    reached_snr: np.ndarray
    ir_bits: np.ndarray
    """Of the IR that has least."""
    eve_bits: np.ndarray
    """Of the Eve who learns most."""
    secrecy_bits: np.ndarray
    """Their difference or else 0, times `sent_share`."""
    secrecy_low_bits: np.ndarray
    """With the next, its 95% interval. That has no width unless it is estimated from symbols."""
    secrecy_high_bits: np.ndarray

    @classmethod
    def joined(cls, parts: Sequence["DrawFigures"]) -> "DrawFigures":
        return cls(*np.concatenate([np.empty((len(cls._fields), 0), np.float32), *parts], axis=1))

    @classmethod
    def of_a_muted_draw(cls) -> "DrawFigures":
        return cls(*np.c_[[0, np.nan, np.nan, np.nan, np.nan, 0, 0, 0]])

    def placed(self, rows: np.ndarray, count: int) -> "DrawFigures":
        """At these rows of so many draws, of which the others sent nothing."""
        table = np.repeat(self.of_a_muted_draw(), count, axis=1)
        table[:, rows] = self
        return DrawFigures(*table)

    def without_bits(self) -> "DrawFigures":
        blank = np.full(len(self.power), np.nan)
        return self._replace(**{name: blank for name in self._fields if name.endswith("_bits")})

    def rows(self, options: ScoringOptions) -> Iterator[dict[str, Any]]:
        """For a CSV with `DRAW_COLUMNS`."""
        with np.errstate(divide="ignore"):
            decibels = 10 * np.log10([self.power, self.reached_snr])
        table = np.stack([self.sent_share, *decibels, *self[3:]], axis=1, dtype=np.float32)
        against = secrecy_against("ergodic_secrecy_bits", options.colluding)
        about = options.signalling, against, __version__, _FORMAT_VERSION
        for draw, values in enumerate(table):
            cells = (None if math.isnan(value) else value for value in values)
            yield dict(zip(DRAW_COLUMNS, (draw, *cells, *about), strict=True))


def draws_path(name: str | Path) -> Path:
    """Raises unless the draws' figures can be saved there."""
    if not isinstance(name, str | Path):
        raise TypeError(f"save_draws must be the name of a CSV file to save, not {name!r}")
    if (path := user_path(name)).suffix.lower() != ".csv":
        raise ValueError(f"cannot save the draws as {path}: the name must end in .csv")
    check_writable(path)
    return path


def reached_snr(order: int, points: np.ndarray) -> np.ndarray:
    """The highest SNR in whose constructive region each point lies, or 0 outside its sector.

    `points` are a PSK receiver's y·s* without noise, over the amplitude of its noise and jamming.
    """
    return np.square(np.maximum(points.real - np.abs(points.imag) / math.tan(math.pi / order), 0))


def least_reached_snr(
    scheme: Scheme, channels: np.ndarray, noise: np.ndarray, sent: Transmission
) -> np.ndarray:
    """(..., S): over IRs with (..., U, N) channels and thermal `noise`. It is NaN for QAM."""
    if scheme.modulation == "qam":
        return np.full(sent.power.shape, np.nan)
    with np.errstate(all="ignore"):
        jamming = sent._beams.jamming(channels[..., None, :, :])
        points = sent.data @ channels.swapaxes(-1, -2) * sent.symbols.conj()
        return reached_snr(scheme.order, points / np.sqrt(noise + jamming)).min(axis=-1)


def beam_figures(
    order: int,
    signalling: str,
    effective: np.ndarray,
    noise: np.ndarray,
    is_sent: np.ndarray,
    power: np.ndarray,
    *,
    estimated: np.ndarray | None = None,
) -> DrawFigures:
    """Exact, for one IR with PSK, from (listeners, draws) arrays of u and of noise and jamming.

    The IR is the first listener. An Eve with several antennas is one, and so are all colluders.
    Where an Eve's noise is not Gaussian, the (2, listeners, draws) `estimated` has her bits and
    their 95% error. Elsewhere it is NaN.
    """
    with np.errstate(all="ignore"):
        sinrs = (effective.real**2 + effective.imag**2) / noise
        reached = reached_snr(order, effective[0] / np.sqrt(noise[0]))
        best = sinrs[1:].max(axis=0) if len(sinrs) > 1 else np.full(len(is_sent), np.nan)
        ir, eve = (information(order, signalling, each) for each in (sinrs[0], best))
        eves = eve[None]
        if estimated is not None:
            eves = _with_estimates(information(order, signalling, sinrs[1:]), *estimated[:, 1:])
        leads, eve = ir - eves, eves[0]
        # A draw on which anyone's SINR is unknown counts as having no secrecy.
        secrecy = np.where(is_sent & (leads > 0) & (leads < np.inf), leads, 0)
    measured = [power, reached, ir, eve]
    if not is_sent.all():
        measured = [np.where(is_sent, each, np.nan) for each in measured]
    power, reached, ir, eve = measured
    secrecy = np.broadcast_to(secrecy, (3, len(is_sent)))
    return DrawFigures(is_sent, power, reached, ir, eve, *secrecy)


def _with_estimates(gaussian: np.ndarray, bits: np.ndarray, errors: np.ndarray) -> np.ndarray:
    """The best Eve's bits, their upper limit and their lower one. Gaussian noise leaks least."""
    each = np.stack([bits, bits + errors, bits - errors])
    return np.where(np.isnan(bits), gaussian, np.maximum(each, gaussian)).max(axis=1)


def secrecy_terms(bits: np.ndarray, irs: int) -> np.ndarray:
    """(listeners, S): each IR's terms of her own stream, then each Eve's of all together."""
    return np.concatenate([bits[:irs].diagonal().T, bits[irs:, -1]])


def sampled_figures(
    order: int, sent_share: float, power: float, reached: float, terms: np.ndarray, irs: int
) -> DrawFigures:
    """Of one draw whose bits can only be estimated, from the `secrecy_terms` of some symbols."""
    ir = eve = math.nan
    # Too few symbols to tell leave everything open, and show no secrecy.
    leads = np.array([0.0, 0.0, math.log2(order)])
    if len(terms) > irs and terms.shape[1] >= _LEAST_TERMS and np.isfinite(terms).all():
        ir, eve = max(terms[:irs].mean(axis=1).min(), 0), max(terms[irs:].mean(axis=1).max(), 0)
        pairs = terms[:irs, None] - terms[irs:]
        errors = NORMAL_QUANTILE * pairs.std(axis=2, ddof=1) / math.sqrt(terms.shape[1])
        leads = (pairs.mean(axis=2) + np.multiply.outer([0, -1, 1], errors)).min(axis=(1, 2))
    secrecy = sent_share * leads.clip(0, math.log2(order))
    return DrawFigures(*np.array([sent_share, power, reached, ir, eve, *secrecy])[:, None])
