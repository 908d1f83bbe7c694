"""A cap in closed loop, judged by the energy that the samples bring Eve on her true channel."""

import dataclasses
import re

import numpy as np
import pytest
from gnuradio import secprec
from gnuradio.secprec import _core
from gnuradio.secprec.waveforms import QUIET

from support.channels import gaussian
from support.link import FRAME_S, WAVEFORMS, Loop, echoes
from support.theory import psk_ser

CAP = 0.1
CAPPED = secprec.Constructive(max_leak_bits=CAP)
FLAT, ROOM = [0], [0, -4, -8, -12]
SECOND = round(1 / FRAME_S)
each_waveform = pytest.mark.parametrize("waveform", WAVEFORMS)


def link(waveform, profile=FLAT, antennas=4, scheme=CAPPED, **options):
    return Loop(scheme, echoes(profile, antennas), eves=1, waveform=waveform, **options)


def reflector(loop, level_db, hz):
    echo = 10 ** (level_db / 20) * gaussian(np.random.default_rng(5), *loop.channels.shape)
    return lambda time_s: echo * np.exp(2j * np.pi * hz * time_s)


@pytest.mark.parametrize("scheme", [CAPPED, secprec.Conventional(max_leak_bits=CAP)])
def test_ofdm_sends_through_echoes_under_the_cap(scheme):
    loop = link("ofdm", ROOM, scheme=scheme)
    sent = []
    for _ in range(30):
        sent += loop.run(1)
        # A slow design then takes one frame, however busy this host is.
        loop.await_design()
    assert np.mean(sent[12:]) >= 0.9
    assert psk_ser(11) < loop.receivers[0].result()["ser"] < psk_ser(9)
    if scheme is CAPPED:
        assert max(loop.leaks_bits) <= loop.transmitter.result()["worst_predicted_leak_bits"] <= CAP
    # The guard keeps back only a part of the cap.
    assert CAP / 3 < loop.receivers[1].result()["leaked_bits"] <= CAP


def test_the_single_carrier_spends_spare_antennas_on_echoes_or_says_why_not():
    few, many = (link("single-carrier", [0, -50, -8], antennas) for antennas in (2, 8))
    assert not any(few.run(25))
    assert "her echoes cannot all be nulled" in few.transmitter.state
    assert 'use more antennas, or waveform "ofdm"' in few.transmitter.state
    assert all(many.run(25)[12:])
    assert max(many.leaks_bits) <= CAP


def test_the_advice_names_an_antenna_limit_that_sets_the_power_and_works():
    def limited(less_db):
        powers = {"power_budget_db": 40 - less_db, "max_antenna_power_db": 20 - less_db}
        return link("single-carrier", scheme=dataclasses.replace(CAPPED, **powers), pilot_snr_db=45)

    loud = limited(0)
    assert not any(loud.run(25))
    advice = r"lower both power_budget_db and max_antenna_power_db by (\d+) dB"
    assert any(limited(int(re.search(advice, loud.transmitter.state)[1])).run(25))


def test_with_no_cap_the_leak_is_predicted():
    loop = link("single-carrier", ROOM, scheme=secprec.ZeroForcing())
    loop.run(25)
    assert loop.leaks_bits[-1] > 3 * CAP
    predicted = loop.transmitter.result()["predicted_leak_bits"]
    assert loop.leaks_bits[-1] <= predicted < 1.5 * loop.leaks_bits[-1]


@each_waveform
@pytest.mark.parametrize("kind", ["burst", "tone"])
def test_what_is_not_always_noise_is_not_her_noise(waveform, kind):
    def disturb(heard, _):
        if kind == "tone":
            heard[1] += 4
        elif loop.frames % 7 == 0:
            heard[1, QUIET.start : QUIET.start + 375] += 20 * gaussian(rng, 375)

    loop, rng = link(waveform), np.random.default_rng(1)
    loop.disturb = disturb
    assert np.mean(loop.run(40)[12:]) > 0.8
    assert max(loop.leaks_bits) <= CAP


def test_bursts_on_several_quiet_parts_in_a_row_stop_nothing():
    def disturb(heard, _):
        heard[1, QUIET] += 5 * gaussian(rng, 512) * (20 <= loop.frames < 25)

    loop, rng = link("ofdm"), np.random.default_rng(1)
    loop.disturb = disturb
    assert all(loop.run(30)[12:])


@each_waveform
def test_a_moving_echo_is_allowed_for_unasked(waveform):
    loop = link(waveform)
    loop.change = reflector(loop, -15, 8)
    assert not any(loop.run(40))
    assert "her channel moves too fast" in loop.transmitter.state
    loop.change = reflector(loop, -35, 8)
    assert all(loop.run(SECOND)[-10:])
    assert max(loop.leaks_bits) <= CAP


def test_ofdm_follows_a_slow_drift_that_mutes_the_single_carrier():
    sent = {}
    for waveform in WAVEFORMS:
        loop = link(waveform, pilot_snr_db=40)
        loop.channels[0] /= 3
        loop.change = reflector(loop, np.array([-200, 0])[:, None, None], 0.3)
        sent[waveform] = np.mean(loop.run(60)[35:])
        assert max(loop.leaks_bits, default=0) <= CAP
    assert sent == {"single-carrier": 0, "ofdm": 1}


@pytest.mark.parametrize(
    ("waveform", "hz"), [("single-carrier", 0.02), ("single-carrier", 0.05), ("ofdm", 0.2)]
)
def test_an_ageing_report_is_allowed_more_drift(waveform, hz):
    loop = link(waveform, pilot_snr_db=35, max_age_s=3)
    loop.channels[0] /= 3
    loop.change = reflector(loop, np.array([-200, 0])[:, None, None], hz)
    loop.run(60)
    loop.silent = {0, 1}
    sent = loop.run(SECOND)
    # The reports are not yet stale, so only the drift can have ended the payload.
    assert (all(sent[:3]), sent[-1]) == (True, False)
    assert loop.transmitter.result()["muted_by_reason"]["over_cap"] > 0
    assert max(loop.leaks_bits) <= CAP


def test_ofdm_spends_spare_antennas_on_the_edges_of_its_symbols():
    """With three antennas the same strong echo gets past the null."""
    sent = {}
    for antennas in (3, 4):
        loop = link("ofdm", [0, -200, -200, -200, -200, -200, 0], antennas, pilot_snr_db=40)
        loop.channels[0] /= 2
        sent[antennas] = np.mean(loop.run(50)[35:])
        assert max(loop.leaks_bits, default=0) <= CAP
    assert sent == {3: 0, 4: 1}


@each_waveform
@pytest.mark.parametrize("scheme", [CAPPED, secprec.Constructive(eve_snr_db=-5)])
def test_the_link_resumes_within_a_second_of_a_disturbance(waveform, scheme):
    loop = link(waveform, scheme=scheme, error_outage=0.01)
    assert loop.run(15)[-1]
    loop.change = reflector(loop, 0, 13)
    assert not loop.run(9)[-1]
    loop.change = lambda time_s: 0
    assert all(loop.run(SECOND)[-10:])


@each_waveform
def test_a_step_is_counted(waveform):
    loop = link(waveform)
    loop.run(15)
    assert loop.transmitter.result()["surprised_frames"] == 0
    loop.change = reflector(loop, -5, 0)
    loop.run(5)
    over = sum(bits > CAP for bits in loop.leaks_bits)
    assert loop.transmitter.result()["surprised_frames"] == over == 1


@each_waveform
def test_energy_that_the_pilots_do_not_show_stops_the_payload(waveform):
    def disturb(heard, sent):
        for start, length in loop.transmitter.waveform.segments(4096):
            heard[1, start : start + length] += 20 * sent[0, start : start + length]

    loop = link(waveform)
    assert loop.run(15)[-1]
    loop.disturb = disturb
    assert not any(loop.run(12)[6:])
    assert loop.transmitter.result()["excess_stops"] == 1
    assert "Eve 1 measures the energy" in loop.transmitter.state


@each_waveform
def test_data_that_repeats_is_held_to_the_cap_too(waveform):
    loop = link(waveform, [0, -20], antennas=8, payload="data")
    loop.run(12)
    for period in (1, 2, 3, 4, 171):
        loop.transmitter.source.queue((np.arange(4096) // period % 4).astype(np.uint8))
    loop.transmitter.source.queue(np.zeros(4096, np.uint8))
    assert any(loop.run(6))
    assert max(loop.leaks_bits) <= CAP


def test_a_cap_waits_for_an_eve_who_reports_one_tap():
    loop = link("single-carrier")
    loop.silent = {1}
    for _ in range(20):
        assert loop.run(1) == [False]
        loop.transmitter.take_report(dataclasses.replace(loop.reports[-1], response=None))
    assert "a cap needs her echoes" in loop.transmitter.state


def jammer(loop, until_s):
    rng = np.random.default_rng(2)

    def disturb(heard, _):
        if loop.frames * FRAME_S < until_s:
            heard[1] += 3 * gaussian(rng, heard.shape[1])

    return disturb


@each_waveform
def test_interference_at_the_start_is_waited_out_or_else_counted(waveform):
    patient, hasty = (link(waveform, settle_s=each) for each in (0.5, 0))
    for loop in (patient, hasty):
        loop.disturb = jammer(loop, 0.4)
        loop.run(30)
    assert patient.transmitter.state == "waiting for Eve 1 to find her noise floor"
    assert patient.transmitter.waited_s == 0
    assert patient.run(20)[-1]
    assert max(patient.leaks_bits) <= CAP
    hasty.run(20)
    over = sum(bits > CAP for bits in hasty.leaks_bits)
    assert over > 15
    assert hasty.transmitter.result()["surprised_frames"] == pytest.approx(over, abs=2)


@each_waveform
def test_interference_that_comes_later_is_no_excess(waveform):
    loop = link(waveform)
    loop.run(15)
    loop.disturb = jammer(loop, 10)
    loop.run(2 * SECOND)
    assert loop.reports[-1].noise == pytest.approx(loop.reports[25].noise, rel=0.1)
    assert loop.transmitter.result()["excess_stops"] == 0
    assert max(loop.leaks_bits) <= CAP


def test_an_echo_so_late_that_it_fills_the_quiet_part_stops_the_payload():
    loop = link("single-carrier")
    loop.channels = np.pad(loop.channels, ((0, 0), (0, 0), (0, 256)))
    loop.channels[1, :, -1] = 0.07 * gaussian(np.random.default_rng(3), 4)
    assert not any(loop.run(30)[20:])
    assert "her noise is not known" in loop.transmitter.state


def test_a_step_is_counted_in_frames_that_she_does_not_report_on():
    loop = link("ofdm", payload="data", sample_rate_hz=2e6)
    loop.run(21)
    loop.change = reflector(loop, -5, 0)
    loop.transmitter.source.queue(np.random.default_rng(0).integers(4, size=4096, dtype=np.uint8))
    assert loop.run(3) == [True, False, False]
    assert loop.leaks_bits[0] > CAP
    assert loop.transmitter.result()["surprised_frames"] == 1


def test_a_short_packet_is_charged_what_muting_could_tell(caplog):
    loop = link("single-carrier", payload="data")
    loop.run(12)
    loop.transmitter.source.queue(np.zeros(2, np.uint8))
    assert loop.run(1) == [True]
    assert loop.transmitter.result()["predicted_leak_bits"] > 0.5
    assert "send longer packets" in caplog.text


def test_a_late_eve_can_be_given_a_cap_of_her_own():
    loop = Loop(CAPPED, echoes(FLAT, 6, receivers=3), eves=1)
    loop.run(3)
    loop.transmitter.set_scheme(secprec.Constructive(max_leak_bits=[0.3, 0.05]))
    assert loop.run(15)[-1]
    assert loop.leaks_bits[-1] <= 0.05


def test_the_floor_rises_once_four_fifths_of_its_span_have():
    floor, rng = _core.NoiseFloor(400, 0.07), np.random.default_rng(0)
    values = []
    for level in [1] * 20 + [10] * 400:
        floor.add(level * rng.normal(1, 0.07))
        values.append(floor.value)
    assert values[19:339] == pytest.approx([1] * 320, rel=0.06)
    assert values[-1] == pytest.approx(10, rel=0.03)


@each_waveform
def test_an_informed_eves_points_are_equalised(waveform):
    loop = link(waveform, ROOM, scheme=secprec.MaxRatio(ir_snr_db=20), pilot_snr_db=35)
    loop.run(4)
    heard = loop.received[1][-1]
    wrong = secprec.Psk(4).decide(heard.equalised()) != heard.sent
    assert wrong.mean() < 0.05
