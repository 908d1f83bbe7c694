"""OFDM's peaks: that they are found, and that lowering them costs no receiver anything."""

import functools
from dataclasses import replace

import numpy as np
import pytest
from gnuradio import secprec
from gnuradio.secprec.link import TransmitterOptions
from gnuradio.secprec.link.transmitter._guard import Guard, Muted
from gnuradio.secprec.link.transmitter._peak_reduction import with_lower_peaks
from gnuradio.secprec.link.transmitter._precoding import precoded
from gnuradio.secprec.schemes import SecretNoise
from gnuradio.secprec.waveforms import FrameWriter, Header, waveform_named
from scipy import signal

from support.channels import gaussian
from support.frames import energy, ofdm_segments, payload_samples, true_peak, unwritten
from support.link import Loop, echoes

OFDM = waveform_named("ofdm")
HEADER = Header(1, 2, 4)
MULTIPATH = [0, -10, -20]
REGIONS = secprec.Constructive(eve_snr_db=0)
CAPPED = secprec.Constructive(max_leak_bits=0.05)


def spectra(segments):
    """From (rows, segments, samples) to (rows, OFDM symbols, carriers)."""
    windows = segments[..., : 6 * 304].reshape(len(segments), -1, 304)[..., 40:296]
    return np.fft.fft(windows, norm="ortho")[..., np.r_[-100:0, 1:101]]


def guarded(symbols, plan, **options):
    """What the guard approves, and the segments that it leaves in the buffers."""
    guard, samples = Guard(TransmitterOptions(antennas=4, waveform="ofdm", **options)), unwritten(4)
    return guard.write(HEADER, symbols, plan, samples), ofdm_segments(samples, symbols.shape[1])


def data(count=4096, irs=1):
    return np.random.default_rng(1).integers(0, 4, (irs, count))


def unchanged(plan, symbols, scale=1):
    samples = plan.writer.samples(HEADER, precoded(plan, symbols, None).plain * np.float32(scale))
    return ofdm_segments(samples, symbols.shape[1])


def measured(plan, made, writer):
    """The Eve's leak, and the segments from which it is worked out."""
    samples, count = unwritten(4), made.plain.shape[1]
    (leak,) = plan.leaks_of(writer.write(HEADER, made.plain, samples), made.plan, count)
    return leak, ofdm_segments(samples, count)


@functools.cache
def designed(scheme, irs=1):
    channels = echoes(MULTIPATH, 4, receivers=irs + 1)
    loop = Loop(scheme, channels, waveform="ofdm", eves=1, irs=irs, pilot_snr_db=30)
    for _ in range(60):
        if loop.run(1)[0]:
            return loop.transmitter.control._plan
    raise AssertionError(loop.transmitter.state)


def short_by(shortfall_db, plan, symbols):
    """The plan, were the radio so weak that this payload's own peaks passed its range."""
    scale = true_peak(unchanged(plan, symbols)) / 0.9 * 10 ** (-shortfall_db / 20)
    return replace(plan, gain=plan.gain * scale)


@pytest.mark.parametrize("level", [0.02, 0.2, 0.3, 3])
@pytest.mark.parametrize("count", [1, 200, 4096])
def test_the_headroom_is_that_of_the_peaks_between_samples(level, count):
    symbols = level * gaussian(np.random.default_rng(count), 2, count)
    writer, samples = FrameWriter(OFDM, 2, np.r_[:85, 114:200]), unwritten(2)
    written = writer.write(Header(1, 2, 2), symbols.astype(np.complex64), samples)
    true_db = 20 * np.log10(0.9 / true_peak(ofdm_segments(samples, count)))
    assert true_db - 0.15 < written.headroom_db < true_db


def test_a_frame_that_fits_is_sent_as_it_is():
    plan = short_by(-0.2, designed(secprec.ZeroForcing()), data())
    assert np.array_equal(guarded(data(), plan)[1], unchanged(plan, data()))


@pytest.mark.parametrize(("count", "irs"), [(4096, 1), (1200, 1), (100, 1), (4096, 2)])
def test_a_corrected_payload_fits_and_arrives_as_it_would_have(count, irs):
    symbols = data(count, irs)
    plan = short_by(1, designed(REGIONS, irs), symbols)
    (approved, segments), plain = guarded(symbols, plan), unchanged(plan, symbols)
    assert true_peak(segments) <= 0.9
    for number, (_, length) in enumerate(OFDM.segments(count)):
        assert not segments[:, number, length:].any()
    sent = energy(spectra(segments)) * plan.gain**2 / count
    assert approved.power == pytest.approx(sent, rel=1e-4)

    correction, taps = segments - plain, echoes(MULTIPATH, 4, receivers=irs + 1)
    arrived = signal.fftconvolve(correction[None], taps[:, :, None], axes=3).sum(axis=1)
    *at_irs, at_eve = spectra(arrived)
    for each in (*(ir[:, plan.carriers] for ir in at_irs), at_eve):
        assert energy(each) < 2e-3 * energy(correction)


def test_every_part_of_the_bound_counts_the_correction():
    plan = short_by(6, designed(CAPPED), data(100))
    made = precoded(plan, data(100), None)
    lowered = with_lower_peaks(plan, made)
    writer = plan.new_writer(listeners=plan.listeners, fills_all_carriers=True)
    before, plain = measured(plan, made, plan.writer)
    after, segments = measured(lowered.plan, lowered, writer)
    csi, scale = plan.eve_csi[0], plan.gain**2 / 100
    arrived = signal.fftconvolve(segments, csi.taps[:, None], axes=2).sum(axis=0)
    assert after.data_energy == pytest.approx(energy(arrived) * scale, rel=1e-3)
    assert energy(segments) > 1.01 * energy(plain)
    assert after.estimation_error >= 0.999 * 4 * csi.variance * energy(segments) * scale
    assert after.distortion > before.distortion


def test_a_correction_that_would_pass_a_limit_is_not_sent():
    plan = short_by(2, designed(CAPPED), data())
    assert guarded(data(), plan)[0].headroom_db > 0
    leak, _ = measured(plan, precoded(plan, data(), None), plan.writer)
    # A zero-forcing beam has no part in the null space, so any correction adds to its power.
    nulling = short_by(1, designed(secprec.ZeroForcing()), data())
    assert guarded(data(), nulling)[0].headroom_db > 0
    power_db = 10 * np.log10(nulling.design.power.mean())
    for limited, options in (
        (replace(plan, budgets=np.array([1.0001 * leak.bound])), {}),
        (nulling, {"max_power_db": power_db + 1e-3}),
    ):
        with pytest.raises(Muted, match="out of the radio's reach"):
            guarded(data(), limited, **options)
        backed_off, segments = guarded(data(), limited, **options, back_off=True)
        scale = 10 ** (backed_off.headroom_db / 20)
        assert np.allclose(segments, unchanged(limited, data(), scale))


@pytest.mark.parametrize(
    ("settings", "options", "noise", "is_corrected"),
    [
        ({}, {}, 0, True),
        ({}, {}, 0.1, False),
        ({"power_budget_db": 10}, {}, 0, False),
        ({"max_antenna_power_db": 10}, {}, 0, False),
        ({"ir_error": 0.01}, {}, 0, False),
        ({}, {"error_outage": 0.01}, 0, False),
    ],
)
def test_noise_and_a_schemes_own_limits_are_left_alone(settings, options, noise, is_corrected):
    plan = short_by(6, designed(REGIONS), data())
    design = replace(plan.design, noise=noise * plan.design.weights[..., None])
    plan = replace(plan, scheme=replace(REGIONS, **settings), design=design)
    approved, segments = guarded(data(), plan, **options, back_off=True, noise_seed=1)
    symbols = precoded(plan, data(), SecretNoise(seed=1)).with_noise
    plain = ofdm_segments(payload_samples("ofdm", symbols, plan.carriers))
    backed_off = plain * 10 ** (approved.headroom_db / 20)
    assert np.allclose(segments, backed_off, atol=1e-5) != is_corrected


def test_a_capped_link_that_needs_the_correction_keeps_its_cap_and_its_ser():
    loop = Loop(CAPPED, echoes([0], 4), waveform="ofdm", eves=1, pilot_snr_db=19)
    loop.run(40)
    assert all(loop.run(20))
    plan = loop.transmitter.control._plan
    assert true_peak(unchanged(plan, data())) > 0.9
    assert true_peak(loop.air()[0]) <= 0.9 * 1.001
    assert max(loop.leaks_bits) <= loop.transmitter.result()["worst_predicted_leak_bits"] <= 0.05
    # QPSK at 10 dB has 0.0016.
    assert loop.receivers[0].result()["ser"] < 0.0025
