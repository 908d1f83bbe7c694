"""The best SNR within a budget, against programs that maximise it directly in cvxpy."""

import dataclasses

import cvxpy as cp
import numpy as np
import pytest
from gnuradio import secprec
from gnuradio.secprec.schemes import SCHEMES, _masking, make_scheme

from support.channels import gaussian
from support.link import Loop, echoes

P2, P1 = secprec.ConstructiveDestructive, secprec.Constructive
QPSK = secprec.Psk(4).points


def common_amplitude(scheme, h_irs, samples, symbols):
    """The least over the IRs, each over her own threshold's amplitude with the lowest at 1."""
    points = (h_irs @ samples) * np.conj(symbols)
    offsets = 10 ** ((np.array(scheme.ir_snr_db) - np.min(scheme.ir_snr_db)) / 20)
    angle = np.pi / scheme.order
    worst = getattr(scheme, "ir_error", 0) * np.linalg.norm(samples) / np.sin(angle)
    return np.min((points.real - np.abs(points.imag) / np.tan(angle) - worst) / offsets)


def best_amplitude(scheme, h_irs, h_eves, symbols):
    """None if there is no solution."""
    x, g = cp.Variable(h_irs.shape[1], complex=True), cp.Variable(nonneg=True)
    sine, cosine = np.sin(np.pi / scheme.order), np.cos(np.pi / scheme.order)
    offsets = 10 ** ((np.array(scheme.ir_snr_db) - np.min(scheme.ir_snr_db)) / 20)
    at_irs, at_eves = cp.multiply(np.conj(symbols), h_irs @ x), np.conj(symbols[0]) * h_eves @ x
    size = cp.norm(x)
    constraints = [
        size <= 10 ** (scheme.power_budget_db / 20),
        cosine * cp.abs(cp.imag(at_irs)) + scheme.ir_error * size
        <= sine * (cp.real(at_irs) - g * offsets),
    ]
    if scheme.max_antenna_power_db is not None:
        constraints.append(cp.abs(x) <= 10 ** (scheme.max_antenna_power_db / 20))
    if isinstance(scheme, P1):
        radius = np.sqrt(2**scheme.max_leak_bits - 1)
        constraints.append(cp.abs(at_eves) + scheme.eve_error * size <= radius)
    else:
        along = sine * cp.abs(cp.real(at_eves) - 10 ** (scheme.eve_snr_db / 20))
        constraints.append(along + scheme.eve_error * size <= cosine * cp.imag(at_eves))
    cp.Problem(cp.Maximize(g), constraints).solve(solver="ECOS")
    return g.value


@pytest.mark.parametrize(
    ("h_irs", "h_eve", "bits", "symbols", "limit_db", "amplitude"),
    [
        ([[1, 0]], [1, 1], 1, [1], None, 2.6794),
        ([[1, 0, 0], [2, 0.5, 0]], [1, 1, 1], 0.05, [1, 1], None, 2.6431),
        ([[1, 0, 0], [2, 0.5, 0]], [1, 1, 1], 0.05, [1, 1j], None, 0.5816),
        ([[1, 0, 0], [2, 0.5, 0]], [1, 1, 1], 0.05, [1, 1], 5, 1.7783),
        ([[1, 0, 0], [2, 0.5, 0]], [1, 1, 1], 0.05, [1, 1j], 5, 0.4191),
    ],
)
@pytest.mark.parametrize("solver", ["native", "cvxpy"])
def test_known_amplitudes(solver, h_irs, h_eve, bits, symbols, limit_db, amplitude):
    scheme = P1(
        power_budget_db=10, max_antenna_power_db=limit_db, max_leak_bits=bits, solver=solver
    )
    sent = scheme.transmit(h_irs, [h_eve], symbols)
    found = common_amplitude(scheme, np.array(h_irs), sent.data, symbols)
    assert found == pytest.approx(amplitude, abs=6e-5)


@pytest.mark.parametrize(
    ("scheme", "antennas", "irs", "eves"),
    [
        (P1(power_budget_db=10, max_leak_bits=0.05), 4, 1, 2),
        (P1(power_budget_db=25, max_leak_bits=0.5), 3, 1, 5),
        (P1(power_budget_db=-20, max_leak_bits=0.01, order=8), 4, 1, 3),
        (P1(power_budget_db=15, max_leak_bits=0.2, ir_snr_db=[3, 9, 6]), 5, 3, 2),
        (P1(power_budget_db=15, max_leak_bits=0.5, ir_error=0.1, eve_error=0.05), 4, 1, 2),
        (P1(power_budget_db=12, max_leak_bits=0.5, ir_error=0.1, eve_error=0.2), 6, 2, 1),
        (P2(power_budget_db=5), 4, 1, 2),
        (P2(power_budget_db=15, ir_error=0.05, eve_error=0.05), 6, 2, 2),
        (P1(power_budget_db=10, max_leak_bits=0.05, max_antenna_power_db=2), 8, 4, 2),
        (P1(power_budget_db=20, max_leak_bits=0.5, max_antenna_power_db=3), 3, 1, 5),
        (P1(power_budget_db=9, max_leak_bits=1, eve_error=0.1, max_antenna_power_db=2), 6, 2, 1),
        (P2(power_budget_db=8, ir_error=0.05, max_antenna_power_db=1), 5, 1, 2),
    ],
)
def test_the_snr_is_the_best_that_the_budget_allows(scheme, antennas, irs, eves, instruction_set):
    random = np.random.default_rng(antennas)
    channels, symbols = gaussian(random, 5, irs + eves, antennas), random.choice(QPSK, (5, irs))
    h_irs, h_eves = channels[:, :irs], channels[:, irs:]
    sent = scheme.transmit(h_irs, h_eves, symbols)
    assert sent.feasible.any()
    assert np.all(sent.power <= 10 ** (scheme.power_budget_db / 10))
    assert scheme.margins(sent, h_irs, h_eves)[sent.feasible].min() > -1e-6
    for row, samples in enumerate(sent.data):
        best = best_amplitude(scheme, h_irs[row], h_eves[row], symbols[row])
        assert sent.feasible[row] == (best is not None)
        if best is not None:
            found = common_amplitude(scheme, h_irs[row], samples, symbols[row])
            assert found == pytest.approx(best, rel=1e-5)


@pytest.mark.parametrize("limit_db", [None, 2])
def test_usual_problems_need_no_search_in_python(limit_db, instruction_set, monkeypatch):
    scheme = P1(power_budget_db=10, max_leak_bits=0.05, max_antenna_power_db=limit_db)
    monkeypatch.setattr(_masking, "best_gains", lambda *_: pytest.fail("the core left a problem"))
    channels = gaussian(np.random.default_rng(6), 200, 6, 8)
    assert scheme.transmit(channels[:, :4], channels[:, 4:], QPSK).feasible.all()
    assert scheme.design(channels[:, 0], channels[:, 4:]).feasible.all()


def sinrs(design, channels):
    jamming = np.sum(np.abs(channels @ design.noise) ** 2, axis=-1)
    return np.abs(channels @ design.weights) ** 2 / (1 + jamming)


@pytest.mark.parametrize(
    "scheme",
    [
        secprec.Conventional(max_leak_bits=0.1),
        secprec.Linear(max_leak_bits=0.1),
        P2(region="complete"),
        P1(max_leak_bits=0.5, eve_error=0.02, ir_error=0.02, mask_power_db=3),
        secprec.ZeroForcing(),
    ],
    ids=lambda scheme: type(scheme).__name__,
)
def test_the_least_power_for_an_snr_as_a_budget_gives_that_snr_back(scheme):
    channels = gaussian(np.random.default_rng(2), 4, 5)
    least = scheme.design(channels[0], channels[1:])
    budget = {"power_budget_db": 10 * np.log10(least.power), "ir_snr_db": -7}
    best = dataclasses.replace(scheme, **budget).design(channels[0], channels[1:])
    assert sinrs(best, channels)[0] == pytest.approx(sinrs(least, channels)[0], rel=1e-4)
    assert least.power * (1 - 1e-4) < best.power <= least.power


def test_linear_gives_several_irs_one_sinr_from_its_whole_budget():
    scheme = secprec.Linear(max_leak_bits=0.2, power_budget_db=13)
    channels = gaussian(np.random.default_rng(4), 3, 4)
    beams = scheme.transmit(channels[:2], channels[2:], np.eye(2)).data.T
    heard = np.abs(channels @ beams) ** 2
    first, second = (heard[ir, ir] / (1 + heard[ir, 1 - ir]) for ir in range(2))
    assert first == pytest.approx(second, rel=1e-4)
    assert np.linalg.norm(beams) ** 2 == pytest.approx(10**1.3, rel=1e-4)
    assert np.log2(1 + heard[2].sum()) <= 0.2 + 1e-5


@pytest.mark.parametrize("kind", [secprec.IsotropicNoise, secprec.MaxRatio])
@pytest.mark.parametrize("share", [0, 0.8])
def test_the_noise_takes_its_share(kind, share):
    h = gaussian(np.random.default_rng(1), 4)
    scheme = kind(power_budget_db=20, noise_share=share)
    design = scheme.design(h)
    assert np.linalg.norm(design.noise) ** 2 == pytest.approx(100 * share)
    assert sinrs(design, h[None]) == pytest.approx(100 * (1 - share) * np.vdot(h, h).real, rel=1e-6)
    assert scheme.sends_noise == bool(share)


@pytest.mark.parametrize("name", SCHEMES)
def test_every_scheme_mutes_what_it_cannot_serve_and_spends_its_budget_on_the_rest(name):
    scheme = make_scheme(SCHEMES[name], {"power_budget_db": 20})
    h_ir = np.array([[1, 0.5, 0], [0, 0, 0], [np.nan, 1, 1]])
    design = scheme.design(h_ir, [[0, 1, 1j]])
    assert [each.name for each in design.status] == ["OPTIMAL", "INFEASIBLE", "BAD_CHANNEL"]
    assert design.power == pytest.approx([100, 0, 0], rel=1e-4)
    assert not design.weights[1:].any()
    assert not design.noise[1:].any()


def test_idle_irs_bad_symbols_and_the_search_limit_keep_their_meaning():
    channels = gaussian(np.random.default_rng(5), 3, 4)
    symbols = [[1, 0], [0, 0], [np.nan, 1]]
    sent = P1(max_leak_bits=0.1, power_budget_db=10).transmit(channels[:2], channels[2:], symbols)
    assert [each.name for each in sent.status] == ["OPTIMAL", "OPTIMAL", "BAD_SYMBOL"]
    assert sent.power == pytest.approx([10, 0, 0], rel=1e-6)
    assert abs(channels[1] @ sent.data[0]) < 1e-6
    limited = P2(region="complete", max_nodes=1, power_budget_db=20, eve_snr_db=-10)
    assert limited.design([1, 0.1], [[1, 0]]).status == secprec.Status.SEARCH_LIMIT


@pytest.mark.parametrize(
    ("kind", "options", "message"),
    [
        (secprec.ZeroForcing, {"modulation": "qam", "order": 16}, "must know the size of its grid"),
        (secprec.IsotropicNoise, {"modulation": "qam", "order": 16}, "cannot go with QAM"),
        (secprec.MaxRatio, {"noise_share": 1}, "under 1"),
        (secprec.MaxRatio, {"noise_share": 0.5, "power_budget_db": None}, "needs that too"),
        (secprec.MaxRatio, {"noise_share": 0.5, "mask_power_db": 0}, "not both"),
        (secprec.MaxRatio, {"mask_power_db": 10}, "leaves nothing"),
        (secprec.IsotropicNoise, {"noise_power_db": 3}, "noise_share in place of"),
    ],
)
def test_what_cannot_be_done_is_refused(kind, options, message):
    with pytest.raises(ValueError, match=message):
        kind(**{"power_budget_db": 10, **options})


def test_on_the_link_the_cap_holds_and_the_weakest_subcarriers_are_left_out():
    channels = echoes([0, 0, -3], 2)
    scheme = P1(max_leak_bits=0.1, power_budget_db=5)
    loop = Loop(scheme, channels, eves=1, waveform="ofdm", pilot_snr_db=35)
    assert all(loop.run(20)[15:])
    assert max(loop.leaks_bits) <= 0.1
    responses = np.exp(-2j * np.pi * np.outer(loop.transmitter.waveform.frequencies, range(3)))
    h_ir, h_eve = (responses @ each.T for each in channels)
    after_null = np.abs(h_ir[:, 0] * h_eve[:, 1] - h_ir[:, 1] * h_eve[:, 0])
    after_null /= np.linalg.norm(h_eve, axis=1)
    left_out = np.delete(after_null, loop.received[0][-1].carriers)
    assert left_out.max() < np.median(after_null)
