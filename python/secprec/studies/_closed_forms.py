"""Theory for the schemes whose SINRs have known distributions, to set beside a simulation.

That is a matched or zero-forcing beam at a fixed power, with any noise spread evenly over its null
space, on Rayleigh channels that the transmitter knows exactly. The IR's SNR is then a gamma
variable. The beam and the noise are orthogonal and do not depend on an Eve who is not nulled, so
her SINR is that of MMSE combining among interferers of equal power, and independent of the IR's.
"""

import math

import numpy as np

from .._support.units import from_db
from ..channels import has_estimation_errors, thermal_noise
from ..detection import information, psk_ser
from ..schemes import IsotropicNoise, MaxRatio, ZeroForcing
from ._plan import Point

_CELLS = 6000


def closed_forms(point: Point) -> dict[str, float]:
    """Those of the point's metrics that theory gives, integrated over the distributions."""
    from scipy.special import gammainc

    scheme, model = point.scheme, point.model
    if not _has_known_distributions(point):
        return {}
    nulled = model.eves if isinstance(scheme, ZeroForcing) else 0
    gains = from_db(-np.asarray(model.path_loss_db)) / thermal_noise(
        scheme, 1, model.eves, model.unlisted_eves
    )
    if len(set(gains[1 + nulled :])) > 1:
        return {}
    # The power is split alike on every channel, so any one shows how.
    channels = np.eye(1 + model.eves, model.antennas)
    design = scheme.design(channels[0], channels[1:])
    data, beams = np.sum(np.abs(design.weights) ** 2), design.noise.shape[-1]
    if not design.feasible:
        return {}
    jamming = np.sum(np.abs(design.noise) ** 2) / max(beams, 1) / data
    ir_snr, eve_snr, diversity = data * gains[0], data * gains[-1], model.antennas - nulled
    low, high = 1e-9 * min(ir_snr, eve_snr, 1), 1e3 * max(ir_snr, eve_snr)
    edges = np.r_[0, np.geomspace(low, high, _CELLS)]
    sinrs = (edges[:-1] + edges[1:]) / 2

    def eve_cdf(antennas: int) -> np.ndarray:
        return 1 - _mmse_survival(edges, antennas, eve_snr, beams, jamming)

    ir_cdf, sers = gammainc(diversity, edges / ir_snr), psk_ser(scheme.order, sinrs)
    found = {
        "reached_snr_db": 10 * math.log10(diversity * ir_snr),
        "ir_ser": sers @ np.diff(ir_cdf),
    }
    listed, unlisted = model.eves - nulled, model.unlisted_eves
    one, several = eve_cdf(1), eve_cdf(point.unlisted_antennas)
    if listed:
        found["informed_ser"] = sers @ np.diff(one)
    if unlisted:
        found["unlisted_informed_ser"] = sers @ np.diff(several)
    if listed or unlisted:
        together = listed + unlisted * point.unlisted_antennas
        best = eve_cdf(together) if point.colluding else one**listed * several**unlisted
        found |= _secrecy(point, edges, ir_cdf, best)
    return {name: float(value) for name, value in found.items()}


def _has_known_distributions(point: Point) -> bool:
    scheme, model = point.scheme, point.model
    is_rayleigh = model._is_iid_rayleigh and point.parts.channels is None
    if not is_rayleigh or has_estimation_errors(model) or model.irs > 1:
        return False
    if getattr(scheme, "power_budget_db", None) is None:
        return False
    if type(scheme) is ZeroForcing:
        return model.eves < model.antennas
    # A mask avoids the listed Eves, so beside any of those it is not orthogonal to the beam alone.
    is_plain_beam = type(scheme) is MaxRatio and not (scheme.sends_noise and model.eves)
    return is_plain_beam or type(scheme) is IsotropicNoise


def _mmse_survival(
    sinrs: np.ndarray, antennas: int, snr: float, beams: int, jamming: float
) -> np.ndarray:
    """The chance that her SINR is over each of these.

    `snr` is the signal's mean at one antenna, and `jamming` each beam's power over the signal's.
    It is the chance that a binomial count of beams and a Poisson count sum to under `antennas`.
    """
    from scipy.special import gammaincc

    miss = 1 / (1 + jamming * sinrs)
    terms = [
        float(math.comb(beams, count))
        * (1 - miss) ** count
        * miss ** (beams - count)
        * gammaincc(antennas - count, sinrs / snr)
        for count in range(min(antennas, beams + 1))
    ]
    return np.sum(terms, axis=0)


def _secrecy(
    point: Point, sinrs: np.ndarray, ir_cdf: np.ndarray, eve_cdf: np.ndarray
) -> dict[str, float]:
    def midway(values: np.ndarray) -> np.ndarray:
        return (values[:-1] + values[1:]) / 2

    bits = information(point.scheme.order, point.signalling, sinrs)
    # Each step in the information is secret if the IR is above it and the Eve below.
    found = {"ergodic_secrecy_bits": float(midway((1 - ir_cdf) * eve_cdf) @ np.diff(bits))}
    if point.target_secrecy_bits is not None:
        falls_short = np.interp(bits + point.target_secrecy_bits, bits, ir_cdf, right=1)
        found["secrecy_outage"] = float(midway(falls_short) @ np.diff(eve_cdf))
    return found
