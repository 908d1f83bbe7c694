"""A scheme's designs for some stored draws, and how each receiver fares under them."""

import math
from typing import NamedTuple

import numpy as np

from ..detection import (
    constellation_of,
    effective_channel,
    jamming_power,
    least_reached_snr,
    reached_snr,
)
from ..schemes import Scheme

SYMBOLS_PER_DRAW = 50


class Assessed(NamedTuple):
    """For each draw. Margins and bits are for each receiver, and NaN where nothing is sent."""

    status_codes: np.ndarray
    power: np.ndarray
    margins: np.ndarray
    bits: np.ndarray
    """The most that she can learn from a symbol."""
    reached_snr: np.ndarray
    """The mean over the symbols sent, of the IR who has least. NaN for QAM."""
    arrays: dict[str, np.ndarray]
    """What else there is to save."""


def assess_beams(scheme: Scheme, channels: np.ndarray) -> Assessed:
    design = scheme.design(channels[:, 0], channels[:, 1:])
    with np.errstate(over="ignore", invalid="ignore"):
        effective = effective_channel(channels, design.weights[:, None])
        noise = jamming_power(channels[:, 0], design.noise) + scheme.ir_noise
        heard = np.abs(effective) ** 2
        reached = reached_snr(scheme.order, effective[:, 0] / np.sqrt(noise))
    bits = _bits(scheme, 1, channels, heard, design.noise)
    margins = scheme.margins(design, channels[:, 0], channels[:, 1:])
    margins[~design.feasible] = bits[~design.feasible] = np.nan
    arrays = {"status": design.status_codes, "power": design.power, "weights": design.weights}
    return Assessed(
        design.status_codes, design.power, margins, bits, reached, {**arrays, "noise": design.noise}
    )


def assess_symbols(
    scheme: Scheme, irs: int, channels: np.ndarray, count: int, random: np.random.Generator
) -> Assessed:
    """On so many random vectors for each draw, which is feasible if any of them is."""
    points = constellation_of(scheme.order, scheme.modulation).points
    symbols = points[random.integers(scheme.order, size=(len(channels), count, irs))]
    given = channels[:, None, :irs], channels[:, None, irs:]
    sent = scheme.transmit(*given, symbols)
    counts = sent.feasible.sum(axis=1)
    beams = sent.noise[np.arange(len(channels)), sent.feasible.argmax(axis=1)]
    with np.errstate(over="ignore", invalid="ignore"):
        heard = np.sum(np.abs(channels @ sent.data.swapaxes(1, 2)) ** 2, axis=2) / counts[:, None]
    bits = _bits(scheme, irs, channels, heard, beams)
    margins = np.where(sent.feasible[..., None], scheme.margins(sent, *given), np.inf).min(axis=1)
    margins[counts == 0] = bits[counts == 0] = np.nan
    arrays = {"status": sent.status_codes, "power": sent.power, "symbols": symbols}
    arrays |= {"samples": sent.data, "noise": beams}
    power = sent.power.sum(axis=1) / counts.clip(1)
    snrs = least_reached_snr(scheme, channels[:, :irs], scheme._for_each_ir("ir_noise", irs), sent)
    reached = snrs.sum(axis=1, where=sent.feasible) / counts.clip(1)
    return Assessed(sent.status_codes.min(axis=1), power, margins, bits, reached, arrays)


def _bits(
    scheme: Scheme, irs: int, channels: np.ndarray, heard: np.ndarray, beams: np.ndarray
) -> np.ndarray:
    noise = scheme._noise_powers(irs, channels.shape[1] - irs)
    with np.errstate(over="ignore", invalid="ignore"):
        sinrs = heard / (jamming_power(channels, beams[:, None]) + noise)
    return np.minimum(np.log1p(sinrs) / math.log(2), irs * math.log2(scheme.order))
