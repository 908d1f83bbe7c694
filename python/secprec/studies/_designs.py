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
from ..schemes import Scheme, SecretNoise, solve_samples

SYMBOLS_PER_DRAW = 50


class Assessed(NamedTuple):
    """For each draw. Margins and bits are for each receiver, and NaN where nothing is sent."""

    status_codes: np.ndarray
    power: np.ndarray
    margins: np.ndarray
    bits: np.ndarray
    """The most that she can learn from a symbol."""
    reached_snr: np.ndarray
    """The mean over the symbols sent, of the IR that has least. NaN for QAM."""
    arrays: dict[str, np.ndarray]
    """What else there is to save."""


def assess_beams(scheme: Scheme, channels: np.ndarray) -> Assessed:
    design = scheme.design(channels[:, 0], channels[:, 1:])
    with np.errstate(over="ignore", invalid="ignore"):
        effective = effective_channel(channels, design.weights[:, None])
        jamming = jamming_power(channels, design.noise[:, None])
        noise = jamming[:, 0] + scheme.ir_noise
        heard = np.abs(effective) ** 2
        reached = reached_snr(scheme.order, effective[:, 0] / np.sqrt(noise))
    bits = _bits(scheme, 1, heard, 0 if design.fixed_norm_noise else jamming)
    margins = scheme.margins(design, channels[:, 0], channels[:, 1:])
    margins[~design.feasible] = bits[~design.feasible] = np.nan
    arrays = {"status": design.status_codes, "power": design.power, "weights": design.weights}
    return Assessed(
        design.status_codes, design.power, margins, bits, reached, {**arrays, "noise": design.noise}
    )


def assess_symbols(
    scheme: Scheme,
    irs: int,
    channels: np.ndarray,
    count: int,
    random: np.random.Generator,
    choices: SecretNoise,
) -> Assessed:
    """On so many random vectors for each draw, which is feasible if any of them is."""
    points = constellation_of(scheme.order, scheme.modulation).points
    symbols = points[random.integers(scheme.order, size=(len(channels), count, irs))]
    given = channels[:, None, :irs], channels[:, None, irs:]
    sent = scheme.transmit(*given, symbols, noise=choices)
    counts = sent.feasible.sum(axis=1)
    firsts = np.arange(len(channels)), sent.feasible.argmax(axis=1)
    beams = sent._beams[firsts].expanded()
    with np.errstate(over="ignore", invalid="ignore"):
        jamming = sent._beams.jamming(channels[:, None])
        steady = jamming.min(axis=1, where=sent.feasible[..., None], initial=np.inf)
        # Noise that varies from symbol to symbol may carry data, so it counts as signal.
        powers = np.abs(sent.data @ channels.swapaxes(1, 2)) ** 2 + (jamming - steady[:, None])
        heard = powers.sum(axis=1, where=sent.feasible[..., None]) / counts[:, None]
    is_gaussian = beams.size and _is_noise_gaussian(scheme, channels, symbols[firsts])
    bits = _bits(scheme, irs, heard, steady if is_gaussian else 0)
    margins = np.where(sent.feasible[..., None], scheme.margins(sent, *given), np.inf).min(axis=1)
    margins[counts == 0] = bits[counts == 0] = np.nan
    arrays = {"status": sent.status_codes, "power": sent.power, "symbols": symbols}
    arrays |= {"samples": sent.data, "noise": beams}
    power = sent.power.sum(axis=1) / counts.clip(1)
    snrs = least_reached_snr(scheme, channels[:, :irs], scheme._for_each_ir("ir_noise", irs), sent)
    reached = snrs.sum(axis=1, where=sent.feasible) / counts.clip(1)
    return Assessed(sent.status_codes.min(axis=1), power, margins, bits, reached, arrays)


def _is_noise_gaussian(scheme: Scheme, channels: np.ndarray, symbols: np.ndarray) -> bool:
    """A `Transmission` does not say. A random scheme's noise is a mixture, and may be absent."""
    if scheme.is_random:
        return False
    h_irs, h_eves = np.split(channels.astype(complex), [symbols.shape[1]], axis=1)
    return not solve_samples(scheme, h_irs, h_eves, symbols.astype(complex)).fixed_norm_noise


def _bits(scheme: Scheme, irs: int, heard: np.ndarray, jamming: np.ndarray | float) -> np.ndarray:
    """log2(1 + SINR) is an upper bound only if the `jamming` is Gaussian, and always there."""
    noise = scheme._noise_powers(irs, heard.shape[1] - irs)
    with np.errstate(over="ignore", invalid="ignore"):
        sinrs = heard / (jamming + noise)
    return np.minimum(np.log1p(sinrs) / math.log(2), irs * math.log2(scheme.order))
