"""The radio on the wall clock, and the other stations' script. No test needs a fast host."""

import contextlib
import ctypes
import json
import math
import time
from types import SimpleNamespace

import numpy as np
import pytest
from gnuradio import secprec
from gnuradio.secprec.link import Receiver, ReceiverOptions, Report
from gnuradio.secprec.rehearsal import RehearsalOptions, _scripted_receivers, air_model
from gnuradio.secprec.rehearsal._script import write_script
from gnuradio.secprec.virtual_radio import WallRadio
from gnuradio.secprec.virtual_radio._address import require_plugin
from gnuradio.secprec.virtual_radio._air import OVERFLOW
from gnuradio.secprec.waveforms import FRAME_PERIOD

from support.commands import python, result
from support.commands import secprec as command
from support.link import Loop, echoes
from support.radio import virtual_air

pytestmark = pytest.mark.slow


def test_a_burst_after_its_time_is_late_and_none_waits_for_the_air():
    code = """
import json, sys, time, pmt
from gnuradio import blocks, gr, uhd
def burst(offset, seconds):
    stamp = pmt.make_tuple(pmt.from_uint64(int(seconds)), pmt.from_double(seconds % 1))
    pairs = ("tx_time", stamp), ("length", pmt.from_long(100))
    return [gr.python_to_tag((offset, pmt.intern(key), value, pmt.PMT_F)) for key, value in pairs]
sink = uhd.usrp_sink(sys.stdin.read(), uhd.stream_args("fc32", channels=[0, 1]), "length")
sink.set_samp_rate(2e6)
assert sink.get_samp_rate() == 2e6
before_s = time.monotonic()
sink.set_time_now(uhd.time_spec(1000.0))
after_s = time.monotonic()
tags = burst(0, 2000) + burst(100, 1000) + burst(200, 3000)
top, messages = gr.top_block(), blocks.message_debug()
for chain in (0, 1):
    # A stream that ended would stop the sink before the radio's message came.
    valve, bursts = blocks.copy(8), blocks.stream_mux(8, [300, 1])
    valve.set_enabled(False)
    top.connect(blocks.vector_source_c([chain + 1j] * 300, True, tags=tags), bursts, (sink, chain))
    top.connect(blocks.null_source(8), blocks.throttle(8, 1e5), valve, (bursts, 1))
top.msg_connect(sink, "async_msgs", messages, "store")
sink.set_output_multiple(100)
top.start()
while not messages.num_messages():
    time.sleep(0.01)
top.stop()
top.wait()
print("\\n" + json.dumps([before_s, after_s, str(messages.get_message(0))]))
"""
    radio = WallRadio(np.zeros((2, 100)))
    radio.ask_for_burst()
    assert radio.asked_burst() is None
    with virtual_air() as (air, served), contextlib.closing(radio):
        asked_meanwhile, get = [], air.transmitter.get
        air.transmitter.get = lambda *key: asked_meanwhile.append(radio.has_started) or get(*key)
        printed = python(
            code, input=f"{served.device('tx')},{radio.address}", env=served.environment
        )
    before_s, after_s, message = json.loads(printed.stdout.splitlines()[-1])
    (_, first_s), (_, late_s), (last, last_s) = radio.new_bursts()
    assert "time_error" in message
    assert set(asked_meanwhile) == {False}
    assert math.isnan(late_s)
    assert before_s < first_s - 1000 < after_s
    assert (last, last_s - first_s) == (2, pytest.approx(1000))
    assert np.array_equal(radio.asked_burst(), [[1j] * 100, [1 + 1j] * 100])


@contextlib.contextmanager
def soapy_receiver(address):
    """Her clock, and one call to her driver. A flowgraph's buffers would hide her delay."""
    soapy, pointer, size = ctypes.CDLL(str(require_plugin())), ctypes.c_void_p, ctypes.c_size_t
    soapy.SoapySDRDevice_makeStrArgs.restype = soapy.SoapySDRDevice_setupStream.restype = pointer
    soapy.SoapySDRDevice_getHardwareTime.restype = ctypes.c_longlong
    device = pointer(soapy.SoapySDRDevice_makeStrArgs(address.encode()))
    stream = pointer(soapy.SoapySDRDevice_setupStream(device, 1, b"CF32", None, size(0), None))
    soapy.SoapySDRDevice_activateStream(device, stream, 0, ctypes.c_longlong(0), size(0))

    def read(samples):
        flags, time_ns = ctypes.c_int(), ctypes.c_longlong()
        buffers, *outputs = map(ctypes.byref, (pointer(samples.ctypes.data), flags, time_ns))
        arguments = buffers, size(len(samples)), *outputs, ctypes.c_long(10**6)
        return soapy.SoapySDRDevice_readStream(device, stream, *arguments), time_ns.value / 1e9

    try:
        yield lambda: soapy.SoapySDRDevice_getHardwareTime(device, b"") / 1e9, read
    finally:
        soapy.SoapySDRDevice_unmake(device)


def test_a_receiver_gets_no_sample_early_and_overflows_50_ms_behind():
    """Each read is judged by the times before and after it, so the host may pause at any point."""
    samples, next_s, counts = np.zeros(1000, np.complex64), None, set()
    with (
        virtual_air() as (air, served),
        contextlib.closing(WallRadio(np.arange(3000))) as radio,
        soapy_receiver(f"{served.device('ir', 'soapy')},{radio.address}") as (now_s, read),
        # So the air can answer nothing.
        air.changed,
    ):
        for pause_s in [0] * 10 + [0.004] * 50 + [0] * 10:
            time.sleep(pause_s)
            before_s, (count, first_s), after_s = now_s(), read(samples), now_s()
            counts.add(count)
            if count == OVERFLOW:
                assert next_s is None or after_s - next_s > 0.05
                next_s = None
                continue
            assert np.array_equal(samples[:count], (round(first_s * 1e6) + np.arange(count)) % 3000)
            assert next_s is None or first_s == pytest.approx(next_s, abs=1e-7)
            next_s = first_s + count / 1e6
            assert before_s - 0.05 <= first_s < next_s <= after_s
    assert counts >= {1000, OVERFLOW}


def test_an_ir_decodes_a_looped_script_and_reports_across_its_seam():
    options = RehearsalOptions(seed=1, waveform="ofdm", sample_rate_hz=5e6, send="/dev/zero")
    model = air_model(secprec.ChannelModel(antennas=4, eves=1, fading="fixed"), None)
    scheme = secprec.Constructive(max_leak_bits=0.05)
    samples = write_script(options, scheme, model, 100).samples_with_payload(0)
    ir = Receiver(ReceiverOptions(waveform="ofdm", sample_rate_hz=5e6), report=lambda message: True)
    list(ir.push(np.tile(samples, 3)))
    frames = 3 * round(len(samples) / FRAME_PERIOD)
    assert ir.result()["payload_frames"] == frames
    assert ir.result()["delivery"]["decoded_blocks"] == ir.result()["delivery"]["blocks"]
    assert ir.result()["unreferenced_frames"] <= 0.05 * frames
    assert ir.result()["reports_sent"] >= frames // 5 - 3


def test_scripted_receivers_keep_an_endless_file_going(monkeypatch):
    loop = Loop(None, echoes([0], 4), waveform="ofdm", eves=1, pilot_snr_db=30, send="/dev/zero")
    loop.receivers[0]._acknowledge = None
    loop.run(20)
    reports = [[each for each in loop.reports if each.receiver == n][-1:] for n in (0, 1)]
    frame_s, bursts, told = FRAME_PERIOD / 1e6, [], []
    radio = SimpleNamespace(
        ask_for_burst=lambda: None,
        asked_burst=lambda: bursts[-1],
        new_bursts=lambda: [(loop.frames - 1, math.nan if loop.frames == 25 else time_s())],
    )

    def time_s():
        return loop.frames * frame_s

    def send(message):
        told.append((message.frame, loop.frames - 1))
        if not isinstance(message, Report):
            loop.transmitter.take_report(message)

    monkeypatch.setattr(_scripted_receivers, "time", SimpleNamespace(monotonic=time_s))
    options = ReceiverOptions(waveform="ofdm", sample_rate_hz=1e6)
    receivers = _scripted_receivers.ScriptedReceivers(
        radio, SimpleNamespace(send=send), reports, options, delivers=True
    )
    loop.disturb = lambda heard, sent: bursts.append(sent)
    for _ in range(70):
        loop.run(1)
        receivers.answer()
    assert {frame for frame, _ in told} >= {*range(21, 88)} - {24}
    assert all(24 != frame < newest for frame, newest in told)
    delivery = loop.transmitter.result()["delivery"]
    assert delivery["blocks"] > 60
    assert delivery["retries"] == 0
    assert delivery["bits_per_symbol"] > 0.8


def test_the_wall_clock_waits_for_no_one():
    """No host solves each symbol at this rate, so the test does not depend on this one's speed."""
    flags = "--scheme zero-forcing --irs 2 --eves 0 --seed 1 --sample-rate-hz 1e8 --wall-clock 1"
    stations = result(f"rehearse {flags}", status=1)["stations"]
    assert [each["kept_up"] for each in stations.values()] == [False, False]
    assert stations["ir"]["overflows"] > 0
    for each in stations.values():
        assert 0 < each["radio_core_share"] < each["station_core_share"]
        assert each["longest_host_pause_s"] > 0


def test_a_rate_that_the_radio_lacks_is_refused_at_once():
    said = command("rehearse --sample-rate-hz 1e9 --wall-clock 1", status=2).stderr
    assert "sample_rate_hz must be from" in said
