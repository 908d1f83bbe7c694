"""`transmit`: several IRs, and QAM."""

from dataclasses import replace

import numpy as np
import pytest
from gnuradio import secprec
from gnuradio.secprec import Constructive, ConstructiveDestructive, Linear, Status, ZeroForcing

from benchmarks.several_accuracy import check_batch
from support.channels import gaussian

QAM = {"order": 16, "modulation": "qam"}
IRS, EVES = [[1, 0, 0], [2, 0.5, 0]], [[1, 1, 1]]


def problems(scheme, count, antennas, irs, eves, seed=0):
    rng = np.random.default_rng(seed)
    points = (secprec.Qam if scheme.modulation == "qam" else secprec.Psk)(scheme.order).points
    channels = gaussian(rng, count, irs + eves, antennas)
    return channels[:, :irs], channels[:, irs:], rng.choice(points, (count, irs)).astype(complex)


@pytest.mark.parametrize("solver", ["native", "cvxpy"])
@pytest.mark.parametrize(
    ("symbols", "options", "powers"),
    [
        ([1, 1], {}, [10, 15, 14.42379, 60]),
        ([1, 1j], {}, [190, 317.5, 313.31504, 340]),
        ([1, -1], {}, [370, 620, 614.09684, 620]),
        (np.array([3 + 3j, 3 + 3j]) / 10**0.5, QAM, [18, 27, 26.22091, 108]),
        (np.array([3 + 3j, 1 + 3j]) / 10**0.5, QAM, [118, 171.5, 168.84574, 212]),
    ],
)
def test_the_worked_values(symbols, options, powers, solver):
    nulling = Constructive(max_leak_bits=0, solver=solver, **options)
    found = [
        nulling.transmit(IRS, None, symbols).power,
        nulling.transmit(IRS, EVES, symbols).power,
        replace(nulling, max_leak_bits=0.05).transmit(IRS, EVES, symbols).power,
        ZeroForcing(solver=solver, **options).transmit(IRS, EVES, symbols).power,
    ]
    assert found == pytest.approx(powers, abs=1e-5)


SCHEMES = {
    "own thresholds": Constructive(
        max_leak_bits=[0.1, 0], ir_snr_db=[5, 10, 15], ir_noise=[1, 2, 3]
    ),
    "BPSK": Constructive(max_leak_bits=0.05, order=2),
    "strict": Constructive(max_leak_bits=1, strict_phase=True, order=8),
    "robust, masked": Constructive(
        max_leak_bits=1, ir_error=[0.01, 0.02, 0], eve_error=0.02, mask_power_db=5
    ),
    "robust QAM": Constructive(max_leak_bits=1, eve_error=0.02, **QAM),
    "256-QAM": Constructive(max_leak_bits=0.05, order=256, modulation="qam"),
    "P2": ConstructiveDestructive(ir_error=0.02, eve_error=0.05),
    "P2 complete": ConstructiveDestructive(region="complete", eve_snr_db=-5),
    "zero forcing": ZeroForcing(mask_power_db=0, **QAM),
}


@pytest.mark.parametrize("antennas", [4, 6])
@pytest.mark.parametrize("name", SCHEMES)
def test_the_core_agrees_with_cvxpy(name, antennas):
    scheme = SCHEMES[name] if antennas > 5 else replace(SCHEMES[name], mask_power_db=None)
    irs, eves, symbols = problems(scheme, 14, antennas, 3, 2)
    symbols[0, 0] = symbols[1, 1:] = symbols[2] = 0
    ours, theirs = (
        replace(scheme, solver=each).transmit(irs, eves, symbols) for each in ("native", "cvxpy")
    )
    np.testing.assert_array_equal(ours.status_codes, theirs.status_codes)
    np.testing.assert_allclose(ours.power, theirs.power, rtol=1e-6)
    assert scheme.margins(ours, irs, eves)[ours.feasible].min() > -1e-6
    assert (ours.status[2], ours.samples[2].any()) == (Status.OPTIMAL, False)


@pytest.mark.parametrize("seed", range(20, 44))
def test_hard_problems_have_independent_proofs(seed):
    before = secprec.instruction_set()
    outcomes = check_batch(seed)[1]
    secprec.use_instruction_set(before)
    assert outcomes["optimal"] + outcomes["infeasible"] >= 245
    assert outcomes["not proved"] == outcomes["broke a constraint"] == 0


@pytest.mark.parametrize("name", ["own thresholds", "robust QAM", "P2"])
def test_results_do_not_depend_on_batches_threads_or_holding(name, instruction_set):
    scheme = SCHEMES[name]
    irs, eves, symbols = problems(scheme, 1100, 5, 3, 2)
    whole = replace(scheme, threads=2).transmit(irs, eves, symbols).samples
    np.testing.assert_array_equal(
        whole[5::7], scheme.transmit(irs[5::7], eves[5::7], symbols[5::7]).samples
    )
    repeated = (each[:1].repeat(len(symbols), axis=0) for each in (irs, eves))
    np.testing.assert_array_equal(
        scheme.transmit(irs[0], eves[0], symbols).samples,
        scheme.transmit(*repeated, symbols).samples,
    )


@pytest.mark.parametrize(
    "scheme",
    [
        ConstructiveDestructive(),
        Constructive(max_leak_bits=0.05, mask_power_db=3),
        secprec.Conventional(eve_snr_db=-10),
        secprec.IsotropicNoise(),
        Linear(max_leak_bits=0.05),
    ],
    ids=lambda scheme: type(scheme).__name__,
)
def test_one_ir_with_psk_is_the_design_times_the_symbol(scheme):
    irs, eves, symbols = problems(scheme, 5, 4, 1, 2)
    design = scheme.design(irs[:, 0], eves)
    sent = scheme.transmit(irs, eves, 3 * symbols, noise=secprec.SecretNoise(seed=1))
    expected = secprec.precode(design, symbols[:, 0], noise=secprec.SecretNoise(seed=1))
    np.testing.assert_allclose(sent.samples, expected, atol=1e-5)
    np.testing.assert_allclose(sent.power, design.power, rtol=1e-14)


def test_a_mask_is_fresh_and_no_listed_receiver_hears_it():
    scheme = Constructive(max_leak_bits=0.05, mask_power_db=10)
    irs, eves, symbols = problems(scheme, 4000, 7, 3, 2)
    sent = scheme.transmit(irs[0], eves[0], symbols)
    mask = sent.samples - sent.data
    assert np.abs(np.vstack([irs[0], eves[0]]) @ mask.T).max() < 1e-12
    assert np.mean(np.sum(np.abs(mask) ** 2, axis=1)) == pytest.approx(10, rel=0.1)
    assert not np.allclose(scheme.transmit(irs[0], eves[0], symbols).samples, sent.samples)


def test_more_irs_than_antennas_nearly_always_have_a_solution():
    scheme = Constructive(max_leak_bits=0)
    given = problems(scheme, 2000, 8, 9, 0)
    assert scheme.transmit(*given).feasible.mean() > 0.995
    assert set(ZeroForcing().transmit(*given).status) == {Status.INFEASIBLE}


def test_the_largest_size():
    scheme = Constructive(max_leak_bits=0.05)
    irs, eves, symbols = problems(scheme, 3, 64, 32, 32)
    assert scheme.margins(scheme.transmit(irs, eves, symbols), irs, eves).min() > -1e-6


@pytest.mark.parametrize(
    "scheme",
    [
        Constructive(max_leak_bits=0, mask_power_db=0, **QAM),
        ZeroForcing(solver="cvxpy", **QAM),
        Linear(max_leak_bits=0, **QAM),
    ],
    ids=["native", "cvxpy", "linear"],
)
def test_a_symbol_off_the_grid_is_muted_and_one_near_it_is_made_exact(scheme):
    irs, eves, _ = problems(scheme, 1, 4, 2, 1)
    good = (3 + 1j) / 10**0.5
    others = [good, 0.949 + 0.316j, 1.056 * good, 1 + 1j, 5 / 3 * good, good.real, np.nan, np.inf]
    sent = scheme.transmit(irs[0], eves[0], [[good, each] for each in others])
    assert list(sent.status) == [Status.OPTIMAL] * 2 + [Status.BAD_SYMBOL] * 6
    np.testing.assert_allclose(sent.data[1], sent.data[0], atol=1e-9)
    assert not np.c_[sent.samples, sent.power][2:].any()


def test_linear_takes_the_power_of_its_dual_uplink():
    scheme = Linear(max_leak_bits=0, ir_snr_db=[8, 10, 12])
    (irs,), (eves,), _ = problems(scheme, 1, 5, 3, 2)
    beams = scheme.transmit(irs, eves, np.eye(3)).samples
    rows, sinrs, uplink = (
        irs @ np.linalg.svd(eves)[2][2:].conj().T,
        10 ** np.array([0.8, 1, 1.2]),
        np.ones(3),
    )
    for _ in range(3000):
        covariance = np.eye(3) + rows.conj().T @ (uplink[:, None] * rows)
        gains = np.diag(rows @ np.linalg.solve(covariance, rows.conj().T)).real
        uplink = 1 / ((1 + 1 / sinrs) * gains)
    assert np.sum(np.abs(beams) ** 2) == pytest.approx(uplink.sum(), rel=1e-6)
    assert np.abs(eves @ beams.T).max() < 1e-6


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: ConstructiveDestructive(**QAM), "QAM has none"),
        (lambda: secprec.Conventional(max_leak_bits=1, **QAM), "not the scale that QAM needs"),
        (lambda: secprec.Conventional(max_leak_bits=0), "must be above 0"),
        (lambda: Constructive(max_leak_bits=1, ir_error=0.1, **QAM), "robust to ir_error"),
        (
            lambda: Constructive(max_leak_bits=1, strict_phase=True, **QAM),
            "strict_phase is for PSK",
        ),
        (lambda: Constructive(max_leak_bits=[1, 0], eve_error=0.1), "no null holds"),
        (lambda: Linear(max_leak_bits=1, eve_error=0.1), "no robust form"),
        (lambda: ZeroForcing(modulation="qam"), "16, 64 or 256, not 4"),
        (lambda: ZeroForcing(**QAM).design([1, 0]), "use transmit"),
        (lambda: secprec.MaxRatio().transmit(IRS, EVES, [1, 1]), "serves one IR, not 2"),
        (lambda: secprec.IsotropicNoise().check_size(antennas=4, irs=2, eves=0), "serves one IR"),
        (lambda: ZeroForcing(ir_snr_db=[1, 2, 3]).transmit(IRS, EVES, [1, 1]), "there are 2 IRs"),
        (lambda: ZeroForcing(mask_power_db=0).transmit(IRS, EVES, [1, 1]), "for 2 IRs and 1 Eves"),
        (lambda: ZeroForcing().transmit(IRS, EVES, [1, 1, 1]), "one for each IR"),
        (lambda: ZeroForcing().transmit([1, 0], None, [1]), r"\(\.\.\., U, N\)"),
        (lambda: ZeroForcing().transmit(np.ones((33, 40)), None, np.ones(33)), "from 1 to 32"),
        (lambda: secprec.Qam(secprec.Psk(16).points), "not a square QAM"),
    ],
)
def test_what_makes_no_sense_is_refused(make, message):
    with pytest.raises(ValueError, match=message):
        make()


@pytest.mark.parametrize("order", [16, 64, 256])
def test_qam_has_gray_labels(order):
    points = secprec.Qam(order).points
    distances = np.abs(points[:, None] - points)
    pairs = np.argwhere(np.isclose(distances, np.sort(distances[0])[1], rtol=1e-3))
    assert {int(a ^ b).bit_count() for a, b in pairs} == {1}
    assert np.mean(np.abs(points) ** 2) == pytest.approx(1)
