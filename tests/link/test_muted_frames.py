"""The guard writes a payload into the radio's buffers before it knows whether that may go."""

from dataclasses import replace

import numpy as np
import pytest
from gnuradio import secprec
from gnuradio.secprec.waveforms import Header

from support.frames import empty_frame, unwritten
from support.link import FRAME_S, WAVEFORMS, Loop, echoes

each_waveform = pytest.mark.parametrize("waveform", WAVEFORMS)


def is_sent(loop, waveform, symbols):
    """If not, the buffers must hold a frame that has no payload and announces none."""
    outputs, number = unwritten(loop.transmitter.antennas), loop.frames
    loop.transmitter.source.queue(symbols.astype(np.uint8))
    frame = loop.transmitter.make_frame(number * FRAME_S, list(outputs))
    if not frame.segments:
        expected = empty_frame(waveform, Header(12345, number, len(outputs)), np.arange(171))
        assert np.abs(outputs - expected).max() < 1e-5
        for start, length in loop.transmitter.waveform.segments(4096):
            assert not outputs[:, start : start + length].any()
    return bool(frame.segments)


@each_waveform
def test_a_payload_that_would_clip_is_written_over(waveform):
    loop = Loop(secprec.MaxRatio(ir_snr_db=50), echoes([0], 4), waveform=waveform, payload="data")
    loop.run(3)
    assert not is_sent(loop, waveform, np.arange(4096) % 4)
    assert loop.transmitter.result()["muted_by_reason"] == {"out_of_reach": 4096}


@each_waveform
def test_a_payload_whose_own_samples_pass_the_cap_is_written_over(waveform):
    """The design is just under the cap, so the data alone decide which frames pass it."""

    def tightened(plan):
        return replace(plan, budgets=np.array([1.0001 * plan.leaks[0].bound]))

    outcomes = set()
    for seed in range(6):
        scheme, channels = secprec.Constructive(max_leak_bits=0.1), echoes([0, -20], 8)
        loop = Loop(scheme, channels, eves=1, waveform=waveform, payload="data")
        loop.run(12)
        loop.transmitter.source.budgeted = tightened
        sent = is_sent(loop, waveform, np.random.default_rng(seed).integers(4, size=4096))
        assert loop.transmitter.result()["muted_by_reason"] == ({} if sent else {"over_cap": 4096})
        outcomes.add(sent)
    assert outcomes == {True, False}
