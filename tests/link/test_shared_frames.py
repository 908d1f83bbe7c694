"""Several IRs through both stations, over plain arithmetic."""

import numpy as np
import pytest
from gnuradio import secprec
from gnuradio.secprec.link import Transmitter, TransmitterOptions
from gnuradio.secprec.waveforms import Header, Payload
from gnuradio.secprec.waveforms._header import read_header

from support.link import WAVEFORMS, Loop, echoes

CAPPED = secprec.Constructive(max_leak_bits=0.05)


def loop_of(scheme, irs, *, eves=1, antennas=8, waveform="ofdm", **options):
    channels = echoes([0, -15] if waveform == "ofdm" else [0], antennas, seed=3, receivers=irs + 1)
    return Loop(scheme, channels, irs=irs, eves=eves, waveform=waveform, pilot_snr_db=36, **options)


def run_until(loop, is_done):
    for _ in range(150):
        if is_done():
            return
        loop.run(1)
    raise AssertionError(loop.transmitter.state)


@pytest.mark.parametrize("waveform", WAVEFORMS)
@pytest.mark.parametrize("irs", [3, 7])
def test_each_ir_gets_her_own_payload_and_the_eve_stays_under_the_cap(waveform, irs):
    loop = loop_of(
        secprec.Constructive(max_leak_bits=0.1, ir_snr_db=[6] + [9] * (irs - 1)),
        irs,
        waveform=waveform,
    )
    run_until(loop, lambda: len(loop.leaks_bits) >= irs)
    first, *others, eve = (each.result() for each in loop.receivers)
    assert 0.015 < first["ser"] < 0.055
    assert all(ir["ser"] < 0.008 and ir["information_bits"] > 1.9 for ir in others)
    assert len({each[0].sent.tobytes() for each in loop.received[:irs]}) == irs
    assert max(loop.leaks_bits) < 0.1
    assert eve["leaked_bits"] > np.mean(loop.leaks_bits)
    assert all(stream["ser"] > 0.6 for stream in eve["streams"])


@pytest.mark.parametrize("waveform", WAVEFORMS)
def test_an_unlisted_eve_does_not_pass_the_other_streams_off_as_jamming(waveform):
    loop = loop_of(secprec.ZeroForcing(ir_snr_db=15), 3, eves=0, antennas=4, waveform=waveform)
    loop.silent = {1}
    run_until(loop, lambda: len(loop.leaks_bits) >= 3)
    eve = loop.receivers[-1].result()
    assert eve["leaked_bits"] == pytest.approx(min(np.mean(loop.leaks_bits), 6), rel=0.1)
    assert eve["detectors"]["informed"]["ser"] < 0.1


def test_an_eve_who_lost_a_frame_has_no_bound():
    loop = loop_of(CAPPED, 3)
    run_until(loop, lambda: loop.leaks_bits)
    assert loop.receivers[-1].result()["leaked_bits"] is not None
    loop.disturb = lambda heard, sent: heard[-1].fill(0) if len(loop.leaks_bits) == 2 else None
    run_until(loop, lambda: len(loop.leaks_bits) == 4)
    eve = loop.receivers[-1].result()
    assert (eve["leaked_bits"], eve["lost_frames"]) == (None, 1)


def test_packets_go_to_the_ir_that_they_name():
    loop = loop_of(None, 3, payload="packets")
    got, receipts = [[] for _ in loop.receivers], []
    for each, packets in zip(loop.receivers, got, strict=True):
        each.arq.assembler.on_packet = packets.append
    loop.transmitter.source.on_receipt = receipts.append
    for size, ir in ((2000, 2), (10, 0), (20, None), (30, 3), (40, 2)):
        loop.transmitter.source.queue(np.full(size, 7, np.uint8), ir)
    run_until(loop, lambda: len(receipts) == 5)
    assert [[len(each) for each in packets] for packets in got] == [[10], [], [2000, 40], []]
    assert [(each.outcome, each.ir) for each in sorted(receipts)] == [
        *[
            ("delivered", 2),
            ("delivered", 0),
            ("dropped", None),
            ("dropped", None),
            ("delivered", 2),
        ]
    ]
    delivery = loop.transmitter.result()["delivery"]
    assert (delivery["blocks"], delivery["retries"]) == (5, 0)
    assert delivery["secrecy"]["bound"] == (5 + delivery["muted_blocks"]) * 2.0**-64
    assert delivery["secrecy"]["sacrificed_bits"] == 1109 + 4


def test_an_ir_who_is_not_served_is_refused_and_not_listed_as_an_eve():
    loop = loop_of(CAPPED, 3)
    loop.transmitter = Transmitter(
        CAPPED,
        TransmitterOptions(antennas=8, irs=2, waveform="ofdm", sample_rate_hz=1e6, settle_s=0),
    )
    run_until(loop, lambda: loop.received[0])
    result = loop.transmitter.result()
    assert result["listed_eves"] == [1]
    assert result["reports_refused"]["wrong_role"] > 0
    assert not loop.received[2]


def test_one_missing_ir_stops_the_payload_and_is_named():
    loop = loop_of(CAPPED, 3)
    loop.silent = {loop.receivers[2].number}
    assert not any(loop.run(12))
    assert loop.transmitter.state == "waiting for reports from ir2"


@pytest.mark.parametrize("irs", [1, 2, 7])
def test_the_header_holds_the_extremes(irs):
    header = Header(2**24 - 1, 2**32 - 1, 8, Payload.TEST, 4095, 64, 4096, 3, irs)
    assert read_header(header.as_bytes()) == (header, b"")


@pytest.mark.parametrize(
    ("scheme", "options", "message"),
    [
        (CAPPED, {"irs": 8}, "irs must be from 1 to 7"),
        (CAPPED, {"irs": 2, "payload": "data"}, "which name their IR"),
        (CAPPED, {"irs": 2, "send": __file__}, "which name their IR"),
        (secprec.Linear(max_leak_bits=1), {"irs": 5}, "too slow"),
        (secprec.Constructive(max_leak_bits=0), {}, "no null is exact"),
        (secprec.ZeroForcing(order=16, modulation="qam"), {}, "PSK alone"),
    ],
)
def test_what_the_link_cannot_carry_is_refused(scheme, options, message):
    with pytest.raises(ValueError, match=message):
        Transmitter(scheme, TransmitterOptions(antennas=8, eves=1, **options))
