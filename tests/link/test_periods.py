"""Each interval's and each session's own figures, against theory and against the totals."""

import numpy as np
import pytest
from gnuradio import secprec
from gnuradio.secprec.link import interval_line, totals_line

from support.channels import gaussian
from support.link import WAVEFORMS, Loop, echoes, finish, packet_loop
from support.theory import psk_ser, qpsk_bits

FLAT = echoes([0], 4)


def ended(station):
    station.end_interval()
    return [each.interval for each in station.take_intervals()]


def test_an_interval_has_its_own_errors_and_all_add_up_to_the_totals():
    loop = Loop(secprec.ZeroForcing(ir_snr_db=4), FLAT, eves=1, pilot_snr_db=35)
    ir = loop.receivers[0]
    loop.run(15)
    (noisy,) = ended(ir)
    loop.transmitter.set_scheme(secprec.ZeroForcing(ir_snr_db=8))
    loop.run(15)
    (clear,) = ended(ir)

    assert noisy.ser == pytest.approx(psk_ser(4), rel=0.1)
    assert clear.ser == pytest.approx(psk_ser(8), rel=0.2)
    totals = ir.result()
    assert noisy.errors + clear.errors == totals["errors"]
    assert noisy.symbols + clear.symbols == totals["symbols"] == loop.transmitter.result()["sent"]


def test_an_eves_figure_is_her_best_detectors_and_not_the_slicers():
    channels = FLAT.copy()
    channels[1] = -FLAT[0]
    loop = Loop(secprec.MaxRatio(ir_snr_db=8), channels, pilot_snr_db=35)
    loop.silent = {1}
    loop.run(12)
    (interval,) = ended(loop.receivers[1])

    assert interval.fixed_ser > 0.99
    assert interval.informed_ser == pytest.approx(psk_ser(8), rel=0.25)
    assert interval.ser <= interval.informed_ser
    assert interval.leaked_bits == pytest.approx(qpsk_bits(8), abs=0.03)


def test_nothing_stays_healthy_once_the_frames_stop():
    loop = Loop(secprec.Constructive(max_leak_bits=0.05), FLAT, eves=1, pilot_snr_db=35)
    loop.run(40)
    assert [ended(each)[-1].state for each in loop.receivers] == ["receiving"] * 2

    for each in loop.receivers:
        (idle,) = ended(each)
        assert (idle.state, idle.symbols) == ("waiting", 0)
        assert idle.ser is idle.leaked_bits is idle.pilot_snr_db is None
        assert "SER" not in interval_line(idle, each.totals())


def test_a_muted_interval_gives_its_reason_and_no_leak():
    scheme = secprec.Constructive(max_leak_bits=0.05)
    loop = Loop(scheme, FLAT, eves=1, pilot_snr_db=35)
    loop.run(40)
    sending = ended(loop.transmitter)[-1]
    assert (sending.state, sending.cap_bits) == ("sending", [0.05])
    assert 0 < sending.predicted_leak_bits <= 0.05

    loop.transmitter.set_scheme(secprec.ZeroForcing(ir_snr_db=60))
    assert not any(loop.run(5))
    muted = ended(loop.transmitter)[-1]
    assert (muted.state, muted.muted, muted.symbols) == ("muted", 5 * 4096, 5 * 4096)
    assert "out of the radio's reach" in muted.reason
    assert "gain" in muted.advice
    assert muted.predicted_leak_bits is muted.cap_bits is None


def test_no_interval_shows_one_schemes_leak_beside_anothers_cap():
    loop = Loop(secprec.MaxRatio(), FLAT, eves=1, pilot_snr_db=35)
    loop.run(40)
    loop.transmitter.set_scheme(secprec.Constructive(max_leak_bits=0.05))
    loop.run(5)
    uncapped, capped = ended(loop.transmitter)
    assert uncapped.cap_bits is None
    assert capped.predicted_leak_bits <= capped.cap_bits[0] < uncapped.predicted_leak_bits


def test_a_receiver_counts_each_session_apart():
    first = Loop(secprec.ZeroForcing(ir_snr_db=4), FLAT[:1], pilot_snr_db=35)
    first.run(15)
    second = Loop(secprec.ZeroForcing(ir_snr_db=12), FLAT[:1], pilot_snr_db=35)
    second.transmitter._start_session([0])
    (ir,) = second.receivers = first.receivers
    first.transmitter, second.frames = second.transmitter, first.frames
    second.run(15)

    result, intervals = ir.result(), ended(ir)
    noisy, clear = result["sessions"]
    assert noisy["ser"] == pytest.approx(psk_ser(4), rel=0.1)
    assert clear["ser"] < 10 * psk_ser(12)
    assert [(each.session, each.errors) for each in intervals] == [
        (each["session"], each["errors"]) for each in (noisy, clear)
    ]
    low, high = result["ser_interval"]
    assert low <= clear["ser"] < noisy["ser"] <= high
    assert "in 2 sessions" in totals_line(ir.totals())


def test_each_intervals_goodput_adds_up_to_what_was_sent():
    loop = packet_loop(size=3000)
    finish(loop)
    for station in (loop.transmitter, loop.receivers[0]):
        interval = ended(station)[-1]
        assert round(interval.goodput_bps * interval.seconds / 8, 6) == pytest.approx(3000, abs=4)


@pytest.mark.parametrize("waveform", WAVEFORMS)
def test_the_response_is_the_channels_over_the_noise(waveform):
    channels = np.array([[[1, 0.5j], [0.3, 0]]])
    loop = Loop(secprec.MaxRatio(), channels, waveform=waveform, pilot_snr_db=30)
    stations = (loop.transmitter, loop.receivers[0])
    for station in stations:
        station.figures([])
    loop.run(3)

    for station in stations:
        figures = station.figures([])
        turns = np.exp(-2j * np.pi * np.outer([0, 1], figures.frequency_hz / 1e6))
        expected = 30 + 20 * np.log10(np.abs(channels[0] @ turns))
        assert figures.responses_db["ir"] == pytest.approx(expected, abs=1.0)
        assert not station.figures([]).responses_db


@pytest.mark.parametrize("waveform", WAVEFORMS)
def test_an_eve_who_could_read_between_bursts_has_no_figure_and_one_warning(waveform, caplog):
    loop = Loop(secprec.MaxRatio(ir_snr_db=0), np.ones((2, 1)), waveform=waveform)
    loop.silent, rng = {1}, np.random.default_rng(0)

    def interfere(heard, sent):
        for start, _ in loop.transmitter.waveform.segments(4096):
            heard[1, start + 400 : start + 500] += 20 * gaussian(rng, 100)

    loop.disturb = interfere
    for _ in range(2):
        loop.run(8)
        (interval,) = ended(loop.receivers[1])
        assert interval.symbols
        assert interval.leaked_bits is None
        assert "leak unknown" in interval_line(interval, loop.receivers[1].totals())
    assert sum("comes in bursts" in each for each in caplog.messages) == 1


def test_one_frame_gives_a_bound_and_no_low_estimate():
    loop = Loop(secprec.ZeroForcing(), FLAT, eves=1, pilot_snr_db=35)
    loop.run(20)
    eve = loop.receivers[1]
    assert ended(eve)[-1].leaked_bits < 0.01
    loop.run(1)
    (interval,) = ended(eve)
    assert (interval.leaked_bits, interval.leaked_bits_interval) == (2, [0, 2])
    assert "leak at most 2.000 bits" in interval_line(interval, eve.totals())
