"""Robust designs, tried at the errors that hurt each constraint most."""

from dataclasses import replace

import numpy as np
import pytest
from gnuradio import secprec
from gnuradio.secprec import Constructive, ConstructiveDestructive, Conventional
from scipy import optimize

from support.channels import design, gaussian, rayleigh
from support.constraints import received, sinr_shares, slack

ERRORS = {"ir_error": 0.1, "eve_error": 0.3}
BOUNDS = np.array([0.1, 0.3, 0.3, 0.3])


def worst_slack(scheme, channels, beams):
    """An error along conj(x) moves a point furthest. Its phase steers where, so all are tried."""
    along = beams.conj() / np.linalg.norm(beams, axis=-1, keepdims=True)
    errors = BOUNDS[:, None] * along[:, None, :]
    turns = np.exp(2j * np.pi * np.arange(720) / 720)
    return np.min(
        [slack(scheme, received(channels + turn * errors, beams)) for turn in turns], axis=0
    )


@pytest.mark.parametrize("mask_power_db", [None, 6])
@pytest.mark.parametrize(
    "scheme",
    [
        ConstructiveDestructive(**ERRORS),
        ConstructiveDestructive(**ERRORS, region="complete", order=8),
        ConstructiveDestructive(**ERRORS, strict_phase=True),
        Constructive(**ERRORS, max_leak_bits=1.5),
    ],
)
def test_beams_hold_at_the_worst_error_and_no_further(scheme, mask_power_db):
    scheme, channels = replace(scheme, mask_power_db=mask_power_db), rayleigh(120, 6, 3)
    result = design(scheme, channels)
    assert result.feasible.mean() > 0.5
    channels, result = channels[result.feasible], result[result.feasible]
    sent = secprec.precode(result, np.ones(len(channels)), noise=secprec.SecretNoise(seed=1))
    tightest = worst_slack(scheme, channels, sent.astype(complex)).min(axis=1)
    # Samples are complex64, and a few designs are very large.
    assert np.all(np.abs(tightest) < 1e-4 + 1e-6 * np.sqrt(result.power))
    reference = design(replace(scheme, solver="cvxpy"), channels[:20])
    np.testing.assert_allclose(result.power[:20], reference.power, rtol=1e-5)


def test_the_nominal_design_breaks_where_the_robust_one_holds():
    channels = rayleigh(4000, 6, 3)
    errors = gaussian(np.random.default_rng(1), *channels.shape)
    errors *= BOUNDS[:, None] / np.linalg.norm(errors, axis=-1, keepdims=True)
    nominal, robust = ConstructiveDestructive(), ConstructiveDestructive(**ERRORS)
    plain, careful = design(nominal, channels), design(robust, channels)
    broken = slack(nominal, received(channels + errors, plain.weights)).min(axis=1) < 0
    assert broken.mean() == pytest.approx(0.97, abs=0.02)
    assert slack(robust, received(channels + errors, careful.weights))[careful.feasible].min() >= 0
    assert careful.feasible.mean() == pytest.approx(0.99, abs=0.01)
    medians = [10 * np.log10(np.median(each.power[each.feasible])) for each in (plain, careful)]
    np.testing.assert_allclose(medians, [5.7, 8.3], atol=0.3)


def worst_share(scheme, channel, result, receiver):
    """Searches the error's ball, which knows nothing of the S-procedure."""
    sign = 1 if receiver == 0 else -1

    def share(parts):
        true = channel.copy()
        true[receiver] += BOUNDS[receiver] * parts.view(complex) / max(1, np.linalg.norm(parts))
        return sign * sinr_shares(scheme, true, result)[receiver]

    starts = np.random.default_rng(receiver).normal(size=(4, 2 * channel.shape[1]))
    return sign * min(optimize.minimize(share, start).fun for start in starts)


@pytest.mark.parametrize(
    "settings", [{"eve_snr_db": 0}, {"max_leak_bits": 0.2, "mask_power_db": 15}]
)
def test_conventional_holds_at_the_worst_error_and_no_further(settings):
    scheme = Conventional(**ERRORS, **settings)
    for channel in rayleigh(3, 6, 3):
        result = design(scheme, channel)
        ir, *eves = (worst_share(scheme, channel, result, receiver) for receiver in range(4))
        assert 1 - 1e-7 <= ir <= 1 + 1e-3
        assert 1 - 1e-2 <= max(eves) <= 1 + 1e-7


def test_robust_conventional_meets_the_nominal_as_errors_vanish():
    channels = rayleigh(3, 4, 2)
    barely = design(Conventional(eve_snr_db=-5, ir_error=1e-4, eve_error=1e-4), channels).power
    np.testing.assert_allclose(
        barely, design(Conventional(eve_snr_db=-5), channels).power, rtol=2e-3
    )
