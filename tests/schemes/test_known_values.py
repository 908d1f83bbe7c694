"""Values that were worked out apart from this project, with cvxpy and DAQP."""

import numpy as np
import pytest
from gnuradio import secprec
from gnuradio.secprec import ConstructiveDestructive, Status

from support.channels import design, rayleigh
from support.constraints import received

FORMS = [{}, {"region": "complete"}, {"ir_error": 0.1, "eve_error": 0.3}]
solvers = pytest.mark.parametrize("solver", ["native", "cvxpy"])


@solvers
@pytest.mark.parametrize(
    ("h_ir", "h_eve", "weights", "powers"),
    [
        ((1, 0), (0, 1), (3.16228, 0.88914 + 0.88914j), (11.58114, 10, 21.65569)),
        ((1, 1j), (1, 0), (1.67971 + 0.09857j, -0.09857 - 1.48257j), (5.03886, 5, 10.20704)),
    ],
)
def test_two_antennas(solver, h_ir, h_eve, weights, powers):
    designs = [
        ConstructiveDestructive(solver=solver, **form).design(h_ir, [h_eve]) for form in FORMS
    ]
    np.testing.assert_allclose(designs[0].weights, weights, atol=1e-5)
    np.testing.assert_allclose([each.power for each in designs], powers, atol=1e-5)


@solvers
@pytest.mark.parametrize("form", FORMS)
def test_an_eve_with_the_irs_channel_is_infeasible(solver, form):
    result = ConstructiveDestructive(solver=solver, **form).design([1, 0], [[1, 0]])
    assert result.status is Status.INFEASIBLE
    assert not result.feasible
    assert not result.weights.any()


def schemes(ir, eve):
    both = {"ir_snr_db": ir, "eve_snr_db": eve}
    return [
        secprec.MaxRatio(ir_snr_db=ir),
        ConstructiveDestructive(**both),
        ConstructiveDestructive(**both, region="complete"),
        secprec.Constructive(**both),
        secprec.Conventional(**both),
        secprec.ZeroForcing(ir_snr_db=ir),
    ]


@pytest.mark.parametrize(
    ("ir", "eve", "powers_db"),
    [
        (10, 5, [1.56, 5.38, 1.56, 1.64, 1.62, 5.18]),
        (20, 5, [11.56, 13.46, 11.60, 12.95, 11.94, 15.18]),
        (10, -15, [1.56, 3.21, 1.65, 4.35, 4.26, 5.18]),
    ],
)
def test_mean_power_over_rayleigh_channels(ir, eve, powers_db):
    channels = rayleigh(6000, 8, 4)
    means = [design(scheme, channels).power.mean() for scheme in schemes(ir, eve)]
    np.testing.assert_allclose(10 * np.log10(means), powers_db, atol=0.15)


def test_baselines_have_their_closed_forms(instruction_set):
    channels = rayleigh(50, 6, 3)
    ir = channels[:, 0]
    matched = np.sqrt(10) * ir.conj() / np.sum(np.abs(ir) ** 2, axis=1, keepdims=True)
    np.testing.assert_allclose(design(secprec.MaxRatio(), channels).weights, matched, atol=1e-12)
    nulling = np.sqrt(10) * np.linalg.pinv(channels)[..., 0]
    np.testing.assert_allclose(design(secprec.ZeroForcing(), channels).weights, nulling, atol=1e-10)


def test_bpsk_puts_eves_on_a_line():
    channels = rayleigh(50, 6, 3)
    points = received(channels, design(ConstructiveDestructive(order=2), channels).weights)
    np.testing.assert_allclose(points[:, 1:].real, 10**0.25, rtol=1e-9)
