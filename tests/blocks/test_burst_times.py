"""When bursts are to start, by a radio's clock and a host's that only the test moves."""

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, secprec
from gnuradio.secprec.blocks._framer import Framer
from gnuradio.secprec.link import Transmitter, TransmitterOptions
from gnuradio.secprec.waveforms import FRAME_PERIOD, FRAME_SAMPLES

LEAD_S = 0.06
FRAMES = 300
# At the higher one, frames are made in batches.
each_rate = pytest.mark.parametrize("rate_hz", [1.25e6, 20e6])


class Host:
    """In place of the framer's `time`."""

    def __init__(self, stall_s):
        self.now_s, self._stall_s, self._sleeps = 0.0, stall_s, 0

    def monotonic(self):
        return self.now_s

    def sleep(self, seconds):
        self._sleeps += 1
        self.now_s += seconds + self._stall_s * (self._sleeps == 10)


def bursts(monkeypatch, tmp_path, rate_hz, *, load, stall_s=0.0):
    """The gaps between them in samples, and how early each left the block.

    Making a frame takes `load` times as long as it lasts.
    """
    host, left_s = Host(stall_s), []
    monkeypatch.setattr("gnuradio.secprec.blocks._framer.time", host)

    def work(*_):
        host.now_s += load * FRAME_PERIOD / rate_hz

    class Watched(Framer):
        def _process(self, inputs, outputs):
            made = super()._process(inputs, outputs)
            left_s.extend([self.clock()] * (made // FRAME_SAMPLES))
            return made

    options = TransmitterOptions(
        antennas=1, sample_rate_hz=rate_hz, lead_s=LEAD_S, reports=f"ipc://{tmp_path}/reports"
    )
    framer = Watched(Transmitter(secprec.MaxRatio(), options), options)
    framer.clock, framer.transmitter.on_frame = lambda: 1000 + host.now_s, work
    top, sink = gr.top_block(), blocks.tag_debug(8, "", "tx_time")
    sink.set_display(False)
    sink.set_save_all(True)
    top.connect(framer, blocks.head(8, FRAMES * FRAME_SAMPLES), sink)
    top.run()
    starts_s = np.array([sum(pmt.to_python(tag.value)) for tag in sink.current_tags()])
    assert len(starts_s) == FRAMES
    return np.rint(np.diff(starts_s) * rate_hz) - FRAME_PERIOD, starts_s - left_s[:FRAMES]


@each_rate
def test_a_host_that_keeps_up_leaves_no_gap(monkeypatch, tmp_path, rate_hz):
    gaps, early_s = bursts(monkeypatch, tmp_path, rate_hz, load=0.5)
    assert not gaps.any()
    assert LEAD_S / 3 < early_s.min() < early_s.max() < 1.2 * LEAD_S


@each_rate
def test_a_stall_costs_one_gap_and_no_late_burst(monkeypatch, tmp_path, rate_hz):
    gaps, early_s = bursts(monkeypatch, tmp_path, rate_hz, load=0.5, stall_s=1.0)
    assert gaps[gaps != 0] / rate_hz == pytest.approx([1.0], abs=0.02)
    assert early_s.min() > LEAD_S / 3


@each_rate
def test_a_host_that_is_too_slow_leaves_gaps_and_no_late_burst(monkeypatch, tmp_path, rate_hz):
    gaps, early_s = bursts(monkeypatch, tmp_path, rate_hz, load=1.5)
    assert gaps.min() == 0 < np.count_nonzero(gaps) < FRAMES / 4
    assert early_s.min() > 0
