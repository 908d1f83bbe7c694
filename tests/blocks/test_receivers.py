import numpy as np
import pytest
from gnuradio import blocks, digital, secprec

from support.channels import gaussian
from support.flowgraphs import Bench, source
from support.theory import assert_rate, psk_ser

RNG = np.random.default_rng(0)


@pytest.mark.parametrize("name", ["bpsk", "qpsk", "8psk"])
def test_the_slicers_match_the_stock_decoder(name):
    constellation = getattr(digital, f"constellation_{name}")()
    signal, sink = gaussian(RNG, 5000), blocks.vector_sink_b()
    bench = Bench(secprec.ir_receiver(constellation), signal)
    bench.top.connect(source(signal), digital.constellation_decoder_cb(constellation.base()), sink)
    assert bench.run()[0].tolist() == list(sink.data())
    fixed = secprec.eve_receiver(constellation, detector="fixed")
    assert Bench(fixed, signal).run()[0].tolist() == list(sink.data())


@pytest.mark.parametrize(("order", "snr_db"), [(2, 3), (3, 5), (4, 7), (8, 12), (64, 28)])
def test_the_informed_eve_is_maximum_likelihood(order, snr_db):
    points, sent = secprec.Psk(order).points, RNG.integers(order, size=20_000)
    u = 10 ** (snr_db / 20) * np.exp(2j * np.pi * RNG.random(len(sent)))
    signal = u * points[sent] + gaussian(RNG, len(sent))
    decided, equalised = Bench(secprec.eve_receiver(order), signal, u).run()
    nearest = np.argmin(np.abs(signal[:, None] - u[:, None] * points), axis=1)
    assert np.sum(decided != nearest) <= 1
    assert_rate(np.sum(decided != sent), len(sent), psk_ser(snr_db, order))
    np.testing.assert_allclose(equalised, signal / u, atol=1e-5)


@pytest.mark.parametrize("max_items", [7, 10**7])
def test_the_learning_eve_reads_only_the_known_symbols(max_items):
    sent = RNG.integers(4, size=2000)
    u = np.repeat(np.exp(2j * np.pi * RNG.random(40)), 50)
    known = np.arange(2000) % 50 < 4
    block = secprec.eve_receiver(4, detector="learning", known_symbols=4, block_symbols=50)
    signal = u * secprec.Psk(4).points[sent] + 0.05 * gaussian(RNG, 2000)
    decided = Bench(block, signal, np.where(known, sent, 0)).run(max_items)[0]
    np.testing.assert_array_equal(decided, np.where(known, 255, sent))


@pytest.mark.parametrize("order", [2, 4, 8, 16, 32, 64])
def test_an_order_stands_for_gray_coded_points(order):
    around = np.argsort(np.angle(secprec.Psk(order).points))
    assert {bin(step).count("1") for step in around ^ np.roll(around, 1)} == {1}


@pytest.mark.parametrize(
    "points", [digital.constellation_16qam(), [1, 1j, -1], [1, np.nan], [0, 0]]
)
def test_other_constellations_are_refused(points):
    with pytest.raises(ValueError, match="not a PSK"):
        secprec.ir_receiver(points)
