"""A 95% interval covers the truth about that often, whatever the fading."""

import numpy as np
import pytest
from gnuradio.secprec import ChannelModel, ErrorCount, Leakage, MaxRatio, Psk, ZeroForcing, simulate
from gnuradio.secprec.cli import main
from gnuradio.secprec.detection import Batches, weigh
from gnuradio.secprec.link import FrameScorer, Received, ScoreTotals
from gnuradio.secprec.studies._plan import SETTINGS, make_point
from gnuradio.secprec.studies._statistics import summarise
from gnuradio.secprec.studies._trial import Task, run_task
from gnuradio.secprec.waveforms import Header, Payload, waveform_named
from scipy import stats

from support.channels import gaussian
from support.fading_truth import max_ratio_means
from support.theory import psk_ser, qpsk_bits

QPSK = Psk(4)
DOPPLER = {"fading": "doppler", "doppler_hz": 1000}
AIMED = {"k_factor_db": 3, "ir_angle_deg": 20, "eve_angle_deg": 35, "transmit_correlation": 0.7}


def assert_covers(intervals, truth, name=None):
    """A true 95% interval fails this once in 1,000 choices of the seeds."""
    covered = sum(each is None or (each[0] or 0) <= truth <= each[1] for each in intervals)
    assert covered >= stats.binom.ppf(0.001, len(intervals), 0.95), name


def width(intervals):
    return np.median(np.diff(intervals))


def intervals_of(run):
    ir, eve = run["ir"], run["eves"][0]
    return {
        "ir_ser": ir["ser_interval"],
        "ir_bits": ir["information_bits_interval"],
        "informed_ser": eve["detectors"]["informed"]["ser_interval"],
        "informed_ber": eve["detectors"]["informed"]["ber_interval"],
        "leaked_bits": eve["leaked_bits_interval"],
        "ergodic_secrecy_bits": run["ergodic_secrecy_bits_interval"],
        "secrecy_outage": run["secrecy_outage_interval"],
        "reached_snr_db": run["reached_snr_db_interval"],
    }


def studied(settings, draws, runs):
    """Each run's estimates, without a study's files and figures."""
    point = make_point((settings, {}), SETTINGS)
    outcomes = (run_task(Task(point, seed, 0, draws)) for seed in range(runs))
    return [summarise(point, [each], {}).estimates for each in outcomes]


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


@pytest.mark.parametrize(
    ("fading", "most_width_bits", "runs"),
    [
        ({"block_symbols": 50}, 0.35, 8),
        (DOPPLER, 0.45, 8),
        slow({}, 0.06, 40),
        slow({"block_symbols": 50}, 0.35, 40),
        slow({"block_symbols": 50, "k_factor_db": 10}, 0.45, 40),
        slow({"block_symbols": 50} | AIMED, 0.45, 40),
        slow(DOPPLER, 0.45, 40),
        slow(DOPPLER | {"transmit_correlation": 0.7}, 0.6, 40),
        slow(DOPPLER | {"k_factor_db": 10}, 2, 20),
        slow({"fading": "fixed"}, 2, 20),
        slow("file", 0.7, 40),
    ],
    ids=str,
)
def test_a_simulation_covers_the_mean_over_the_fading(fading, most_width_bits, runs, tmp_path):
    file = tmp_path / "channels.npy" if fading == "file" else None
    model = ChannelModel(antennas=4, eves=1, **({"block_symbols": 5} if file else fading))
    asked = {"symbols": 5000, "target_secrecy_bits": 0.5, "channels": file}
    found = []
    for seed in range(runs):
        if file:
            np.save(file, gaussian(np.random.default_rng(seed), 50, 2, 4))
        found.append(intervals_of(simulate(MaxRatio(power_budget_db=5), model, seed=seed, **asked)))
    angles_deg = model.ir_angle_deg, model.eve_angle_deg
    truth = max_ratio_means(4, 5, 0.5, model.k_factor_db, model.transmit_correlation, angles_deg)
    for name in found[0]:
        assert_covers([each[name] for each in found], truth[name], name)
    assert width([each["leaked_bits"] for each in found]) <= most_width_bits


@pytest.mark.parametrize("runs", [4, slow(100)])
def test_a_study_covers_the_mean_over_correlated_fading_from_fixed_directions(runs):
    scheme = {"scheme": "max-ratio", "power_budget_db": 5, "target_secrecy_bits": 0.5}
    found = studied({"antennas": 4, "eves": 1, **scheme, **AIMED}, 100, runs)
    truth = max_ratio_means(4, 5, 0.5, 3, 0.7, (20, 35))
    for name in truth.keys() & found[0].keys():
        assert_covers([each[name][1:] for each in found], truth[name], name)


@pytest.mark.slow
def test_a_long_doppler_run_claims_no_more_than_its_paths_can_give():
    model = ChannelModel(antennas=1, eves=1, fading="doppler", doppler_hz=23_000)
    scheme, truth = MaxRatio(power_budget_db=5), max_ratio_means(1, 5, 0.5)
    asked = {"symbols": 200_000, "target_secrecy_bits": 0.5}
    found = [intervals_of(simulate(scheme, model, seed=seed, **asked)) for seed in range(10)]
    for name in found[0]:
        assert_covers([each[name] for each in found], truth[name], name)


@pytest.mark.parametrize("runs", [4, slow(30)])
def test_so_does_one_with_several_irs(runs):
    """A fixed slicer's SER is 3/4 on average, as her channel's phase is uniform."""
    model = ChannelModel(antennas=4, irs=2, eves=0, unlisted_eves=1, block_symbols=100)
    found = [
        simulate(ZeroForcing(), model, symbols=3000, scored_symbols=300, seed=seed)
        for seed in range(runs)
    ]
    streams = [run["eves"][0]["streams"][0]["detectors"]["fixed"] for run in found]
    assert_covers([each["ser_interval"] for each in streams], 0.75)
    assert 0.1 < width([each["ser_interval"] for each in streams]) < 0.3
    assert_covers([run["irs"][1]["ser_interval"] for run in found], psk_ser(10))


def test_one_fade_says_nothing_of_an_eve_but_much_of_an_ir_whose_snr_is_held(capsys):
    model = ChannelModel(eves=0, unlisted_eves=1, fading="fixed")
    found = intervals_of(simulate(ZeroForcing(), model, symbols=20_000, seed=1))
    assert (found["informed_ser"], found["leaked_bits"]) == ([0, 1], [0, 2])
    assert psk_ser(10) < found["ir_ser"][1] < 2 * psk_ser(10)
    assert 1.97 < found["ir_bits"][0] < qpsk_bits(10)
    main(["simulate", "--fading", "fixed", "--symbols", "100"])
    assert "over the fading, from 1 independent draw\n" in capsys.readouterr().out


def test_a_line_of_sight_under_doppler_fading_is_one_draw(caplog):
    run = simulate(MaxRatio(), ChannelModel(**DOPPLER, k_factor_db=0), symbols=2000)
    assert (run["independent_draws"], run["ergodic_secrecy_bits_interval"]) == (1, None)
    assert "counts as one draw" in caplog.text


@pytest.mark.parametrize("draws", [1, 5, 30])
def test_a_study_covers_figures_near_their_ceiling(draws):
    settings = {"scheme": "max-ratio", "power_budget_db": 10, "antennas": 4, "eves": 1}
    found = studied(settings | {"target_secrecy_bits": 0.5, "symbols_per_draw": 50}, draws, 50)
    for name, truth in max_ratio_means(4, 10, 0.5).items():
        if name in found[0] and found[0][name].high is not None:
            assert_covers([each[name][1:] for each in found], truth, name)
    assert draws < 30 or width([each["ir_bits"][1:] for each in found]) < 0.25


def test_a_study_of_a_held_snr_stays_tight():
    found = studied({"scheme": "zero-forcing", "ir_snr_db": 13, "eves": 1}, 30, 40)
    truth = {"ir_ser": psk_ser(13), "ir_bits": qpsk_bits(13), "power_db": 13 - 10 * np.log10(6)}
    for name, most_width in (("ir_ser", 0.001), ("ir_bits", 0.01), ("power_db", 2)):
        assert_covers([each[name][1:] for each in found], truth[name], name)
        assert width([each[name][1:] for each in found]) < most_width


@pytest.mark.slow
def test_the_least_of_many_like_advantages_is_covered():
    settings = {"scheme": "max-ratio", "power_budget_db": 5, "antennas": 4, "eves": 12}
    found = studied(settings | {"symbols_per_draw": 10}, 100, 40)
    truth = max_ratio_means(4, 5, 0.5)["secrecy_rate_bits"]
    assert_covers([each["secrecy_rate_bits"][1:] for each in found], truth)


def test_bits_near_the_ceiling_allow_for_a_wrong_symbol_that_did_not_come_up():
    rng, u, found = np.random.default_rng(0), np.array([10 ** (12 / 20)]), []
    for _ in range(100):
        sent = rng.integers(4, size=2000)
        signal = u * QPSK.points[sent] + gaussian(rng, 2000)
        found.append(weigh(QPSK, sent, signal, u, np.ones(1))[1].interval)
    assert_covers(found, qpsk_bits(12))
    assert np.max(found) <= 2


def test_bits_that_are_wrong_together_count_as_one():
    errors = np.random.default_rng(0).binomial(1000, 0.1, 400)
    found = [ErrorCount(1000, each, 2000, 2 * each).ber_interval for each in errors]
    assert_covers(found, 0.1)


def test_a_meter_says_what_its_interval_is_for():
    for total in (ErrorCount(100, 10), Leakage.of(np.ones(100))):
        assert "not for other fades" in str(total)


def test_the_links_learning_eve_has_the_errors_of_her_fit_to_each_frame():
    """She knows one symbol of a frame, which makes her a differential detector."""
    rng, found = np.random.default_rng(0), []
    turns = (1 + gaussian(rng, 10**6)) * (1 + gaussian(rng, 10**6)).conj()
    header = Header(0, 0, 1, payload=Payload.TEST, order=4, symbols=4096)
    for _ in range(15):
        scorer, totals = FrameScorer(("learning",), 1), ScoreTotals(("learning",))
        for sent in rng.integers(4, size=(20, 4096), dtype=np.uint8):
            points = (QPSK.points[sent] + gaussian(rng, 4096)).astype(np.complex64)
            frame = Received(waveform_named("ofdm"), header, points, sent, np.zeros(1, int), None)
            totals.add(scorer.score([frame], is_referenced=False))
        found.append(totals.score().as_result()["ser_interval"])
    assert_covers(found, np.mean(np.abs(np.angle(turns)) > np.pi / 4))
    assert width(found) < 0.25


@pytest.mark.parametrize(("limit", "last"), [(np.inf, 10_000), (1000, 1000)])
def test_batches_stay_few_and_hold_whole_fades(limit, last):
    batches, done = Batches(7, limit), 0
    while done < 10_000:
        done += (count := batches.fit(min(50, 10_000 - done)))
        batches.advance(count, lambda done=done: done)
    *whole, end = batches.ends(done)
    assert 31 <= len(whole) < 64
    assert (set(np.diff([0, *whole])), whole[0] % 7, end) == ({whole[0]}, 0, last)
