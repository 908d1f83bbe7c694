import hashlib

import numpy as np
import pytest
from gnuradio import blocks, filter, gr, secprec
from gnuradio.secprec.link._payload import known_payload
from gnuradio.secprec.waveforms import DAC_SCALE, _frame, _pulse, pilots_alone, waveform_named
from gnuradio.secprec.waveforms._header import Header, Payload
from gnuradio.secprec.waveforms._reading import NEEDED_SAMPLES
from gnuradio.secprec.waveforms.single_carrier import _layout
from scipy import signal

from support.channels import gaussian, rayleigh
from support.frames import spread_header
from support.link import WAVEFORMS, Loop, receiver

HEADER = Header(0xABCDEF, 2**32 - 1, 8, Payload.TEST, 4095, 64, 4096)
SINGLE_CARRIER = waveform_named("single-carrier")


def heard_through(channel):
    samples = (channel @ pilots_alone(SINGLE_CARRIER, HEADER)).astype(np.complex64)
    return samples[_pulse.PULSE_SAMPLES :][:NEEDED_SAMPLES]


def header_in(samples):
    heard = SINGLE_CARRIER.receive_frame(samples, 0.0)
    return heard and heard.frame.header


def test_the_pulse_is_gnu_radios_root_raised_cosine():
    stock = np.array(filter.firdes.root_raised_cosine(1, 2, 1, 0.5, 21))
    np.testing.assert_allclose(_pulse.PULSE, stock / np.linalg.norm(stock), atol=1e-3)


def test_pilots_are_orthogonal_even_with_skew():
    pilots = _layout.PILOT_SEQUENCES
    for skew in range(-7, 8):
        products = np.roll(pilots, skew, axis=1) @ pilots.conj().T / 127
        np.testing.assert_allclose(products, np.eye(8) * (skew == 0), atol=1e-5)


def test_the_air_format_of_version_1_is_fixed():
    """Recordings hold these frames, so a change needs a new version and a reader for this one."""
    sounding = np.zeros((8, 5995), np.complex64)
    sounding[:, _pulse.PREAMBLE : _pulse.PREAMBLE_END] = _pulse.PREAMBLE_SEQUENCES
    # The format has room to extend each pilot by 8 symbols, and a transmitter may use less.
    extended = np.arange(-8, 127 + 8)
    for start in _layout.PILOTS:
        sounding[:, start + extended] = _layout.PILOT_SEQUENCES[:, extended % 127]
    parts = sounding, spread_header(HEADER), known_payload(7, 8), _layout.PAYLOAD
    numbers = np.concatenate([np.ravel(part).astype(complex).view(float) for part in parts])
    digest = hashlib.sha256(np.rint(10 * numbers).astype("<i4").tobytes()).hexdigest()
    assert (_frame.AIR_VERSION, digest[:16]) == (1, "c827911732ef738d")


@pytest.mark.parametrize("antenna", range(8))
def test_a_header_is_heard_through_any_one_antenna(antenna):
    assert header_in(heard_through(1j * np.eye(8)[antenna])) == HEADER


def test_a_damaged_header_is_never_believed():
    rng, clean, found = np.random.default_rng(0), heard_through(np.ones(8)), set()
    for _ in range(2000):
        noisy = clean.copy()
        noisy[2 * _layout.HEADER :][:1024] += 3.5 * DAC_SCALE * gaussian(rng, 1024)
        found.add(header_in(noisy))
    assert found == {HEADER, None}


@pytest.mark.parametrize(("ppm", "cycles"), [(0, 0), (40, 0.12), (-40, -0.2)])
def test_channel_noise_and_offset_are_measured_however_the_samples_arrive(ppm, cycles):
    channel = 0.1 * rayleigh(1, 5, 0)[0, 0]
    loop = Loop(secprec.MaxRatio(), [channel])
    clean = np.concatenate([channel @ loop.air()[0] for _ in range(12)])
    fine = signal.resample_poly(clean, 64, 1, window=("kaiser", 9))
    clock = np.arange(len(clean) - 20)
    samples = np.interp(64 * (0.3 + clock * (1 + 1e-6 * ppm)), np.arange(len(fine)), fine)
    samples *= np.exp(2j * np.pi * cycles * clock)
    samples = (samples + 0.01 * gaussian(np.random.default_rng(1), len(clock))).astype(np.complex64)

    def listen(piece):
        reports = []
        listener = receiver(lambda report: reports.append(report) or True, sample_rate_hz=1e6)
        for start in range(0, len(samples), piece):
            list(listener.push(samples[start : start + piece]))
        return reports, listener.result()

    reports, result = listen(777)
    assert [report.frame for report in reports] == list(range(12))
    assert [report.encode() for report in listen(10**6)[0]] == [each.encode() for each in reports]
    assert result["carrier_offset_cycles"] == pytest.approx(cycles, abs=1e-5)
    assert reports[-1].noise == pytest.approx(1e-4, rel=0.07)
    true = DAC_SCALE * channel
    errors = [
        each.channel * np.exp(-1j * np.angle(np.vdot(true, each.channel))) - true
        for each in reports
    ]
    assert np.mean(np.abs(errors) ** 2) == pytest.approx(reports[-1].error_variance, rel=0.6)


@pytest.mark.parametrize("waveform", WAVEFORMS)
def test_noise_tones_and_nonsense_give_no_frame(waveform):
    rng, listener = np.random.default_rng(0), receiver(waveform=waveform)
    noise = gaussian(rng, 60_000)
    for samples in (
        noise,
        0 * noise,
        noise + 9 * np.exp(0.3j * np.arange(60_000)),
        noise * np.nan,
        noise * 1e30,
    ):
        assert list(listener.push(samples.astype(np.complex64))) == []
    assert listener.result()["frames"] == 0


@pytest.mark.parametrize("waveform", WAVEFORMS)
def test_a_cut_burst_is_lost_and_not_counted_as_errors(waveform):
    loop = Loop(
        secprec.MaxRatio(ir_snr_db=20), rayleigh(1, 2, 0)[0], pilot_snr_db=40, waveform=waveform
    )
    loop.run(4)
    cut = loop.air()[1][0]
    cut[9000:] = 0
    list(loop.receivers[0].push(cut))
    loop.run(4)
    result = loop.receivers[0].result()
    assert (result["lost_frames"], result["errors"]) == (1, 0)
    assert result["symbols"] > 0


def test_no_symbols_within_the_limit_can_clip():
    rng = np.random.default_rng(0)
    symbols = DAC_SCALE * _pulse.SYMBOL_LIMIT * rng.choice([-1.0, 1.0], size=(8, 5995))
    between_samples = signal.resample(_pulse.shaped(np.pad(symbols, 16)), 16 * 6027, axis=1)
    assert 0.85 < np.abs(between_samples).max() <= _frame.DAC_PEAK


def test_shaping_matches_the_stock_filter(instruction_set):
    symbols = gaussian(np.random.default_rng(0), 101).astype(np.complex64)
    stock, sink = (
        filter.interp_fir_filter_ccf(2, _pulse.PULSE.tolist()),
        blocks.vector_sink_c(),
    )
    top = gr.top_block()
    top.connect(blocks.vector_source_c(symbols.tolist()), stock, sink)
    top.run()
    np.testing.assert_allclose(_pulse.shaped(symbols), sink.data(), atol=1e-6)
