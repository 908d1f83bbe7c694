"""Changes that reach a precoder while it runs."""

import threading

import numpy as np
import pmt
from gnuradio import blocks, gr, secprec

from support.channels import design, rayleigh
from support.flowgraphs import channel_message, source, wait_until

CHANNELS = rayleigh(4, 4, 2).astype(np.complex64)


class Live:
    def __init__(self, scheme):
        self.block = secprec.precoder(scheme, antennas=4, eves=2, csi="message", weights_out=True)
        self.block.set_channel(CHANNELS[0, 0], CHANNELS[0, 1:])
        self._probe = blocks.probe_signal_vc(4)
        self._top = gr.top_block()
        self._top.connect(source([1j], repeat=True), blocks.throttle(8, 1e6), self.block)
        for port in range(4):
            self._top.connect((self.block, port), blocks.null_sink(8))
        self._top.connect((self.block, 4), self._probe)

    def __enter__(self):
        self._top.start(1000)
        return self

    def __exit__(self, *_):
        self._top.stop()
        self._top.wait()

    def post(self, index):
        self.block.to_basic_block()._post(pmt.intern("channel"), channel_message(CHANNELS[index]))

    def wait_for(self, weights):
        wait_until(lambda: np.allclose(self._probe.level(), weights, atol=1e-5))


def test_schemes_and_the_cap_can_be_swapped():
    with Live(secprec.MaxRatio()) as live:
        for scheme in (
            secprec.ConstructiveDestructive(region="complete", ir_snr_db=20),
            secprec.Conventional(max_leak_bits=0.1),
            secprec.IsotropicNoise(),
            secprec.Constructive(max_leak_bits=0.5, solver="cvxpy"),
        ):
            live.block.set_scheme(scheme)
            live.wait_for(design(scheme, CHANNELS[0]).weights)
        assert live.block.result()["muted"] == 0
        live.block.set_max_power_db(-30.0)
        live.wait_for(0)


def test_a_slow_design_leaves_the_stream_running_and_skips_overtaken_channels():
    gate, solved = threading.Event(), []

    class Slow(secprec.ZeroForcing):
        is_slow = True

        def design(self, h_ir, h_eves=None):
            solved.append(h_ir[0, 0])
            assert len(solved) == 1 or gate.wait(120)
            return super().design(h_ir, h_eves)

    weights = design(secprec.ZeroForcing(), CHANNELS).weights
    with Live(Slow()) as live:
        live.post(1)
        wait_until(lambda: len(solved) == 2)
        live.post(2)
        live.post(3)
        before = live.block.result()["sent"]
        wait_until(lambda: live.block.result()["sent"] > before + 50_000)
        live.wait_for(weights[0])
        gate.set()
        live.wait_for(weights[3])
    assert solved == list(CHANNELS[[0, 1, 3], 0, 0])
