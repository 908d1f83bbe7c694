"""Every instruction-set path against cvxpy, DAQP and enumeration, on seeded hard cases."""

import dataclasses
import functools
import itertools

import daqp
import numpy as np
import pytest
from gnuradio import secprec
from gnuradio.secprec import Constructive, ConstructiveDestructive, Conventional, Status
from hypothesis import given
from hypothesis import strategies as st

from benchmarks import noise_certificates
from support.channels import HARD_CASES, design, rayleigh
from support.constraints import assert_meets_constraints, received, thresholds

SCHEMES = {
    "upper": ConstructiveDestructive(),
    "upper bpsk": ConstructiveDestructive(order=2),
    "upper 8psk strict": ConstructiveDestructive(order=8, strict_phase=True),
    "upper 64psk": ConstructiveDestructive(order=64, eve_snr_db=-5),
    "complete": ConstructiveDestructive(region="complete", ir_snr_db=20),
    "complete bpsk": ConstructiveDestructive(region="complete", ir_snr_db=20, order=2),
    "robust upper": ConstructiveDestructive(ir_error=0.1, eve_error=0.2),
    "robust complete": ConstructiveDestructive(
        region="complete", ir_error=0.1, eve_error=0.3, strict_phase=True
    ),
    "constructive": Constructive(eve_snr_db=-5),
    "robust constructive": Constructive(eve_snr_db=0, ir_error=0.1, eve_error=0.2, order=8),
    "conventional": Conventional(eve_snr_db=-5),
    "zero forcing": secprec.ZeroForcing(),
    "max ratio": secprec.MaxRatio(),
}


@functools.cache
def solved_by_cvxpy(name, case):
    scheme = SCHEMES[name]
    channels = HARD_CASES[case](5 if name == "conventional" else 13, seed=len(name))
    if name.startswith("robust"):
        gains = np.linalg.norm(HARD_CASES[case](200, seed=0), axis=-1).mean(axis=0) / 2.4
        errors = tuple(scheme.eve_error * gains[1:])
        scheme = dataclasses.replace(scheme, ir_error=scheme.ir_error * gains[0], eve_error=errors)
    return scheme, channels, design(dataclasses.replace(scheme, solver="cvxpy"), channels)


def assert_agree(scheme, channels, reference):
    native = design(scheme, channels)
    assert set(native.status) <= {Status.OPTIMAL, Status.INFEASIBLE}
    np.testing.assert_array_equal(native.status, reference.status)
    compared = np.ones(len(channels), bool)
    if scheme == SCHEMES["conventional"]:
        # Clarabel can stop short on a hard case. Ours must then be proved within 1e-6 instead.
        compared = native.power >= reference.power * (1 - 1e-5)
        proofs = noise_certificates.verify(scheme, channels[~compared], native[~compared])
        assert proofs["optimal"] == np.sum(~compared)
    np.testing.assert_allclose(native.power[compared], reference.power[compared], rtol=1e-5)
    assert_meets_constraints(scheme, channels, native)


@pytest.mark.parametrize("case", HARD_CASES)
@pytest.mark.parametrize("name", SCHEMES)
def test_agrees_with_cvxpy(name, case):
    before = secprec.instruction_set()
    try:
        for path in secprec.instruction_sets():
            secprec.use_instruction_set(path)
            assert_agree(*solved_by_cvxpy(name, case))
    finally:
        secprec.use_instruction_set(before)


@pytest.mark.parametrize(("antennas", "eves"), [(256, 32), (256, 0), (32, 32), (17, 32), (1, 32)])
def test_agrees_with_cvxpy_at_the_size_limits(antennas, eves):
    channels = rayleigh(2, antennas, eves)
    reference = design(ConstructiveDestructive(solver="cvxpy"), channels)
    assert_agree(ConstructiveDestructive(), channels, reference)


@given(
    antennas=st.integers(1, 9),
    order=st.integers(2, 64),
    ir_snr_db=st.floats(-10, 30),
    eve_settings=st.lists(st.tuples(st.floats(-20, 15), st.floats(0.1, 10)), max_size=5),
    seed=st.integers(0, 1000),
)
def test_agrees_with_cvxpy_for_any_settings(antennas, order, ir_snr_db, eve_settings, seed):
    scheme = ConstructiveDestructive(
        order=order,
        ir_snr_db=ir_snr_db,
        ir_noise=0.3,
        eve_snr_db=[snr for snr, _ in eve_settings],
        eve_noise=[noise for _, noise in eve_settings],
    )
    channels = rayleigh(2, antennas, len(eve_settings), seed)
    assert_agree(scheme, channels, design(dataclasses.replace(scheme, solver="cvxpy"), channels))


def power_by_daqp(scheme, channel, eve_sides):
    """`eve_sides` holds (eve, sign of the Re term, sign of the Im term) for each half-plane."""
    sinrs, noise = thresholds(scheme, len(channel) - 1)
    sine, cosine = np.sin(np.pi / scheme.order), np.cos(np.pi / scheme.order)
    receivers, re, im = np.array([(0, 1, 1), (0, 1, -1), *eve_sides]).T
    rows = (re * sine - 1j * im * cosine)[:, None] * channel[receivers]
    lower = re * sine * np.sqrt(sinrs * noise)[receivers]
    size = 2 * channel.shape[1]
    beam, _, flag, _ = daqp.solve(
        np.eye(size),
        np.zeros(size),
        np.hstack([rows.real, -rows.imag]),
        np.full(len(lower), 1e30),
        lower,
        np.zeros(len(lower), np.intc),
        primal_tol=1e-10,
    )
    return beam @ beam if flag == 1 else np.inf


@pytest.mark.parametrize(("antennas", "eves"), [(8, 4), (4, 4), (3, 5)])
def test_upper_agrees_with_daqp(antennas, eves, instruction_set):
    scheme, channels = ConstructiveDestructive(), rayleigh(500, antennas, eves)
    sides = [(eve, re, 1) for eve in range(1, 1 + eves) for re in (1, -1)]
    result = design(scheme, channels)
    expected = np.array([power_by_daqp(scheme, channel, sides) for channel in channels])
    # DAQP gives up on weights a thousand times longer than usual.
    usual = result.power < 1e6
    found = np.where(result.feasible, result.power, np.inf)
    np.testing.assert_allclose(found[usual], expected[usual], rtol=1e-7)


@pytest.mark.parametrize(
    ("antennas", "eves", "order"), [(8, 4, 4), (3, 6, 4), (2, 5, 3), (4, 6, 8)]
)
def test_complete_finds_the_optimum_of_full_enumeration(antennas, eves, order):
    scheme = ConstructiveDestructive(region="complete", ir_snr_db=20, eve_snr_db=-5, order=order)
    channels = rayleigh(100, antennas, eves)
    choices = [
        [(eve, -1, sign) for eve, sign in enumerate(signs, 1)]
        for signs in itertools.product((1, -1), repeat=eves)
    ]
    best = [min(power_by_daqp(scheme, each, sides) for sides in choices) for each in channels]
    result = design(scheme, channels)
    np.testing.assert_allclose(np.where(result.feasible, result.power, np.inf), best, rtol=1e-7)
    assert (
        np.mean(result.power > 1.001 * design(secprec.MaxRatio(ir_snr_db=20), channels).power) > 0.3
    )


@pytest.mark.parametrize("solver", ["native", "cvxpy"])
def test_reaching_the_search_limit_is_a_status_of_its_own(solver):
    settings = {"region": "complete", "ir_snr_db": 20, "eve_snr_db": -5}
    channels = rayleigh(30, 4, 8)
    full = design(ConstructiveDestructive(**settings), channels)
    cut = design(ConstructiveDestructive(**settings, max_nodes=3, solver=solver), channels)
    assert set(cut.status) == {Status.OPTIMAL, Status.SEARCH_LIMIT}
    np.testing.assert_allclose(cut.power, full.power * cut.feasible, rtol=1e-6)


@pytest.mark.parametrize("kind", [ConstructiveDestructive, Constructive])
def test_strict_phase_leaves_no_phase_error(kind):
    channels = rayleigh(200, 5, 4)
    strict = design(kind(eve_snr_db=5, strict_phase=True), channels)
    assert np.abs(received(channels, strict.weights)[:, 0].imag).max() < 1e-8
    assert np.all(strict.power >= design(kind(eve_snr_db=5), channels).power * (1 - 1e-9))
