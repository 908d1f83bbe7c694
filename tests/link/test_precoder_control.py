"""When the transmitter sends a payload, and when it does not."""

import dataclasses

import numpy as np
import pytest
from gnuradio import secprec
from gnuradio.secprec.waveforms import _frame
from scipy import signal

from support.channels import rayleigh
from support.commands import python
from support.link import FRAME_S, WAVEFORMS, Loop

CHANNELS = rayleigh(1, 4, 2, seed=1)[0]
P2 = secprec.ConstructiveDestructive()


@pytest.mark.parametrize("waveform", WAVEFORMS)
def test_the_stretches_hold_all_that_depends_on_the_payload_and_nothing_else(waveform, monkeypatch):
    monkeypatch.setattr("secrets.randbits", lambda bits: 1)

    def frame(seed):
        loop = Loop(P2, CHANNELS, waveform=waveform, payload="data")
        loop.run(4)
        loop.transmitter.source.queue(
            np.random.default_rng(seed).integers(4, size=4096, dtype=np.uint8)
        )
        return loop.transmitter.make_frame(4 * FRAME_S), loop.transmitter.make_frame(5 * FRAME_S)

    (first, idle), (second, _) = frame(1), frame(2)
    inside = np.zeros(_frame.FRAME_SAMPLES, bool)
    for start, length in first.segments:
        inside[start : start + length] = True
    differs = (first.samples != second.samples).any(axis=0)
    assert differs[inside].mean() > 0.99
    assert not differs[~inside].any()
    assert not idle.segments
    assert not idle.samples[:, inside].any()


@pytest.mark.parametrize("receiver", [0, 2])
def test_no_payload_without_fresh_reports_from_every_listed_receiver(receiver):
    loop = Loop(P2, CHANNELS, eves=2, max_age_s=5.5 * FRAME_S)
    loop.silent = {receiver}
    assert loop.run(4) == [False] * 4
    assert loop.transmitter.state.endswith("from eve2" if receiver else "from ir")
    loop.silent = set()
    assert loop.run(3) == [False, True, True]
    loop.silent = {receiver}
    assert loop.run(8) == [True] * 5 + [False] * 3


def test_an_eve_is_listed_from_her_first_report():
    loop = Loop(secprec.ZeroForcing(), CHANNELS)
    loop.silent = {2}
    loop.run(12)
    listed, silent = (receiver.result()["leaked_bits"] for receiver in loop.receivers[1:])
    assert listed < 0.005
    assert silent > 0.5
    loop.silent = set()
    loop.run(1)
    assert loop.transmitter.result()["listed_eves"] == [1, 2]


def test_an_eve_too_many_for_the_scheme_stops_the_payload():
    loop = Loop(secprec.ZeroForcing(mask_power_db=0), CHANNELS[:, :3], eves=1)
    assert not any(loop.run(4))
    assert "a mask needs more antennas" in loop.transmitter.state


def test_reports_from_before_a_retune_are_void():
    loop = Loop(P2, CHANNELS)
    loop.run(3)
    loop.silent = {0, 1, 2}
    loop.run(1)
    loop.transmitter.void_reports()
    for report in loop.reports[-3:]:
        loop.transmitter.take_report(report)
    assert not any(loop.run(2))
    assert loop.transmitter.result()["reports_refused"]["stale"] == 3


def test_replayed_foreign_and_future_reports_are_refused():
    loop = Loop(P2, CHANNELS)
    loop.run(3)
    loop.silent = {0}
    loop.run(1)
    old, fresh = loop.reports[0], loop.reports[-3]
    accepted = loop.transmitter.result()["reports_accepted"]
    for change in (
        {"frame": old.frame},
        {"session": fresh.session ^ 1},
        {"frame": 4},
        {"channel": np.ones(3)},
    ):
        loop.transmitter.take_report(dataclasses.replace(fresh, **change))
    loop.transmitter.take_report(fresh)
    loop.transmitter.take_report(fresh)
    result = loop.transmitter.result()
    assert result["reports_accepted"] == accepted + 1
    assert (result["reports_refused"]["replayed"], result["reports_refused"]["malformed"]) == (4, 1)


@pytest.mark.parametrize("waveform", WAVEFORMS)
def test_a_target_out_of_reach_is_stated_in_db_and_never_clipped(waveform):
    def shortfall(ir_snr_db, **options):
        loop = Loop(
            secprec.MaxRatio(ir_snr_db=ir_snr_db), CHANNELS[:1], waveform=waveform, **options
        )
        payloads = loop.run(5)
        between_samples = signal.resample(loop.air()[0], 8 * _frame.FRAME_PERIOD, axis=1)
        assert np.abs(between_samples.astype(complex).view(float)).max() <= _frame.DAC_PEAK
        return any(payloads), loop.transmitter.result()

    sent, result = shortfall(50)
    assert not sent
    assert set(result["muted_by_reason"]) == {"out_of_reach"}
    assert shortfall(50 - result["shortfall_db"] - 0.1)[1]["muted"] == 0
    assert shortfall(50 - result["shortfall_db"] + 1)[1]["muted"] > 0
    sent, result = shortfall(50, back_off=True)
    assert sent
    assert result["backed_off_frames"] == result["payload_frames"]


def test_clipped_frames_are_counted_and_not_reported():
    loop = Loop(secprec.MaxRatio(), 30 * CHANNELS[:1])
    for _ in range(3):
        list(
            loop.receivers[0].push(
                np.clip(loop.air()[1][0].view(np.float32), -1, 1).view(np.complex64)
            )
        )
    assert loop.receivers[0].result()["clipped_frames"] == 3
    assert loop.reports == []


@pytest.mark.parametrize("waveform", WAVEFORMS)
def test_user_data_arrives_and_is_counted_in_no_ser(waveform):
    scheme = secprec.ZeroForcing(ir_snr_db=25, order=8)
    loop = Loop(scheme, CHANNELS, eves=2, payload="data", waveform=waveform, pilot_snr_db=35)
    packets = [
        np.random.default_rng(size).integers(8, size=size, dtype=np.uint8)
        for size in (1, 1500, 4096)
    ]
    for packet in (*packets, np.zeros(4097, np.uint8), np.full(3, 8, np.uint8)):
        loop.transmitter.source.queue(packet)
    loop.run(7)
    assert [each.decided.tolist() for each in loop.received[0]] == [
        each.tolist() for each in packets
    ]
    assert loop.receivers[0].result()["symbols"] == 0
    assert loop.transmitter.result()["dropped_packets"] == 2


@pytest.mark.slow
def test_a_design_process_ends_though_a_large_result_is_on_its_way():
    python(
        "import time\n"
        "from gnuradio.secprec._support.processes import process_pool\n"
        "for _ in range(3):\n"
        "    with process_pool(1) as pool:\n"
        "        [pool.submit(bytes, 2**24) for _ in range(20)][1].result()\n"
        "        time.sleep(0.02)\n",
        timeout=60,
    )
