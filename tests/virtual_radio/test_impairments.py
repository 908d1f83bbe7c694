"""Each fault of the virtual radios against theory, from the air's samples alone."""

import numpy as np
import pytest
from gnuradio import secprec
from gnuradio.secprec.virtual_radio._rooms import check_settings_apply
from scipy import signal, stats

from support.air import (
    CARRIER_HZ,
    EVE,
    IR,
    NO_NOISE_DB,
    RATE_HZ,
    air_with,
    hear,
    payload_mask,
    send,
    through,
)
from support.channels import gaussian

NEIGHBOUR = {"neighbour_offset_hz": -187.5e3, "neighbour_width_hz": 875e3, "neighbour_db": 20}


def thermal_power():
    return np.mean(abs(hear(air_with(), 400_000, EVE)) ** 2)


def density(samples, bins):
    frequencies, powers = signal.welch(samples, nperseg=bins, return_onesided=False, detrend=False)
    return frequencies * RATE_HZ, powers


def test_a_neighbour_has_her_place_width_and_level():
    hz, powers = density(hear(air_with(**NEIGHBOUR), 400_000) / thermal_power() ** 0.5, 256)
    covered, clear = (hz > -610e3) & (hz < 240e3), (hz > 280e3) & (hz < 590e3)
    assert powers[covered] == pytest.approx(101, rel=0.1)
    assert powers[clear] == pytest.approx(1, rel=0.1)
    assert powers.mean() == pytest.approx(1 + 0.7 * 100, rel=0.015)


def test_flicker_noise_falls_as_one_over_f_and_meets_the_floor_at_its_corner():
    hz, powers = density(hear(air_with(flicker_hz=60e3), 800_000) / thermal_power() ** 0.5, 1024)
    for low in (5e3, 20e3, 50e3, 300e3):
        band = (abs(hz) > low) & (abs(hz) < 1.5 * low)
        assert np.mean(powers[band] / (1 + 60e3 / abs(hz[band]))) == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize(("bits", "steps"), [(8, 0.2), (8, 3), (3, 3)])
def test_a_converter_takes_each_level_as_often_as_gaussian_noise_would(bits, steps):
    heard = hear(air_with(converter_bits=bits, converter_noise_steps=steps), 200_000)
    zero = 2 ** (bits - 1) - 0.6
    levels = heard.view(float) * 2 ** (bits - 1) + zero
    assert abs(levels - np.rint(levels)).max() < 1e-4
    shares = np.bincount(np.rint(levels).astype(int), minlength=2**bits) / len(levels)
    edges = np.r_[-np.inf, np.arange(2**bits - 1) + 0.5, np.inf]
    assert shares == pytest.approx(np.diff(stats.norm.cdf(edges, zero, steps)), abs=0.003)


def test_more_gain_feeds_a_starved_converter():
    air = air_with(converter_bits=8, converter_noise_steps=0.2)
    with air.changed:
        air.configure(air.receivers[IR], "gain", 0, "50")
    assert np.std(128 * hear(air, 100_000).real) == pytest.approx((2**2 + 1 / 12) ** 0.5, rel=0.01)


def test_each_receiver_has_her_own_image():
    tone, ratios = np.exp(2j * np.pi * np.arange(12_000) / 8), []
    for receiver in (IR, EVE):
        air = air_with(pilot_snr_db=NO_NOISE_DB, receiver_image_db=-30)
        bins = np.fft.fft(through(air, 0.3 * tone, receiver)[:8000])
        ratios.append(bins[-1000] / bins[1000].conj())
    assert np.abs(ratios) == pytest.approx(10 ** (-30 / 20), rel=0.3)
    assert abs(ratios[0] - ratios[1]) > 0.1 * abs(ratios[0])


def phases_of(samples):
    return np.angle(samples / samples.mean())


def correlation(phases, lag):
    return np.mean(phases[lag:] * phases[:-lag]) / np.var(phases)


def test_each_receiver_has_her_own_wide_phase_noise():
    air = air_with(pilot_snr_db=NO_NOISE_DB, receiver_phase_noise_deg=3)
    send(air, np.full(100_000, 0.3))
    ir, eve = (phases_of(hear(air, 100_000, each)[2000:]) for each in (IR, EVE))
    assert np.degrees([ir.std(), eve.std()]) == pytest.approx(3, rel=0.02)
    assert correlation(ir, 2) == pytest.approx(np.exp(-2 * np.pi * 2 * 100e3 / RATE_HZ), abs=0.02)
    assert abs(np.corrcoef(ir, eve)[0, 1]) < 0.02


def test_a_chain_wanders_by_its_rms_within_its_bandwidth():
    air = air_with(pilot_snr_db=NO_NOISE_DB, chain_wander_deg=1.5)
    phases = phases_of(through(air, np.full(1_000_000, 0.3)))
    assert np.degrees(phases.std()) == pytest.approx(1.5, rel=0.08)
    assert correlation(phases, round(RATE_HZ / (2 * np.pi * 300))) == pytest.approx(0.37, abs=0.07)


def test_a_slow_wander_goes_on_from_burst_to_burst():
    air = air_with(pilot_snr_db=NO_NOISE_DB, chain_wander_deg=10, chain_wander_hz=1)
    for burst in range(200):
        send(air, np.full(400, 0.3), 1000 * (1 + burst))
    steps = np.diff(phases_of(hear(air, 201_000)[1200::1000]))
    expected = 10 * np.sqrt(2 * (1 - np.exp(-2 * np.pi * 1000 / RATE_HZ)))
    assert np.degrees(steps.std()) == pytest.approx(expected, rel=0.15)


def null_at_eve():
    """Weights for two antennas, and her gain from one with its weight, from samples alone."""
    rows = [
        through(
            air_with(antennas=2, pilot_snr_db=NO_NOISE_DB), np.outer(one, np.ones(4000)) / 4, EVE
        )
        for one in np.eye(2)
    ]
    first, second = 4 * np.mean(rows, axis=1)
    size = 4 * max(abs(first), abs(second))
    return np.array([second, -first]) / size, abs(first * second / size) ** 2


def test_chains_wander_apart_and_so_fill_a_null():
    weights, gain = null_at_eve()
    frame, energies = np.outer(weights, payload_mask()), {}
    for degrees in (0, 1.5):
        air = air_with(antennas=2, chain_wander_deg=degrees)
        for number in range(40):
            send(air, frame, 1000 + 13_000 * number)
        energies[degrees] = np.mean([each.energies[0] for each in air.truth.frames])
    expected = 2 * np.radians(1.5) ** 2 * gain * payload_mask().sum() / thermal_power()
    assert energies[1.5] == pytest.approx(expected, rel=0.12)
    assert energies[0] < 1e-3 * expected


def test_an_echo_turns_smoothly_within_bursts_and_across_them():
    air = air_with(pilot_snr_db=NO_NOISE_DB, reflector_hz=51.85, reflector_db=-10)
    for burst in range(3):
        send(air, np.full(12_000, 0.3), 13_000 * burst)
    times = (13_000 * np.arange(3)[:, None] + np.arange(1000, 11_000)).ravel()
    heard = hear(air, 40_000)[times]
    paths = np.exp(2j * np.pi * np.outer(times / RATE_HZ, [0, 51.85]))
    gains = np.linalg.lstsq(paths, heard, rcond=None)[0]
    assert abs(heard - paths @ gains).max() < 0.01 * abs(gains[1])


@pytest.mark.parametrize(
    ("faults", "noise_at"),
    [
        ({}, np.ones_like),
        (NEIGHBOUR, lambda hz: 1 + 100 * (hz < 250e3)),
        ({"flicker_hz": 60e3}, lambda hz: 1 + 60e3 / np.maximum(abs(hz), 1250)),
        ({"chain_wander_deg": 20}, np.ones_like),
        ({"reflector_hz": 51.85, "reflector_db": 0}, np.ones_like),
    ],
)
def test_true_energy_is_what_she_hears_over_her_noise_spectrum(faults, noise_at):
    """Only the payload counts. Her carrier offset moves it against the neighbour's edge."""
    frame = gaussian(np.random.default_rng(0), 2, len(payload_mask()))
    frame = 0.2 * signal.lfilter(signal.firwin(63, 0.6), 1, frame)
    options = {"antennas": 2, "offset_ppm": 60, "seed": 2, **faults}
    quiet, air = air_with(pilot_snr_db=NO_NOISE_DB, **options), air_with(**options)
    assert abs(air.propagation.speeds[EVE] - 1) > 10e-6
    send(quiet, frame * payload_mask())
    send(air, frame)
    spectrum = np.fft.fft(hear(quiet, 2**14, EVE))
    noise = thermal_power() * noise_at(np.fft.fftfreq(2**14, 1 / RATE_HZ))
    (kept,) = air.truth.frames
    assert kept.energies[0] == pytest.approx(np.mean(abs(spectrum) ** 2 / noise), rel=0.01)
    assert kept.time_s == pytest.approx(1000 / RATE_HZ)


@pytest.mark.parametrize(("seed", "ppm"), [(5, 60), (2, -60)])
def test_a_clock_offset_stretches_a_frame_with_no_distortion(seed, ppm):
    air = air_with(pilot_snr_db=NO_NOISE_DB, offset_ppm=60, seed=seed)
    heard = through(air, 0.3 * np.exp(2j * np.pi * 0.39 * np.arange(12_000)))
    cycles = (0.39 - 1e-6 * ppm * CARRIER_HZ / RATE_HZ) / (1 + 1e-6 * ppm)
    steady = heard * np.exp(-2j * np.pi * cycles * np.arange(len(heard)))
    assert abs(steady / steady.mean() - 1).max() < 2e-3


@pytest.mark.parametrize(("group", "impaired"), [("irs", IR), ("eves", EVE)])
def test_the_others_hear_the_air_as_if_no_one_were_impaired(group, impaired):
    faults = {"converter_bits": 8, "flicker_hz": 1e4, "receiver_image_db": -20, **NEIGHBOUR}
    air = air_with(impaired_receivers=group, receiver_phase_noise_deg=2, **faults)
    clean = air_with()
    for each in (IR, EVE):
        is_same = np.array_equal(hear(air, 5000, each), hear(clean, 5000, each))
        assert is_same == (each != impaired)


@pytest.mark.parametrize(
    "fault",
    [
        {"converter_bits": 7.5},
        {"converter_bits": 1},
        {"converter_noise_steps": 0},
        {"flicker_hz": None},
        {"neighbour_db": np.nan},
        {"impaired_receivers": "eve"},
    ],
)
def test_a_bad_room_is_refused_by_name(fault):
    with pytest.raises((TypeError, ValueError), match=f"{next(iter(fault))} must be"):
        secprec.Room(**fault)


def test_a_fault_that_would_not_be_in_the_air_is_pointed_out(caplog):
    with pytest.raises(ValueError, match="outside the band"):
        secprec.rehearse(room=secprec.Room(neighbour_width_hz=1e5, neighbour_offset_hz=7e5))
    check_settings_apply(secprec.Room(converter_noise_steps=0.2), RATE_HZ)
    assert "converter_noise_steps does nothing without converter_bits" in caplog.text
