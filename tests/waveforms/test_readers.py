"""The core's readers, on every path, with frames and channels that plain NumPy has made."""

import numpy as np
import pytest
from gnuradio.secprec.waveforms import (
    DAC_SCALE,
    FRAME_PERIOD,
    FRAME_SAMPLES,
    WAVEFORMS,
    Header,
    Payload,
    _pulse,
)
from gnuradio.secprec.waveforms.ofdm import _layout as ofdm
from gnuradio.secprec.waveforms.single_carrier import _layout as single

from support.frames import as_cut, drawn, energy, some_carriers, whole_frame

pytestmark = pytest.mark.usefixtures("instruction_set")
each_waveform = pytest.mark.parametrize("waveform", WAVEFORMS)
QUIET = slice(11_318, 11_830)


class Air:
    """A frame through (antennas, echoes) gains, whose echoes come `delays` samples late."""

    def __init__(self, waveform, antennas=2, count=4096, delays=(0,)):
        self.waveform, self.delays = WAVEFORMS[waveform], delays
        self.header = Header(0xABCDEF, 77, antennas, Payload.DATA, 3, 4, count)
        self.symbols, self.gains = drawn(antennas, count) / 3, drawn(antennas, len(delays), seed=1)
        spectra = np.fft.fft(whole_frame(waveform, self.header, self.symbols), FRAME_SAMPLES)
        self.samples = np.fft.ifft((spectra * self.at(np.fft.fftfreq(FRAME_SAMPLES))).sum(axis=0))
        self.samples = as_cut(self.samples)

    def at(self, frequencies):
        return self.gains @ np.exp(-2j * np.pi * np.outer(self.delays, frequencies))

    def read(self, noise=0.0, cfo=0.0, told_cfo=0.0):
        times = np.arange(len(self.samples))
        self.raw = self.samples * np.exp(2j * np.pi * cfo * times)
        self.raw = (self.raw + noise * drawn(len(times), seed=2)).astype(np.complex64)
        return self.waveform.receive_frame(self.raw, told_cfo)


def error_db(found, expected):
    assert found.shape == expected.shape
    return 10 * np.log10(energy(found - expected) / energy(expected))


def matched(samples):
    return np.convolve(samples, _pulse.PULSE, "same")


def on_carriers(samples, starts):
    return np.fft.fft(samples[starts[:, None] + np.arange(256)], norm="ortho")[:, ofdm.CARRIERS]


@pytest.mark.parametrize(("antennas", "count"), [(1, 1), (3, 1027), (8, 4096)])
@pytest.mark.parametrize(("cfo", "left"), [(0, 0), (0.2, 1e-4), (-0.03, -5e-5)])
def test_ofdm_gives_the_channel_on_each_carrier_and_the_points_through_it(
    antennas, count, cfo, left
):
    air, carriers = Air("ofdm", antennas, count, (0, 1.3, 4)), some_carriers("ofdm")
    heard = air.read(1e-5, cfo, cfo - left)
    frame, true = heard.frame, air.at(ofdm.CARRIERS / 256)
    assert (frame.header, frame.whole) == (air.header, True)
    assert np.array_equal(frame.carriers, carriers)
    assert heard.cfo == pytest.approx(cfo, abs=1e-7)
    # What is left of the offset spills from each carrier into its neighbours.
    most_db = -23 if left else -60
    true *= np.exp(1j * np.angle(np.vdot(true, frame.channel.T)))
    assert error_db(frame.channel.T, DAC_SCALE * true) < most_db
    points = (true[:, np.resize(carriers, count)] * air.symbols).sum(axis=0)
    assert error_db(frame.payload, points) < most_db


@pytest.mark.parametrize(
    ("antennas", "count", "delay"), [(1, 1, 0), (3, 1027, 1.25), (8, 4096, -0.75)]
)
@pytest.mark.parametrize(("cfo", "left"), [(0, 0), (0.2, 1e-4), (-0.03, -5e-5)])
def test_the_single_carrier_gives_the_channel_and_the_points_through_it(
    antennas, count, delay, cfo, left
):
    air = Air("single-carrier", antennas, count, (delay,))
    heard = air.read(1e-5, cfo, cfo - left)
    frame, true = heard.frame, air.gains[:, 0]
    assert (frame.header, frame.whole) == (air.header, True)
    assert frame.next_start == FRAME_PERIOD + round(delay)
    assert heard.cfo == pytest.approx(cfo, abs=1e-7)
    true = true * np.exp(1j * np.angle(np.vdot(true, frame.channel[0])))
    # An offset spoils the pilots' orthogonality. Without one, the cut pulse still leaves -45 dB.
    most_db = -25 if left else -44
    assert error_db(frame.channel[0], DAC_SCALE * true) < most_db
    assert error_db(frame.payload, true @ air.symbols) < most_db


def test_ofdms_points_and_noise_are_bins_of_ffts():
    air = Air("ofdm")
    frame, carriers = air.read(0.01).frame, some_carriers("ofdm")
    bins = on_carriers(air.raw, ofdm.DATA + ofdm.WINDOW - 10) / ofdm.SCRAMBLER
    # The noise itself is at -32 dB, and only the pilots' phases and delays take a little of it.
    assert error_db(frame.payload, bins[:, carriers].ravel()[:4096]) < -50
    quiet = on_carriers(air.raw, QUIET.start + np.array([0, 256]))
    assert frame.noise == pytest.approx(np.mean(np.abs(quiet) ** 2), rel=1e-5)


def test_the_single_carriers_points_and_noise_are_those_of_the_matched_filter():
    air = Air("single-carrier")
    frame, filtered = air.read(0.01).frame, matched(air.raw)
    places = 2 * (single.PAYLOAD[:, None] + np.arange(1024)).ravel()
    assert error_db(frame.payload, filtered[places]) < -50
    assert error_db(frame.half_symbol_samples, filtered[places + 1]) < -50
    assert frame.noise == pytest.approx(np.mean(np.abs(filtered[QUIET][::2]) ** 2), rel=1e-5)


@each_waveform
def test_the_quiet_part_has_the_spectrum_of_a_hann_window(waveform):
    air = Air(waveform)
    heard = air.read(0.01, 0.1, 0.1)
    samples = air.raw * np.exp(-0.2j * np.pi * np.arange(len(air.raw)))
    assert np.abs(heard.samples - samples).max() < 1e-5
    window = np.sin(np.pi * np.arange(1, 513) / 513) ** 2
    powers = np.abs(np.fft.fft(samples[QUIET] * window)) ** 2 / energy(window)
    assert heard.quiet_powers == pytest.approx(powers, rel=1e-3)
    in_band = powers[np.abs(np.fft.fftfreq(512)) < 0.39]
    figures = air.waveform._reader().read(air.raw, 0.1).figures
    found = figures.mean_power, figures.typical_power, figures.highest_power
    expected = in_band.mean(), np.median(in_band) / np.log(2), powers.max()
    assert found == pytest.approx(expected, rel=1e-5)
    assert figures.peak_iq == np.abs(air.raw.view(np.float32)).max()


@each_waveform
def test_the_channels_error_is_about_as_stated(waveform):
    air = Air(waveform, 8)
    frame = air.read(0.1).frame
    true = DAC_SCALE * np.broadcast_to(air.gains.T, frame.channel.shape)
    true = true * np.exp(1j * np.angle(np.vdot(true, frame.channel)))
    assert 0.4 < np.mean(np.abs(frame.channel - true) ** 2) / frame.variance < 2


@each_waveform
def test_a_channel_that_changes_within_the_frame_is_not_whole(waveform):
    air = Air(waveform)
    air.samples[9000:] *= 0.3
    frame = air.read(0.01).frame
    assert (frame.header, frame.whole) == (air.header, False)
