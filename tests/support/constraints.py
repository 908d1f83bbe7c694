"""Each scheme's constraints, evaluated on the points that given channels receive."""

import numpy as np
from gnuradio import secprec


def thresholds(scheme, eves):
    """SINRs and noise powers, the IR's first."""
    if getattr(scheme, "max_leak_bits", None) is not None:
        sinrs = 2 ** np.full(eves, scheme.max_leak_bits, float) - 1
    else:
        sinrs = 10 ** (np.full(eves, getattr(scheme, "eve_snr_db", 0), float) / 10)
    noise = np.r_[scheme.ir_noise, np.full(eves, scheme.eve_noise, float)]
    return np.r_[10 ** (scheme.ir_snr_db / 10), sinrs], noise


def slack(scheme, points):
    """How far inside its region each of the (..., 1+K) points lies, over its noise's amplitude."""
    sinrs, noise = thresholds(scheme, points.shape[-1] - 1)
    u, g = points / np.sqrt(noise), np.sqrt(sinrs)
    along = np.sin(np.pi / scheme.order) * (u.real - g)
    across = np.cos(np.pi / scheme.order) * u.imag
    ir = along - np.abs(across)
    if isinstance(scheme, secprec.ConstructiveDestructive):
        eves = across - np.abs(along) if scheme.region == "upper" else np.abs(across) - along
    elif isinstance(scheme, secprec.Constructive):
        eves = g - np.abs(u)
    else:
        ir = -np.abs(u - g)
        eves = -np.abs(u) * isinstance(scheme, secprec.ZeroForcing)
    return np.concatenate([ir[..., :1], eves[..., 1:]], axis=-1)


def received(channels, beams):
    return np.einsum("...rn,...n->...r", channels, beams)


def sinr_shares(scheme, channels, design):
    """Each receiver's SINR over its threshold."""
    sinrs, noise = thresholds(scheme, channels.shape[-2] - 1)
    jamming = np.sum(np.abs(channels @ design.noise) ** 2, axis=-1)
    return np.abs(received(channels, design.weights)) ** 2 / (jamming + noise) / sinrs


def assert_meets_constraints(scheme, channels, design):
    feasible = design.feasible
    assert not design.weights[~feasible].any()
    assert not design.noise[~feasible].any()
    total = np.sum(np.abs(design.weights) ** 2, -1) + np.sum(np.abs(design.noise) ** 2, (-1, -2))
    np.testing.assert_allclose(design.power, total, rtol=1e-12)
    if isinstance(scheme, secprec.Conventional):
        shares = sinr_shares(scheme, channels, design)[feasible]
        assert np.all(shares[:, 0] >= 1 - 1e-6)
        assert np.all(shares[:, 1:] <= 1 + 1e-6)
    else:
        assert np.all(slack(scheme, received(channels, design.weights))[feasible] >= -1e-6)
