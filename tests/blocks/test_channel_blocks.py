import numpy as np
import pmt
import pytest
from gnuradio import blocks, secprec

from support.channels import gaussian, rayleigh
from support.flowgraphs import Bench, source, tag

RNG = np.random.default_rng(0)


def test_the_source_streams_its_model():
    model = {"antennas": 3, "eves": 1, "unlisted_eves": 1, "block_symbols": 5.0, "ir_error": 0.1}
    block = secprec.channel_source(**model, seed=4, estimate_out=True)
    block.set_path_loss_db([0, 3, 6])
    outputs = Bench(block, limit=1000).run(33)
    expected = secprec.ChannelStream(secprec.ChannelModel(**model, path_loss_db=[0, 3, 6]), seed=4)
    for output, channels in zip(outputs, expected.take(1000), strict=True):
        np.testing.assert_array_equal(output, channels.reshape(1000, -1))


def test_the_wiretap_matches_the_stock_matrix_block():
    channel, samples = rayleigh(1, 3, 1)[0], gaussian(RNG, 3, 500)
    block = secprec.wiretap_channel(antennas=3, eves=1, ir_noise=0, eve_noise=0)
    bench = Bench(block, *samples, np.tile(channel, (500, 1, 1)), tags=[tag(9, "mine", pmt.PMT_T)])
    stock, sinks = (
        blocks.multiply_matrix_cc(channel.tolist()),
        [blocks.vector_sink_c() for _ in range(2)],
    )
    for port, stream in enumerate(samples):
        bench.top.connect(source(stream), (stock, port))
    for port, sink in enumerate(sinks):
        bench.top.connect((stock, port), sink)
    np.testing.assert_allclose(bench.run(64), [sink.data() for sink in sinks], atol=1e-5)
    assert bench.tags("mine", 0) == bench.tags("mine", 1) == [(9, True)]


def test_each_receiver_has_its_own_noise_whatever_is_connected():
    def listen(outputs, max_items):
        block = secprec.wiretap_channel(antennas=1, eves=2, ir_noise=0.5, eve_noise=[2, 4], seed=1)
        channels = np.full((30_000, 3), np.nan, complex)
        return Bench(block, np.ones(30_000, complex), channels, outputs=outputs).run(max_items)

    signals = listen(3, 10**7)
    np.testing.assert_allclose(np.cov(signals), np.diag([0.5, 2, 4]), atol=0.07)
    np.testing.assert_array_equal(listen(2, 999), signals[:2])


def test_the_effective_channel_and_the_jamming():
    channels, weights, beams = rayleigh(50, 3, 2), gaussian(RNG, 50, 3), gaussian(RNG, 50, 3, 3)
    block = secprec.effective_channel(antennas=3, eves=2, receiver=2, noise=0.5, noise_in=True)
    u, noise = Bench(block, channels, weights, beams).run()
    for index in range(50):
        own = channels[index, 2]
        assert u[index] == pytest.approx(own @ weights[index], abs=1e-5)
        assert noise[index] == pytest.approx(
            0.5 + np.linalg.norm(own @ beams[index]) ** 2, rel=1e-5
        )


def test_colluders_reach_the_best_sinr_of_any_combination():
    count, thermal = 20_000, np.array([0.5, 1, 2])
    channel, weights = rayleigh(1, 3, 3)[0], gaussian(RNG, 3)
    beams = 3 * gaussian(RNG, 3, 3) * [1, 1, 0]
    symbols = np.exp(2j * np.pi * RNG.random(count))
    sent = np.outer(weights, symbols) + beams @ gaussian(RNG, 3, count)
    signals = channel[1:] @ sent + np.sqrt(thermal)[:, None] * gaussian(RNG, 3, count)
    block = secprec.colluding_eves(antennas=3, eves=3, eve_noise=thermal, noise_in=True)
    design = [np.tile(part.ravel(), (count, 1)) for part in (channel, weights, beams)]
    combined, u, noise = Bench(block, *signals, *design).run()
    assert np.var(combined - u * symbols) == pytest.approx(noise[0], rel=0.03)
    residual = np.linalg.lstsq(signals.T, symbols, rcond=None)[1][0] / count
    assert abs(u[0]) ** 2 == pytest.approx(1 / residual - 1, rel=0.06)
