"""What one design sends, and what an informed Eve with any channel makes of it."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import entr, stdtrit

from .._status import Status
from ..detection import (
    CodebookOptions,
    Codebooks,
    Quadrature,
    constellation_of,
    psk_information,
    psk_ser,
    reached_snr,
)
from ..schemes import Design, Scheme, distinct_vectors, joined, over_budget, warn_of_excess
from ._fixed_slicer import fixed_ser
from ._masked_beam import MaskedBeam

MAX_VECTORS = 2**16
_VECTORS_AT_ONCE = 2**11
# How many independent samples of a scheme's choices a map averages, and how sure its bounds are.
_CODEBOOKS, _CONFIDENCE = 4, 0.975
# The least that stand for a random scheme's mean power.
_LEAST_ANSWERS = 2**12
# Above this power over the thermal noise, rounding spoils the likelihoods.
_MOST_POWER = 1e12


class Reception(NamedTuple):
    """For each channel, and NaN where that or the design is missing."""

    bits: np.ndarray
    low_bits: np.ndarray
    ser: np.ndarray
    signal_db: np.ndarray
    """The mean power of the data, over the thermal noise."""
    jamming_db: np.ndarray
    """The same of the artificial noise."""


class Radiation:
    """Equally likely answers of a scheme, for one set of listed channels.

    One beam in Gaussian noise has figures in closed form. Any other scheme's are integrals over its
    codebooks, or if it has too many vectors of symbols for that, bounds from the power alone.
    """

    def __init__(
        self, scheme: Scheme, listed: np.ndarray, irs: int, eve_samples: int, seed: int | None
    ) -> None:
        self._scheme, self._h_irs = scheme, listed[:irs]
        self._quadrature: Quadrature | None = None
        self._masked_beam: MaskedBeam | None = None
        self.is_sampled = False
        """Whether a sample of the scheme's choices leaves room between `low_bits` and `bits`."""
        beam = scheme.design(listed[:1], listed[None, 1:]) if scheme.has_beam(irs) else None
        self._is_closed_form = beam is not None and not beam._fixed_norm_beams
        if beam is not None and self._is_closed_form:
            self._answers, self._symbols = beam, np.ones((1, 1))
        else:
            self._answers, self._symbols = self._solve(listed, CodebookOptions(eve_samples), seed)
        answers, count = self._answers, len(self._symbols)
        self.is_exact = self._is_closed_form or not (self._quadrature is None or self.is_sampled)
        # Muting some symbols or choices would itself tell an Eve something, so it is no design.
        self.status = Status(int(answers.status_codes.max()))
        self.power = float(answers.power.mean())
        if not scheme.checks_own_answers and over_budget(scheme, answers.power.mean()):
            warn_of_excess(scheme, "power_budget_db")
        self._is_noise_steady = not answers._beams.differs_from(np.zeros(count, int))
        # At most N beams of each kind that radiate the same mean power as all the answers.
        self._data_beams = np.linalg.qr(answers.weights)[1].T / math.sqrt(count)
        self._noise_beams = answers[0].noise if self._is_noise_steady else _mean_noise(answers)

    def received(self, channels: np.ndarray, noise: float | np.ndarray) -> Reception:
        with np.errstate(all="ignore"):
            signal, jamming = (
                np.sum(np.abs(channels @ beams) ** 2, axis=1) / noise
                for beams in (self._data_beams, self._noise_beams)
            )
            most = math.inf if self._quadrature is None else _MOST_POWER
            is_known = (signal + jamming < most) & (self.status is Status.OPTIMAL)
            signal, jamming = (np.where(is_known, each, np.nan) for each in (signal, jamming))
            levels_db = 10 * np.log10([signal, jamming])
        if self._is_closed_form:
            order, sinr = self._scheme.order, signal / (1 + jamming)
            bits = psk_information(order, sinr)
            return Reception(bits, bits, psk_ser(order, sinr), *levels_db)
        if self._quadrature is None:
            return Reception(*self._bounded(signal, jamming), *levels_db)
        figures = np.full((3, len(channels)), np.nan)
        if self._masked_beam:
            figures[:, is_known] = self._masked_beam.learned(signal[is_known], jamming[is_known])
        else:
            amplitudes = np.sqrt(np.broadcast_to(noise, len(channels)))[is_known, None]
            rows = channels[is_known] / amplitudes
            figures[:, is_known] = self._integrated(self._quadrature, rows, jamming[is_known])
        return Reception(*figures, *levels_db)

    def fixed_ser(self, channels: np.ndarray, noise: float, paths: np.ndarray) -> np.ndarray:
        """She takes each stream to have its IR's mean gain, times her (G, U) `paths`."""
        if self.status is not Status.OPTIMAL:
            return np.full(len(channels), np.nan)
        symbols, amplitude = self._symbols, math.sqrt(noise)
        with np.errstate(all="ignore"):
            products = np.mean(self._answers.weights @ self._h_irs.T * symbols.conj(), axis=0)
            gains = paths * products / np.mean(np.abs(symbols) ** 2, axis=0) / amplitude
            return fixed_ser(self._scheme, self._answers, symbols, channels / amplitude, gains)

    def ir_snrs(self) -> np.ndarray:
        """The SNR reached, in which other IRs' streams are no signal. QAM has only its power."""
        scheme, h_irs = self._scheme, self._h_irs
        with np.errstate(all="ignore"):
            thermal = scheme._for_each_ir("ir_noise", len(h_irs))
            noise = thermal + self._answers._beams.jamming(h_irs)
            points = self._answers.weights @ h_irs.T / np.sqrt(noise)
            if scheme.modulation == "qam":
                return np.mean(np.abs(points) ** 2, axis=0)
            return reached_snr(scheme.order, points * self._symbols.conj()).mean(axis=0)

    def _solve(
        self, listed: np.ndarray, options: CodebookOptions, seed: int | None
    ) -> tuple[Design, np.ndarray]:
        """The answers, and the symbols of each."""
        scheme, irs = self._scheme, len(self._h_irs)
        constellation = constellation_of(scheme.order, scheme.modulation)
        source = Codebooks(scheme, constellation, irs, len(listed) - irs, options, seed)
        if source.has_every_vector:
            self.is_sampled = not source.is_exact
            books = [source.on(listed) for _ in range(_CODEBOOKS if self.is_sampled else 1)]
            self._quadrature = Quadrature(scheme, books)
            if scheme.has_beam(irs) and books[0].answers._fixed_norm_beams:
                self._masked_beam = MaskedBeam(scheme, books[0])
            symbols = constellation.points[books[0].labels].repeat(source.answers_each, axis=0)
            return joined([book.answers for book in books]), np.tile(symbols, (len(books), 1))
        symbols = _every_vector(scheme, irs)
        if scheme.is_random:
            symbols = symbols.repeat(math.ceil(_LEAST_ANSWERS / len(symbols)), axis=0)
        # In parts, since a solver takes a copy of the channels for each vector.
        parts = np.array_split(symbols, math.ceil(len(symbols) / _VECTORS_AT_ONCE))
        return joined([source.solve(listed, part) for part in parts]), symbols

    def _integrated(
        self, quadrature: Quadrature, rows: np.ndarray, jamming: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        steady = np.where(self._is_noise_steady, jamming, np.nan)
        bits, low_bits, ser = quadrature.learned(rows, steady)
        if not self.is_sampled:
            return bits[0], low_bits[0], ser[0]
        # The bounds hold for the mean over all samples, which these few only estimate.
        margin = stdtrit(_CODEBOOKS - 1, _CONFIDENCE) / math.sqrt(_CODEBOOKS)
        high = np.minimum(bits.mean(axis=0) + margin * bits.std(axis=0, ddof=1), self._most_bits)
        low = low_bits.mean(axis=0) - margin * low_bits.std(axis=0, ddof=1)
        return high, low.clip(0, high), ser.mean(axis=0)

    def _bounded(
        self, signal: np.ndarray, jamming: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Only steady Gaussian noise is sure to hide data. Noise that varies may carry some."""
        if not self._is_noise_steady:
            sinr = signal + jamming
        else:
            sinr = signal if self._answers._fixed_norm_beams else signal / (1 + jamming)
        bits = np.minimum(np.log1p(sinr) / math.log(2), self._most_bits)
        return bits, 0 * bits, _least_ser(self._scheme.order, bits)

    @property
    def _most_bits(self) -> float:
        return len(self._h_irs) * math.log2(self._scheme.order)


def _every_vector(scheme: Scheme, irs: int) -> np.ndarray:
    """Every vector of symbols, but for turns of them, which keep every power."""
    if (count := scheme.order**irs) > MAX_VECTORS:
        raise ValueError(
            f"a map solves for every vector of symbols, and {irs} IRs with an order of "
            f"{scheme.order} have {count:,}. The limit is {MAX_VECTORS:,}"
        )
    points = constellation_of(scheme.order, scheme.modulation).points
    return np.ascontiguousarray(distinct_vectors(scheme, points, irs)[0], complex)


def _mean_noise(answers: Design) -> np.ndarray:
    """At most N beams with the mean covariance of the answers' artificial noise."""
    sets, numbers = answers._beams.sets, answers._beams.numbers
    shares = np.bincount(numbers[numbers >= 0], minlength=len(sets)) / len(numbers)
    columns = np.hstack(list(sets * np.sqrt(shares)[:, None, None]))
    return np.linalg.qr(columns.T)[1].T


def _least_ser(order: int, bits: np.ndarray) -> np.ndarray:
    """Fano's inequality: no detector of one IR's symbols does better with so many bits."""
    sers = np.linspace(1 - 1 / order, 0, 2**14)
    doubt_bits = (entr(sers) + entr(1 - sers)) / math.log(2) + sers * math.log2(order - 1)
    return np.interp(bits, math.log2(order) - doubt_bits, sers)
