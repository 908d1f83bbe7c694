"""What one design sends, and what an informed Eve with any channel makes of it."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import entr

from .._status import Status
from ..detection import constellation_of, psk_information, psk_ser
from ..schemes import Design, Scheme, distinct_vectors, name_of, solve_samples

MAX_VECTORS = 2**16


class Reception(NamedTuple):
    """For each channel, and NaN where that or the design is missing."""

    bits: np.ndarray
    ser: np.ndarray
    signal_db: np.ndarray
    """The mean power of the data, over the thermal noise."""
    jamming_db: np.ndarray
    """The same of the artificial noise."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Radiation:
    """A channel h hears the power ‖hᵀ·beams‖² of each set of (N, D) beams."""

    status: Status
    power: float
    data_beams: np.ndarray
    noise_beams: np.ndarray
    order: int
    irs: int
    is_exact: bool
    """Whether the data is one beam times a PSK symbol. Otherwise only its power is used."""

    def received(self, channels: np.ndarray, noise: float | np.ndarray) -> Reception:
        with np.errstate(all="ignore"):
            signal, jamming = (
                np.sum(np.abs(channels @ beams) ** 2, axis=1) / noise
                for beams in (self.data_beams, self.noise_beams)
            )
            is_known = np.isfinite(signal + jamming) & (self.status is Status.OPTIMAL)
            signal, jamming = (np.where(is_known, each, np.nan) for each in (signal, jamming))
            sinr, levels_db = signal / (1 + jamming), 10 * np.log10([signal, jamming])
        if self.is_exact:
            return Reception(
                psk_information(self.order, sinr), psk_ser(self.order, sinr), *levels_db
            )
        bits = np.minimum(np.log1p(sinr) / math.log(2), self.irs * math.log2(self.order))
        return Reception(bits, _least_ser(self.order, bits), *levels_db)


def radiation_of(scheme: Scheme, h_irs: np.ndarray, h_eves: np.ndarray) -> Radiation:
    is_exact = scheme.has_beam(len(h_irs))
    design = scheme.design(h_irs, h_eves) if is_exact else _for_every_vector(scheme, h_irs, h_eves)
    if design.fixed_norm_noise:
        raise ValueError(
            f"{name_of(scheme)} cannot be mapped with both a mask and an ir_error or eve_error. "
            "That mask is not Gaussian, and an Eve could learn more than the map would show"
        )
    if design.feasible.all() and not np.allclose(design.noise, design.noise[0], 1e-9, 0):
        raise ValueError(
            f"{name_of(scheme)} cannot be mapped, as its artificial noise changes with the "
            "symbols, and so may tell an Eve about them"
        )
    return Radiation(
        # Muting some vectors of symbols would itself tell an Eve something, so it is no design.
        status=Status(int(design.status_codes.max())),
        power=float(design.power.mean()),
        # At most N beams that radiate the same mean power as all the vectors of samples.
        data_beams=np.linalg.qr(design.weights)[1].T / math.sqrt(len(design.weights)),
        noise_beams=design.noise[0],
        order=scheme.order,
        irs=len(h_irs),
        is_exact=is_exact,
    )


def _for_every_vector(scheme: Scheme, h_irs: np.ndarray, h_eves: np.ndarray) -> Design:
    """The samples for every vector of symbols, but for turns of them, which keep every power."""
    if (count := scheme.order ** len(h_irs)) > MAX_VECTORS:
        raise ValueError(
            f"a map solves for every vector of symbols, and {len(h_irs)} IRs with an order of "
            f"{scheme.order} have {count:,}. The limit is {MAX_VECTORS:,}"
        )
    points = constellation_of(scheme.order, scheme.modulation).points
    vectors = np.ascontiguousarray(distinct_vectors(scheme, points, len(h_irs))[0], complex)
    irs, eves = (np.tile(each, (len(vectors), 1, 1)) for each in (h_irs, h_eves))
    return solve_samples(scheme, irs, eves, vectors)


def _least_ser(order: int, bits: np.ndarray) -> np.ndarray:
    """Fano's inequality: no detector of one IR's symbols does better with so many bits."""
    sers = np.linspace(1 - 1 / order, 0, 2**14)
    doubt_bits = (entr(sers) + entr(1 - sers)) / math.log(2) + sers * math.log2(order - 1)
    return np.interp(bits, math.log2(order) - doubt_bits, sers)
