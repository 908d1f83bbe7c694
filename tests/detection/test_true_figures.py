"""Figures for noise that is not Gaussian, against values listed by other means and an attacker."""

import dataclasses

import numpy as np
import pytest
from gnuradio import secprec

from support.attack import nearest_neighbours, overheard
from support.channels import gaussian
from support.own_schemes import solving

RANDOM = secprec.ConstructiveDestructive(random_regions=True)
ROBUST = secprec.Constructive(max_leak_bits=0.05, ir_error=0.01, eve_error=0.01, mask_power_db=15)


@dataclasses.dataclass(frozen=True, kw_only=True)
class Subsets(secprec.Scheme):
    def solve_batch(self, h_ir, h_eves, rng):
        is_on = rng.random(h_ir.shape).argsort(axis=1) < 4
        return is_on * h_ir.conj() * 10 ** (self.ir_snr_db / 20) / 4


class NoisySubsets(secprec.Scheme):
    """Its artificial noise goes on the antennas that it leaves out, so that varies too."""

    def solve_symbols_batch(self, h_irs, h_eves, symbols, rng):
        is_on = rng.random(h_irs[:, 0].shape).argsort(axis=1) < 2
        return 3 * is_on * h_irs[:, 0].conj() * symbols, 2.0 * ~is_on[..., None]


def ring(gain):
    """The Eve at (0, 1) hears `gain` times the symbol, and a jammer of modulus 10."""
    design = secprec.Design(np.array([3, gain]), 0.0, np.uint8(0), np.array([[0], [10]]), True)
    return solving(lambda *_: design)()


def held(scheme, channel, listed, folder, *, symbols=3000, irs=1, **options):
    """A simulation's result on one channel."""
    np.save(folder / "h.npy", np.asarray(channel, complex)[None])
    unlisted = (len(channel) - irs - listed) // options.get("unlisted_antennas", 1)
    model = secprec.ChannelModel(
        antennas=len(channel[0]), irs=irs, eves=listed, unlisted_eves=unlisted, fading="fixed"
    )
    file = secprec.ChannelFile(folder / "h.npy", irs=irs, receiver_axis=1, antenna_axis=2)
    return secprec.simulate(scheme, model, channels=file, symbols=symbols, seed=1, **options)


def at_angle(degrees):
    return np.exp(1j * np.pi * np.outer(np.sin(np.radians([0, degrees])), np.arange(8)))


@pytest.mark.parametrize(
    ("scheme", "channel", "bits", "ser"),
    [
        (RANDOM, [[1, 0], [1, 1]], 0.744, 0.411),
        (ring(3), np.eye(2), 1.332, 0.241),
        (ring(1), np.eye(2), 0.493, 0.510),
    ],
    ids=["random regions", "strong signal in a ring", "weak signal in a ring"],
)
def test_an_exact_figure_is_the_one_that_listing_gives(scheme, channel, bits, ser, tmp_path):
    run = held(scheme, channel, 1, tmp_path, symbols=40_000, scored_symbols=40_000)
    eve = run["eves"][0]
    assert run.get("exact", True)
    assert eve["leaked_bits"] == pytest.approx(bits, abs=0.012)
    assert eve["detectors"]["informed"]["ser"] == pytest.approx(ser, abs=0.01)
    assert run["ergodic_secrecy_bits"] == pytest.approx(2 - bits, abs=0.15)


@pytest.mark.parametrize(
    ("degrees", "snr_db", "bits", "ser"),
    [(5, 10, 1.871, 0.034), (14.4775, 30, 0, 0.75), (50, 30, 0.629, 0.437)],
)
def test_sampled_choices_bound_the_truth_from_both_sides(degrees, snr_db, bits, ser, tmp_path):
    run = held(Subsets(ir_snr_db=snr_db), at_angle(degrees), 1, tmp_path)
    eve = run["eves"][0]
    assert not run["exact"]
    assert bits - 0.03 < eve["leaked_bits"] < bits + 0.2
    assert bits - 0.35 < eve["leaked_bits_lower_bound"] < bits + 0.03
    assert ser - 0.12 < eve["detectors"]["informed"]["ser"] < ser + 0.02


def test_bounds_that_are_far_apart_name_the_setting_that_closes_them(tmp_path, caplog):
    def gap(eve_samples):
        caplog.clear()
        run = held(Subsets(ir_snr_db=30), at_angle(50), 1, tmp_path, eve_samples=eve_samples)
        eve = run["eves"][0]
        return eve["leaked_bits"] - eve["leaked_bits_lower_bound"], "eve_samples" in caplog.text

    (wide, is_warned), (narrow, is_still_warned) = gap(16), gap(2048)
    assert wide > 1 > 0.1 > narrow
    assert (is_warned, is_still_warned) == (True, False)


ATTACKED = {
    "random regions": (RANDOM, 5, 2, 1),
    "sampled regions": (RANDOM, 8, 6, 1),
    "regions that are often muted": (dataclasses.replace(RANDOM, max_antenna_power_db=3), 4, 2, 1),
    "regions for two IRs": (RANDOM, 5, 1, 2),
    "regions and a robust mask": (
        dataclasses.replace(RANDOM, eve_error=0.01, mask_power_db=12),
        4,
        2,
        1,
    ),
    "a robust mask of one beam": (ROBUST, 4, 2, 1),
    "a robust mask of two beams": (ROBUST, 4, 1, 1),
    "a robust mask for two IRs": (ROBUST, 4, 1, 2),
    "noise that varies": (NoisySubsets(), 4, 0, 1),
}


@pytest.mark.parametrize("eve_antennas", [1, 2])
@pytest.mark.parametrize("case", ATTACKED)
def test_nearest_neighbours_come_close_and_never_win(case, eve_antennas, tmp_path):
    scheme, antennas, listed, irs = ATTACKED[case]
    channel = gaussian(np.random.default_rng(7), irs + listed + eve_antennas, antennas)
    options = {
        "irs": irs,
        "unlisted_antennas": eve_antennas,
        "symbols": 4000,
        "scored_symbols": 4000,
    }
    eve = held(scheme, channel, listed, tmp_path, **options)["eves"][-1]
    ser, bits = nearest_neighbours(
        *overheard(scheme, channel, listed, np.s_[-eve_antennas:], irs=irs)
    )
    # Each side has the error of 4,000 symbols.
    assert bits < eve["leaked_bits"] + 0.05
    assert eve_antennas > 1 or bits > eve["leaked_bits"] - 0.2
    assert irs > 1 or ser > eve["detectors"]["informed"]["ser"] - 0.03


def test_too_many_vectors_and_choices_to_list_are_bounded_from_both_sides(tmp_path, monkeypatch):
    channel = gaussian(np.random.default_rng(3), 6, 6)

    def eve(**options):
        return held(RANDOM, channel, 2, tmp_path, irs=4, symbols=1000, **options)["eves"][0]

    exact = eve()["leaked_bits"]
    monkeypatch.setattr("gnuradio.secprec.detection._codebook.MAX_ANSWERS", 512)
    sampled = eve(eve_samples=12)
    assert sampled["leaked_bits_lower_bound"] < exact < sampled["leaked_bits"]


def test_on_rayleigh_channels_random_regions_hide_most_of_the_data():
    run = secprec.simulate(
        RANDOM,
        secprec.ChannelModel(unlisted_eves=1, block_symbols=10),
        symbols=4000,
        scored_symbols=2000,
        target_secrecy_bits=1.0,
        seed=2,
    )
    *listed, unlisted = run["eves"]
    assert run["power_db"] == pytest.approx(5.44, abs=0.3)
    assert np.mean([each["leaked_bits"] for each in listed]) == pytest.approx(0.18, abs=0.02)
    assert unlisted["leaked_bits_interval"][0] < 0.63 < unlisted["leaked_bits_interval"][1]
    assert (run["draws"], run["independent_draws"]) == (200, 400)
    assert 1.2 < run["ergodic_secrecy_bits"] < 2 - 0.6
    assert 0.05 < run["secrecy_outage"] < 0.4


def test_a_seed_repeats_a_run_of_a_random_scheme():
    model = secprec.ChannelModel(antennas=8, eves=6, block_symbols=300)
    first, again = (
        secprec.simulate(RANDOM, model, symbols=3000, scored_symbols=300, seed=3) for _ in range(2)
    )
    assert first["ergodic_secrecy_bits"] == pytest.approx(again["ergodic_secrecy_bits"], rel=1e-5)
    assert first["eves"][0]["leaked_bits"] == pytest.approx(
        again["eves"][0]["leaked_bits"], rel=1e-5
    )


def test_gaussian_signalling_under_a_robust_mask_is_bounded_above_its_sinr(tmp_path):
    run = held(ring(3), np.eye(2), 1, tmp_path, signalling="gaussian")
    # A ring of radius 10 in unit noise has about 2.6 bits less entropy than a Gaussian.
    lacking = np.log2(np.pi * np.e * 101) - np.log2(2 * np.pi * 10 * np.sqrt(np.pi * np.e))
    eve_bits = np.log2(1 + 9 / 101) + lacking
    assert run["ergodic_secrecy_bits"] == pytest.approx(np.log2(10) - eve_bits, abs=0.15)


def test_the_sample_of_symbols_and_draws_does_not_keep_step_with_a_file(tmp_path):
    """In every second draw the Eve stands at the IR, and in the others she hears nothing."""
    np.save(tmp_path / "h.npy", np.tile([[[1, 0], [0, 0]], [[1, 0], [1, 0]]], (2000, 1, 1)) + 0j)
    run = secprec.simulate(
        RANDOM,
        secprec.ChannelModel(antennas=2, eves=0, unlisted_eves=1),
        channels=tmp_path / "h.npy",
        symbols=4000,
        scored_symbols=500,
        target_secrecy_bits=1,
        seed=1,
    )
    assert run["eves"][0]["leaked_bits"] == pytest.approx(1, abs=0.1)
    assert run["secrecy_outage"] == pytest.approx(0.5, abs=0.1)
