"""The short form of `./run bench accuracy`."""

from dataclasses import replace

import numpy as np
import pytest
from gnuradio import secprec

from benchmarks import accuracy, limits_accuracy, noise_certificates
from support.channels import design, rayleigh


@pytest.fixture(autouse=True)
def _same_path_afterwards():
    """Each batch picks its own."""
    before = secprec.instruction_set()
    yield
    secprec.use_instruction_set(before)


@pytest.mark.parametrize("seed", range(12))
def test_every_answer_has_a_proof(seed):
    outcomes = accuracy.check_batch(seed)[1]
    assert outcomes["optimal"] + outcomes["infeasible"] >= 995
    assert outcomes["not proved"] == outcomes["broke a constraint"] == 0


@pytest.mark.parametrize("seed", [0, 4, 17])
def test_every_conventional_answer_has_a_proof(seed):
    outcomes = accuracy.check_conventional_batch(seed)[1]
    assert outcomes["optimal"] + outcomes["infeasible"] == 50


@pytest.mark.parametrize("seed", range(18))
def test_every_answer_under_a_budget_or_antenna_limits_has_a_proof(seed):
    outcomes = limits_accuracy.check_batch(seed)[1]
    assert outcomes["optimal"] + outcomes["infeasible"] == 250


@pytest.mark.parametrize(("budget_db", "limit_db"), [(10, None), (None, 3), (10, 3)])
def test_wrong_answers_under_those_have_none(budget_db, limit_db):
    options = {"power_budget_db": budget_db, "max_antenna_power_db": limit_db}
    scheme = secprec.Constructive(max_leak_bits=0.1, ir_snr_db=13, **options)
    channels, symbols = np.array([[[2, 1, 1j, 0.5], [0, 1, 1, 0.3]]]), np.ones((1, 1), complex)

    def sent(shift_db=0.0):
        shifted = {name: each + shift_db for name, each in options.items() if each is not None}
        return replace(scheme, **shifted).transmit(channels[:, :1], channels[:, 1:], symbols)

    muted = replace(sent(), data=np.zeros((1, 4), complex), status_codes=np.ones(1, np.uint8))
    for answer, outcome in (
        (sent(), "optimal"),
        (sent(-1e-3), "not proved"),
        (sent(1e-4), "broke a constraint"),
        (muted, "not proved"),
    ):
        assert limits_accuracy.verify(scheme, channels, symbols, answer)[outcome] == 1


def test_wrong_conventional_answers_have_none():
    scheme, channels = secprec.Conventional(eve_snr_db=-5), rayleigh(2, 4, 2).astype(complex)
    right = design(scheme, channels)
    unheard = np.linalg.svd(channels)[2][:, -1].conj() * np.sqrt(right.power)[:, None]
    for change, outcome in (
        ({"weights": right.weights + 0.01 * unheard}, "not proved"),
        ({"weights": 0.99999 * right.weights}, "broke a constraint"),
        ({"status_codes": np.ones(2, np.uint8)}, "not proved"),
    ):
        assert noise_certificates.verify(scheme, channels, replace(right, **change))[outcome] == 2


@pytest.mark.parametrize("kind", [secprec.ConstructiveDestructive, secprec.Constructive])
def test_wrong_answers_have_none(kind):
    scheme, channels = kind(eve_snr_db=-5), rayleigh(5, 4, 2)
    right = design(scheme, channels)
    unheard = np.linalg.svd(channels)[2][:, -1].conj() * np.sqrt(right.power)[:, None]
    for change, outcome in (
        ({"weights": right.weights + 0.01 * unheard}, "not proved"),
        ({"weights": 0.99999 * right.weights}, "broke a constraint"),
        ({"weights": 0 * right.weights, "status_codes": np.ones(5, np.uint8)}, "not proved"),
    ):
        assert accuracy.verify(scheme, channels, replace(right, **change))[outcome] == 5
