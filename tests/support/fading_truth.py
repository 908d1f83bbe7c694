"""What max-ratio beamforming of QPSK gives on average over fading, from NumPy and theory alone."""

import functools

import numpy as np
from scipy import stats

from support.channels import gaussian
from support.theory import qpsk_bits

_GRID_DB = np.arange(-40, 25, 0.25)
_DRAWS = 400_000


@functools.cache
def _bits_on_grid():
    return [*map(qpsk_bits, _GRID_DB)]


def _bits(snrs):
    return np.interp(10 * np.log10(snrs), _GRID_DB, _bits_on_grid())


def _channels(rng, antennas, k_factor_db, correlation, angle_deg):
    covariance = correlation ** np.abs(np.subtract.outer(range(antennas), range(antennas)))
    scattered = gaussian(rng, _DRAWS, antennas) @ np.linalg.cholesky(covariance).T
    if k_factor_db is None:
        return scattered
    k, angles = 10 ** (k_factor_db / 10), rng.uniform(-np.pi / 2, np.pi / 2, (_DRAWS, 1))
    angles = angles if angle_deg is None else np.radians(angle_deg)
    direct = np.exp(1j * np.pi * np.arange(antennas) * np.sin(angles))
    return (k**0.5 * direct + scattered) / (k + 1) ** 0.5


@functools.cache
def max_ratio_means(
    antennas, power_db, target_bits, k_factor_db=None, correlation=0.0, angles_deg=(None, None)
):
    """Against one informed Eve, by the names of a study's metrics."""
    rng, power = np.random.default_rng(0), 10 ** (power_db / 10)
    h, g = (_channels(rng, antennas, k_factor_db, correlation, each) for each in angles_deg)
    gain = np.sum(np.abs(h) ** 2, axis=1)
    ir, eve = power * gain, power * np.abs(np.sum(g * h.conj(), axis=1)) ** 2 / gain
    ir_ber, eve_ber = stats.norm.sf(np.sqrt([ir, eve]))
    lead = _bits(ir) - _bits(eve)
    by_draw = {
        "ir_ser": ir_ber * (2 - ir_ber),
        "ir_bits": _bits(ir),
        "informed_ser": eve_ber * (2 - eve_ber),
        "informed_ber": eve_ber,
        "leaked_bits": _bits(eve),
        "secrecy_rate_bits": lead,
        "ergodic_secrecy_bits": np.maximum(lead, 0),
        "secrecy_outage": lead < target_bits,
    }
    means = {name: values.mean() for name, values in by_draw.items()}
    return means | {"reached_snr_db": 10 * np.log10(ir.mean())}
