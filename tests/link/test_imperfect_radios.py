"""A cap on poor radios, judged by the true energy over the Eve's true noise spectrum."""

from collections import deque

import numpy as np
import pytest
from gnuradio import secprec
from gnuradio.secprec.link import receiver_line
from gnuradio.secprec.link.leakage._bands import ON_GRID, weighting_of
from gnuradio.secprec.waveforms import DELAYS, band_of, is_reported, waveform_named
from scipy import signal

from support.channels import gaussian
from support.link import FRAME_PERIOD, FRAME_S, WAVEFORMS, Loop, echoes

CAP = 0.05
each_waveform = pytest.mark.parametrize("waveform", WAVEFORMS)


def link(waveform="ofdm", eve_db=0, seed=0, **options):
    """A strong Eve has an attenuator, after her noise."""
    gains = np.array([[1], [10 ** (eve_db / 20)]])
    options = {"pilot_snr_db": 30, "settle_s": 0.2, "eves": 1, "waveform": waveform, **options}
    scheme = secprec.Constructive(max_leak_bits=CAP)
    loop = Loop(scheme, echoes([0], 4, seed) * gains[..., None], **options)
    loop.convert = lambda heard: heard / gains
    return loop


def neighbour(low, high, decibels):
    return lambda f: np.where((f >= low) & (f < high), 10 ** (decibels / 10), 1.0)


def wander(degrees, hz):
    rng, keep = np.random.default_rng(0), np.exp(-2 * np.pi * hz / 1e6)

    def turned(samples):
        kicks, start = rng.standard_normal(samples.shape), rng.standard_normal((len(samples), 1))
        phases, _ = signal.lfilter([(1 - keep**2) ** 0.5], [1, -keep], kicks, zi=start)
        return samples * np.exp(1j * np.radians(degrees) * phases)

    return turned


def converter(loop, row, noise_steps):
    """Of 8 bits, whose zero is between two levels. `noise_steps` is the rms of I or Q."""
    step = loop._noise / 2**0.5 / noise_steps

    def convert(heard):
        levels = np.rint(heard[row].view(float) / step + 0.4) - 0.4
        heard[row] = (levels * step).view(complex)
        return heard

    return convert


@each_waveform
def test_a_symbols_energy_is_weighed_as_a_long_fft_would(waveform):
    waveform, rng = waveform_named(waveform), np.random.default_rng(0)
    shape, taps = rng.uniform(0.3, 30, 32), gaussian(rng, len(DELAYS))
    carrier = len(waveform.frequencies) // 3
    turns = np.exp(2j * np.pi * waveform.frequencies[carrier] * np.arange(len(waveform.shape)))
    powers = np.abs(np.fft.fft(np.convolve(waveform.shape * turns, taps), 2**15)) ** 2
    expected = np.mean(powers / shape[band_of(np.fft.fftfreq(2**15))])
    weights = weighting_of(waveform, shape).on_grid[carrier]
    assert weights @ np.abs(taps @ ON_GRID) ** 2 == pytest.approx(expected, rel=0.02)


HARMLESS = {
    "a neighbour": neighbour(0.1, 0.26, 10),
    "a narrow one": neighbour(-0.1, -0.092, 22),
    "flicker": lambda f: 1 + 0.048 / np.maximum(abs(f), 1e-3),
}


@pytest.mark.parametrize(
    ("waveform", "noise"), [*(("ofdm", each) for each in HARMLESS), (WAVEFORMS[0], "a neighbour")]
)
def test_harmless_coloured_noise_does_not_stop_the_link(waveform, noise):
    loop = link(waveform)
    loop.noise_spectrum = HARMLESS[noise]
    assert all(loop.run(65)[25:])
    assert max(loop.leaks_bits) <= CAP
    assert loop.transmitter.result()["surprised_frames"] == 0


@pytest.mark.parametrize(
    "spectrum",
    [neighbour(-0.5, 0.156, 20), lambda f: np.where(32 * f % 1 < 0.7, 100, 1)],
    ids=["most of the band", "a comb"],
)
def test_interference_hides_nothing_in_the_gaps_that_it_leaves(spectrum):
    loop = link(eve_db=10)
    loop.noise_spectrum = spectrum
    assert any(loop.run(40))
    assert max(loop.leaks_bits) <= CAP


def test_her_reported_floors_are_the_true_ones_or_a_little_less():
    loop = link()
    loop.noise_spectrum = spectrum = neighbour(2.5 / 32, 8.5 / 32, 10)
    loop.run(60)
    report = loop.reports[-1]
    ratios = report.noise * report.noise_shape / loop._noise**2 / spectrum(np.fft.fftfreq(32))
    assert 0.85 < np.median(ratios) < 1
    assert 0.6 < ratios.min() < ratios.max() < 1.5


def test_a_neighbour_who_stops_is_no_longer_her_noise():
    loop = link(eve_db=10)
    loop.noise_spectrum = neighbour(-0.5, 0.156, 20)
    loop.run(30)
    loop.noise_spectrum = None
    loop.run(3)
    assert loop.reports[-1].noise * loop.reports[-1].noise_shape.max() < 3 * loop._noise**2


@pytest.mark.parametrize(("period", "on"), [(50, 25), (200, 160), (3000, 2500)])
def test_pulsed_interference_hides_nothing_between_its_pulses(period, on):
    def disturb(heard, _):
        heard[1] += 18 * gaussian(rng, FRAME_PERIOD) * is_on

    loop, rng = link(eve_db=22, pilot_snr_db=25), np.random.default_rng(0)
    loop.disturb, is_on = disturb, np.arange(FRAME_PERIOD) % period < on
    assert not any(loop.run(40))
    harmonic_mean = 1 / np.mean(1 / (1 + 18**2 * is_on))
    floor = loop.reports[-1].noise * 10**2.2 / loop._noise**2
    assert 0.8 < floor < 1.25 * harmonic_mean
    assert "too unsteady to hide anything" in loop.transmitter.state


def test_strong_interference_on_her_pilots_is_named():
    loop = link()
    loop.noise_spectrum = neighbour(0.42, 0.46, 30)
    assert not any(loop.run(40))
    assert "dB over her noise blurs her pilots" in loop.transmitter.state


@pytest.mark.parametrize(("row", "name"), [(0, "ir"), (1, "eve1")])
def test_a_starved_converter_gives_no_floor_until_the_gain_is_raised(row, name, caplog):
    loop = link()
    loop.convert = converter(loop, row, 0.3)
    assert not any(loop.run(25))
    assert f"waiting for {name} to raise its gain" in loop.transmitter.state
    result = loop.receivers[row].result()
    assert (result["noise_floor_db"], result["starved_frames"]) == (None, 25)
    assert "starved: raise the gain" in receiver_line(loop.receivers[row].totals())
    assert "raise the gain" in caplog.text
    loop.convert = converter(loop, row, 1.5)
    assert loop.run(30)[-1]


def test_a_converters_rounding_is_not_counted_as_her_noise():
    loop = link()
    loop.convert = converter(loop, 1, 0.65)
    assert loop.run(50)[-1]
    # With its rounding she hears 1.2 times her noise.
    assert 0.88 < loop.reports[-1].noise / loop._noise**2 < 1


@each_waveform
def test_chains_that_wander_within_a_frame_are_allowed_for(waveform):
    mild, wild = link(waveform, eve_db=4, seed=2), link(waveform, eve_db=4, seed=2)
    mild.chains, wild.chains = wander(1, 300), wander(5, 300)
    assert np.mean(mild.run(45)[25:]) > 0.8
    assert max(mild.leaks_bits) <= CAP
    assert not any(wild.run(40))
    assert "her channel changes within a frame" in wild.transmitter.state


@pytest.mark.parametrize(("rate_hz", "frames"), [(1e6, 1), (2e6, 2), (5e6, 5)])
def test_an_echo_that_turns_once_for_each_report_is_seen(rate_hz, frames):
    def disturb(heard, sent):
        turns = (loop.frames + np.arange(FRAME_PERIOD) / FRAME_PERIOD) / frames
        heard[1] += 3 * np.exp(2j * np.pi * turns) * (echo @ sent)

    loop = link(sample_rate_hz=rate_hz, settle_s=0, max_age_s=1, cycles=0)
    echo, loop.disturb = gaussian(np.random.default_rng(1), 4), disturb
    assert not any(loop.run(40 + 4 * frames))
    assert "over her cap: her channel" in loop.transmitter.state


@pytest.mark.parametrize("every", [1, 2, 5, 17])
def test_one_frame_of_each_run_is_reported_and_no_rate_of_turning_hides(every):
    frames = np.array([n for n in range(200 * every) if is_reported(n, every)])
    assert (frames // every).tolist() == [*range(200)]
    for turns in range(1, every):
        assert abs(np.exp(2j * np.pi * turns * frames / every).mean()) < 0.2


def with_image(decibels):
    return lambda heard: heard + [[0], [10 ** (decibels / 20)]] * heard.conj()


def with_phase_noise(degrees, hz):
    turned = wander(degrees, hz)
    return lambda heard: np.r_[heard[:1], turned(heard[1:])]


@pytest.mark.parametrize(
    ("mild", "bad"),
    [(with_image(-25), with_image(-12)), (with_phase_noise(3, 5e4), with_phase_noise(8, 2e4))],
    ids=["image", "phase noise"],
)
def test_her_own_poor_receiver_is_not_put_down_to_the_chains(mild, bad):
    first, second = link(), link()
    first.convert, second.convert = mild, bad
    assert all(first.run(35)[25:])
    assert max(first.leaks_bits) <= CAP
    assert not any(second.run(40))
    assert "her own receiver" in second.transmitter.state


def test_late_reports_are_told_from_none():
    loop, held = link(), deque()
    loop.silent = {1}
    for _ in range(40):
        loop.run(1)
        held.append(loop.reports[-1])
        if len(held) > 0.4 / FRAME_S:
            loop.transmitter.take_report(held.popleft())
    assert "those from eve1 come too late, after 0.4" in loop.transmitter.state
    loop.run(90)
    assert loop.transmitter.state == "waiting for reports from eve1"
