"""A scheme that is stated by its regions runs wherever ours do."""

from dataclasses import dataclass

import numpy as np
import pytest
from gnuradio import secprec
from gnuradio.secprec.regions import Anywhere, Disc, HalfPlane, Point, Wedge
from scipy.special import logsumexp

from support.channels import gaussian
from support.commands import ROOT
from support.flowgraphs import Bench
from support.link import WAVEFORMS, Loop, echoes
from support.theory import psk_ser

RandomStrips = secprec.load_scheme(f"{ROOT}/examples/random_strips.py:RandomStrips")
CAP = 0.1
RADIUS = (2**CAP - 1) ** 0.5
STRIP = HalfPlane(1, -0.1) & HalfPlane(-1, -0.1)


@dataclass(frozen=True, kw_only=True)
class Capped(secprec.RegionScheme):
    max_leak_bits: float = CAP
    at_eves: object = STRIP & Disc(RADIUS)

    def regions(self, irs, eves):
        return [Wedge(10 ** (self.ir_snr_db / 20))] * irs + [self.at_eves] * eves


def test_the_precoder_block_holds_each_eve_near_an_axis_that_it_picks_at_random():
    random = np.random.default_rng(1)
    channel = gaussian(random, 3, 4).astype(np.complex64)
    symbols = random.choice(secprec.Psk(4).points, 2000)
    block = secprec.precoder(RandomStrips(width=0.01), antennas=4, eves=2, noise_seed=1)
    sent = np.stack(Bench(block, symbols, np.tile(channel.ravel(), (2000, 1)), outputs=4).run())
    heard = channel @ sent
    near_real, near_imaginary = np.abs([heard[1:].imag, heard[1:].real]) < 0.0101
    assert np.all(near_real | near_imaginary)
    assert near_real[1].mean() == pytest.approx(0.5, abs=0.04)
    assert np.all((heard[0] * symbols.conj()).real > 10**0.5 - 1e-4)


def test_an_informed_eve_gets_the_bits_of_her_two_gains(tmp_path):
    channel, random = np.array([[1, 0], [0.6 + 0.2j, 0.5]]), np.random.default_rng(2)
    scheme, points = RandomStrips(), secprec.Psk(4).points
    sent = scheme.transmit(channel[:1], channel[1:], np.ones((100, 1)))
    gains = np.unique(np.round(sent.data @ channel[1], 9))
    assert len(gains) == 2
    noisy = random.choice(gains, 100_000) * points[0] + gaussian(random, 100_000)
    likely = logsumexp(-(np.abs(noisy[:, None, None] - points[:, None] * gains) ** 2), axis=2)
    bits = 2 - np.mean(logsumexp(likely, axis=1) - likely[:, 0]) / np.log(2)
    np.save(file := tmp_path / "channel.npy", channel[None])
    found = secprec.simulate(scheme, channels=file, symbols=50_000, seed=1)
    assert found["eves"][0]["leaked_bits"] == pytest.approx(bits, abs=0.05)


def test_a_study_sweeps_its_field_on_workers(tmp_path):
    found = secprec.study(
        scheme=RandomStrips(random_regions=False),
        vary="width",
        values=[0, 100],
        settings={"antennas": 4, "eves": 2, "true_eve_error": 0.01},
        draws=400,
        out=tmp_path,
        workers=1,
    )
    line, free = (each["metrics"] for each in found["points"])
    # The mean of 1 / ‖h‖² on N antennas is 1 / (N − 1).
    assert free["power_db"]["low"] < 10 * np.log10(10 / 3) < free["power_db"]["high"]
    assert line["power_db"]["value"] > free["power_db"]["high"]
    assert (line["broken_share"]["value"], free["broken_share"]["value"]) == (1, 0)


@pytest.mark.parametrize(("waveform", "irs"), [("ofdm", 1), ("single-carrier", 2)])
def test_the_guard_sends_one_that_keeps_its_cap(waveform, irs):
    channels = echoes([0], 6, receivers=irs + 1)
    loop = Loop(Capped(), channels, irs=irs, eves=1, waveform=waveform, pilot_snr_db=30)
    assert all(loop.run(25)[15:])
    assert max(loop.leaks_bits) <= CAP
    for ir in loop.receivers[:irs]:
        assert psk_ser(11) < ir.result()["ser"] < psk_ser(9)


@pytest.mark.parametrize("waveform", WAVEFORMS)
def test_the_guard_mutes_regions_that_ignore_their_cap(waveform):
    loop = Loop(Capped(at_eves=Anywhere()), echoes([0], 4), eves=1, waveform=waveform)
    assert not any(loop.run(60))
    assert "the scheme's own design sends her that" in loop.transmitter.state


def test_the_link_refuses_at_once_to_make_a_point_robust():
    class Exact(secprec.RegionScheme):
        def regions(self, irs, eves):
            return [Point(3)] * irs + [Point(0)] * eves

    with pytest.raises(ValueError, match="the IR: no exact point holds under a CSI error"):
        secprec.link_transmitter(Exact(), antennas=4, eves=1, error_outage=0.1)


def test_an_eves_multipath_takes_no_region_of_the_users_and_is_capped_as_under_ours():
    class OneEach(Capped):
        def regions(self, irs, eves):
            assert eves == 1
            return [Wedge(10**0.5), Disc(RADIUS)]

    sent = []
    for scheme in (OneEach(max_leak_bits=[CAP]), secprec.Constructive(max_leak_bits=CAP)):
        loop = Loop(scheme, echoes([0, -4, -8], 8), eves=1, error_outage=0.1, pilot_snr_db=35)
        sent.append(sum(loop.run(25)))
        assert max(loop.leaks_bits) <= CAP
    assert sent[0] == sent[1] > 10
