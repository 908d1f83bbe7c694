"""The core's writer, on every path, against the frames' definitions."""

import numpy as np
import pytest
from gnuradio.secprec.waveforms import (
    DAC_SCALE,
    WAVEFORMS,
    FrameWriter,
    Header,
    Listener,
    Payload,
    _pulse,
)
from gnuradio.secprec.waveforms.ofdm import _layout
from scipy import signal

from support import frames
from support.frames import drawn, energy, payload_samples, some_carriers, unwritten

pytestmark = pytest.mark.usefixtures("instruction_set")
each_waveform = pytest.mark.parametrize("waveform", WAVEFORMS)


def header_for(antennas):
    return Header(0xABCDEF, 77, antennas, Payload.DATA, 3, 4, 4096)


def written(waveform, symbols, **options):
    """The samples, and what the writer says of them."""
    antennas = options["beams"].shape[1] if "beams" in options else len(symbols)
    writer = FrameWriter(WAVEFORMS[waveform], antennas, some_carriers(waveform), **options)
    samples = unwritten(antennas)
    return samples, writer.write(header_for(antennas), symbols, list(samples))


@each_waveform
@pytest.mark.parametrize(
    ("antennas", "count"), [(1, 0), (8, 1), (2, 171), (3, 1024), (2, 1027), (5, 4096)]
)
def test_each_antenna_sends_its_own_symbols(waveform, antennas, count):
    symbols = drawn(antennas, count)
    samples, found = written(waveform, symbols)
    expected = frames.whole_frame(waveform, header_for(antennas), symbols)
    assert np.abs(samples - expected).max() < 1e-5
    payload = payload_samples(waveform, symbols, some_carriers(waveform))
    assert found.energy == pytest.approx(energy(payload), rel=1e-5)


@each_waveform
@pytest.mark.parametrize("count", [1, 1027, 4096])
def test_each_symbol_takes_the_beam_of_its_carrier(waveform, count):
    points, beams = drawn(1, count), drawn(len(some_carriers(waveform)), 3, seed=1) / 2
    symbols = points * beams[np.arange(count) % len(beams)].T
    samples, _ = written(waveform, points, beams=beams)
    assert np.abs(samples - frames.whole_frame(waveform, header_for(3), symbols)).max() < 1e-5


def test_symbols_may_fill_carriers_that_the_header_does_not_name():
    symbols = drawn(2, 24 * 200)
    samples, _ = written("ofdm", symbols, fills_all_carriers=True)
    expected = frames.empty_frame("ofdm", header_for(2), some_carriers("ofdm"))
    expected += payload_samples("ofdm", symbols, np.arange(200))
    assert np.abs(samples - expected).max() < 1e-5


@each_waveform
@pytest.mark.parametrize("count", [1, 7, 1027, 4096])
def test_each_eves_energy_is_that_of_a_convolution(waveform, count):
    symbols, taps = drawn(3, count), drawn(2, 3, 48, seed=1)
    _, found = written(waveform, symbols, listeners=[Listener(each, np.ones(32)) for each in taps])
    sent = payload_samples(waveform, symbols, some_carriers(waveform))
    heard = signal.fftconvolve(sent[None], taps, axes=2).sum(axis=1)
    assert found.heard_energies == pytest.approx([*map(energy, heard)], rel=1e-5)


@each_waveform
def test_her_energy_at_each_frequency_is_over_her_noise_there(waveform):
    symbols, taps = drawn(2, 1000), drawn(2, 48, seed=1)
    noise = np.random.default_rng(2).uniform(0.1, 10, 32)
    _, found = written(waveform, symbols, listeners=[Listener(taps, noise)])
    sent = payload_samples(waveform, symbols, some_carriers(waveform))
    bins, start = WAVEFORMS[waveform].spectrum_bins, np.flatnonzero(sent[0])[0]
    spectrum = np.fft.fft(signal.fftconvolve(sent, taps, axes=1).sum(axis=0)[start:], bins)
    bands = np.rint(32 * np.fft.fftfreq(bins)).astype(int)
    expected = np.mean(np.abs(spectrum) ** 2 / noise[bands])
    assert found.heard_energies == pytest.approx([expected], rel=1e-5)


@pytest.mark.parametrize("place", [0, 1023, 1024, 4094])
def test_the_single_carriers_headroom_is_that_of_its_largest_i_or_q(place):
    symbols = drawn(3, 4095) / 10
    symbols[2, place] = 0.1 - 2j
    expected = 20 * np.log10(DAC_SCALE * _pulse.SYMBOL_LIMIT / 2)
    assert written("single-carrier", symbols)[1].headroom_db == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("slot", [0, 5, 23])
@pytest.mark.parametrize("instant", [-32.5, 0, 100.25, 100.5, 255.5])
def test_ofdms_headroom_is_that_of_a_peak_between_samples(slot, instant):
    """All carriers of one symbol on the last antenna add up at that instant."""
    carriers, symbols = some_carriers("ofdm"), drawn(2, 24, 171) / 20
    turns = np.exp(-2j * np.pi * _layout.CARRIERS[carriers] * instant / 256)
    symbols[1, slot] = -0.1j * turns / _layout.SCRAMBLER[slot, carriers]
    samples, found = written("ofdm", symbols.reshape(2, -1)[:, :4096].copy())
    true_db = 20 * np.log10(0.9 / frames.true_peak(frames.ofdm_segments(samples)[1, slot // 6]))
    assert true_db - 0.15 < found.headroom_db < true_db


@each_waveform
@pytest.mark.parametrize("odd", [np.nan, complex(0, -np.inf), 3e38])
@pytest.mark.parametrize("place", [0, 2000, 4095])
def test_no_figure_hides_a_symbol_that_no_dac_can_send(waveform, odd, place):
    symbols = drawn(2, 4096) / 100
    symbols[place % 2, place] = odd
    _, found = written(waveform, symbols, listeners=[Listener(drawn(2, 48), np.ones(32))])
    assert not found.headroom_db >= 0
    assert not found.heard_energies[0] < 1e30


def test_lower_peaks_come_of_a_correction_within_each_carriers_projector():
    carriers, symbols = some_carriers("ofdm"), drawn(4, 1000)
    rows = drawn(200, 1, 4, seed=1)
    projectors = (np.eye(4) - np.linalg.pinv(rows) @ rows).astype(np.complex64)
    grid = WAVEFORMS["ofdm"].with_lower_peaks(symbols, carriers, lambda: projectors)
    correction = grid.copy()
    correction[:, np.arange(1000) // 171, carriers[np.arange(1000) % 171]] -= symbols
    assert energy(np.einsum("ca,asc->sc", rows[:, 0], correction)) < 1e-9 * energy(correction)
    plain, _ = written("ofdm", symbols)
    lowered, _ = written("ofdm", grid.reshape(4, -1).copy(), fills_all_carriers=True)
    before, after = (frames.true_peak(frames.ofdm_segments(each, 1)) for each in (plain, lowered))
    assert after < 0.8 * before
