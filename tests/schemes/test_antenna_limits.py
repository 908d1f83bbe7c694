"""A limit on each antenna's power, against cvxpy and against theory."""

from dataclasses import dataclass, replace

import numpy as np
import pytest
from gnuradio import secprec
from gnuradio.secprec.schemes import SCHEMES, make_scheme

from support.channels import gaussian
from support.commands import result
from support.link import Loop, echoes

P2, P1 = secprec.ConstructiveDestructive, secprec.Constructive
ERRORS = {"ir_error": 0.03, "eve_error": 0.02}


def peaks(samples):
    return np.max(np.abs(samples.astype(complex)) ** 2, axis=-1)


def problems(scheme, count, antennas, irs, eves):
    random = np.random.default_rng(antennas)
    points = (secprec.Qam if scheme.modulation == "qam" else secprec.Psk)(scheme.order).points
    channels = gaussian(random, count, irs + eves, antennas)
    return channels[:, :irs], channels[:, irs:], random.choice(points, (count, irs))


@pytest.mark.parametrize(
    ("scheme", "antennas", "irs", "eves"),
    [
        (P1(max_leak_bits=0.1), 6, 1, 2),
        (P1(max_leak_bits=3, order=2), 4, 1, 5),
        (P1(max_leak_bits=0, ir_snr_db=[6, 9, 12]), 8, 3, 2),
        (P1(max_leak_bits=0.5, strict_phase=True, order=8), 7, 2, 1),
        (P1(max_leak_bits=0.5, **ERRORS), 8, 2, 2),
        (P1(max_leak_bits=0.1, modulation="qam", order=16), 7, 3, 1),
        (P2(), 8, 1, 4),
        (P2(order=2), 5, 1, 2),
        (P2(**ERRORS), 7, 2, 2),
        (P2(region="complete", eve_snr_db=-10), 6, 1, 3),
    ],
)
def test_the_least_power_within_the_limit_is_that_of_cvxpy(scheme, antennas, irs, eves):
    given = problems(scheme, 9, antennas, irs, eves)
    free = scheme.transmit(*given)
    limit = 0.8 * np.median(peaks(free.data))
    limited = replace(scheme, max_antenna_power_db=10 * np.log10(limit))
    ours, theirs = limited.transmit(*given), replace(limited, solver="cvxpy").transmit(*given)
    assert list(ours.status) == list(theirs.status)
    assert np.any(ours.power > 1.0001 * free.power)
    assert ours.power == pytest.approx(theirs.power, rel=1e-6)
    assert max(peaks(ours.data).max(), peaks(theirs.data).max()) <= limit
    assert limited.margins(ours, *given[:2])[ours.feasible].min() > -1e-6
    assert not ours.data[~ours.feasible].any()


def test_with_no_eve_the_best_beam_has_every_antenna_at_its_limit(instruction_set):
    """That is equal-gain transmission, whose amplitude is the limit's times the sum of |h|."""
    h = gaussian(np.random.default_rng(0), 11, 5)
    best = 2 * np.abs(h).sum(axis=1)
    scheme = P1(max_leak_bits=1, max_antenna_power_db=20 * np.log10(2))
    weights = replace(scheme, power_budget_db=30).design(h).weights
    assert np.sum(h * weights, axis=1) == pytest.approx(best, rel=2e-6)
    for share, status in ((0.9999, "OPTIMAL"), (1.0001, "INFEASIBLE")):
        asked = replace(scheme, ir_snr_db=20 * np.log10(share * best[0]))
        assert asked.design(h[0]).status.name == status


def test_a_limit_that_does_not_bind_changes_nothing():
    scheme = P1(max_leak_bits=0.1)
    given = problems(scheme, 20, 8, 2, 2)
    limited = replace(scheme, max_antenna_power_db=60)
    assert np.array_equal(limited.transmit(*given).data, scheme.transmit(*given).data)


@pytest.mark.parametrize("budget_db", [None, 6])
def test_answers_do_not_depend_on_threads_or_on_the_rest_of_the_batch(budget_db):
    scheme = P1(max_leak_bits=0.1, max_antenna_power_db=0, power_budget_db=budget_db)
    given = problems(scheme, 1030, 8, 2, 2)
    whole = scheme.transmit(*given).data
    assert np.array_equal(replace(scheme, threads=2).transmit(*given).data, whole)
    assert np.array_equal(scheme.transmit(*(each[3:20] for each in given)).data, whole[3:20])


def test_rounding_to_complex64_takes_no_sample_over_the_limit(instruction_set):
    random = np.random.default_rng(1)
    design = P1(max_leak_bits=1, power_budget_db=20, max_antenna_power_db=0).design(
        gaussian(random, 500, 4)
    )
    for shape in ((500,), (500, 40)):
        found = peaks(secprec.precode(design, np.exp(7j * random.random(shape))))
        assert 0.99999 < found.min() <= found.max() <= 1


def test_idle_irs_and_bad_input_keep_their_meaning():
    scheme = P1(max_leak_bits=0.1, power_budget_db=10, max_antenna_power_db=2)
    h_irs, h_eves, _ = problems(scheme, 5, 4, 2, 1)
    h_eves[3, 0, 0], h_irs[4, 0] = np.nan, 0
    sent = scheme.transmit(h_irs, h_eves, [[1, 0], [0, 0], [np.nan, 1], [1, 1], [1, 1]])
    statuses = ["OPTIMAL", "OPTIMAL", "BAD_SYMBOL", "BAD_CHANNEL", "INFEASIBLE"]
    assert [each.name for each in sent.status] == statuses
    assert peaks(sent.data) == pytest.approx([10**0.2, 0, 0, 0, 0], rel=1e-5)
    assert abs(h_irs[0, 1] @ sent.data[0]) < 1e-6


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("constructive", {"mask_power_db": -10}, "cannot go with mask_power_db"),
        ("constructive-destructive", {"power_budget_db": 9, "noise_share": 0.1}, "noise_share"),
        ("constructive", {"max_antenna_power_db": np.inf}, "max_antenna_power_db must be finite"),
        ("zero-forcing", {}, "these schemes do: constructive-destructive, constructive$"),
    ],
)
def test_what_would_break_the_limit_is_refused(name, options, message):
    with pytest.raises(ValueError, match=message):
        make_scheme(SCHEMES[name], {"max_antenna_power_db": 3, **options})


@pytest.mark.parametrize(
    ("answer", "message"),
    [(np.array([2, 0]), "puts 6.02.* dB on an antenna"), ((np.ones(2), np.eye(2)), "noise beams")],
)
def test_a_users_scheme_is_held_to_the_limit(answer, message):
    @dataclass(frozen=True, kw_only=True)
    class Mine(P1):
        def solve(self, h_ir, h_eves):
            return answer

    with pytest.raises(ValueError, match=message):
        Mine(max_leak_bits=1, max_antenna_power_db=3).design([1, 1])


def test_the_flag_reaches_saved_designs(tmp_path):
    np.save(tmp_path / "h.npy", gaussian(np.random.default_rng(2), 6, 2, 4))
    flags = "--scheme constructive --max-leak-bits 1 --power-budget-db 9 --max-antenna-power-db 0"
    found = result(f"design h.npy --eves 1 {flags} --save designs.npz", cwd=tmp_path)
    assert found["settings"]["max_antenna_power_db"] == 0
    assert peaks(np.load(tmp_path / "designs.npz")["weights"]) == pytest.approx(1, rel=1e-5)


@pytest.mark.parametrize("waveform", ["single-carrier", "ofdm"])
def test_the_links_tightened_designs_keep_the_limit(waveform):
    scheme = P1(max_leak_bits=0.1, power_budget_db=5, max_antenna_power_db=0)
    loop = Loop(scheme, echoes([0], 4), eves=1, waveform=waveform, pilot_snr_db=35)
    assert all(loop.run(20)[15:])
    assert max(loop.leaks_bits) <= 0.1
    assert 0.9999 < peaks(loop.transmitter.control._plan.design.weights).max() <= 1
