"""OFDM's peaks: that they are found, and that lowering them costs no receiver anything."""

import functools
from dataclasses import replace

import numpy as np
import pytest
from gnuradio import secprec
from gnuradio.secprec.link import TransmitterOptions
from gnuradio.secprec.link.transmitter._guard import Guard, Muted
from gnuradio.secprec.link.transmitter._peak_reduction import with_lower_peaks
from gnuradio.secprec.link.transmitter._precoding import leaks_of, precoded
from gnuradio.secprec.schemes import SecretNoise
from gnuradio.secprec.waveforms import waveform_named
from scipy import signal

from support.channels import gaussian
from support.link import Loop, echoes

OFDM = waveform_named("ofdm")
MULTIPATH = [0, -10, -20]
REGIONS = secprec.Constructive(eve_snr_db=0)
CAPPED = secprec.Constructive(max_leak_bits=0.05)


def true_peak(samples):
    padded = np.pad(samples.astype(complex), [(0, 0)] * (samples.ndim - 1) + [(32, 32)])
    return np.abs(signal.resample(padded, 32 * padded.shape[-1], axis=-1).view(float)).max()


def energy(samples):
    return np.sum(np.abs(samples) ** 2, dtype=float)


def spectra(segments):
    """From (rows, segments, samples) to (rows, OFDM symbols, carriers)."""
    windows = segments[..., : 6 * 304].reshape(len(segments), -1, 304)[..., 40:296]
    return np.fft.fft(windows, norm="ortho")[..., np.r_[-100:0, 1:101]]


def guard(**options):
    return Guard(TransmitterOptions(antennas=4, waveform="ofdm", **options))


def data(count=4096, irs=1):
    return np.random.default_rng(1).integers(0, 4, (irs, count))


def unchanged(precoder, symbols):
    return OFDM.modulate(precoded(precoder, symbols, None).symbols, precoder.plan.carriers)


@functools.cache
def designed(scheme, irs=1):
    channels = echoes(MULTIPATH, 4, receivers=irs + 1)
    loop = Loop(scheme, channels, waveform="ofdm", eves=1, irs=irs, pilot_snr_db=30)
    for _ in range(60):
        if loop.run(1)[0]:
            return loop.transmitter.control._plan
    raise AssertionError(loop.transmitter.state)


def short_by(shortfall_db, precoder, symbols):
    """The precoder, were the radio so weak that this payload's own peaks passed its range."""
    scale = true_peak(unchanged(precoder, symbols)) / 0.9 * 10 ** (-shortfall_db / 20)
    return precoder._replace(gain=precoder.gain * scale)


@pytest.mark.parametrize("level", [0.02, 0.2, 0.3, 3])
@pytest.mark.parametrize("count", [1, 200, 4096])
def test_the_headroom_is_that_of_the_peaks_between_samples(level, count):
    symbols = level * gaussian(np.random.default_rng(count), 2, count)
    segments = OFDM.modulate(symbols, np.r_[:85, 114:200])
    true_db = 20 * np.log10(0.9 / true_peak(segments))
    assert true_db - 0.15 < OFDM.headroom_db(symbols, segments) < true_db


def test_a_frame_that_fits_is_sent_as_it_is():
    precoder = short_by(-0.2, designed(secprec.ZeroForcing()), data())
    assert np.array_equal(guard().precode(data(), precoder).segments, unchanged(precoder, data()))


@pytest.mark.parametrize(("count", "irs"), [(4096, 1), (1200, 1), (100, 1), (4096, 2)])
def test_a_corrected_payload_fits_and_arrives_as_it_would_have(count, irs):
    symbols = data(count, irs)
    precoder = short_by(1, designed(REGIONS, irs), symbols)
    approved, plain = guard().precode(symbols, precoder), unchanged(precoder, symbols)
    assert true_peak(approved.segments) <= 0.9
    for number, (_, length) in enumerate(OFDM.segments(count)):
        assert not approved.segments[:, number, length:].any()
    sent = energy(spectra(approved.segments)) * precoder.gain**2 / count
    assert approved.power == pytest.approx(sent, rel=1e-4)

    correction, taps = approved.segments - plain, echoes(MULTIPATH, 4, receivers=irs + 1)
    arrived = signal.fftconvolve(correction[None], taps[:, :, None], axes=3).sum(axis=1)
    *at_irs, at_eve = spectra(arrived)
    for each in (*(ir[:, precoder.plan.carriers] for ir in at_irs), at_eve):
        assert energy(each) < 2e-3 * energy(correction)


def test_every_part_of_the_bound_counts_the_correction():
    precoder = short_by(6, designed(CAPPED), data(100))
    made, plain = precoded(precoder, data(100), None), unchanged(precoder, data(100))
    lowered, corrected = with_lower_peaks(OFDM, precoder, made)
    segments = OFDM.modulate(corrected.symbols, lowered.plan.carriers)
    (before,), (after,) = leaks_of(precoder, made, plain), leaks_of(lowered, corrected, segments)
    csi, scale = precoder.eve_csi[0], precoder.gain**2 / 100
    arrived = signal.fftconvolve(segments, csi.taps[:, None], axes=2).sum(axis=0)
    assert after.data_energy == pytest.approx(energy(arrived) * scale, rel=1e-3)
    assert energy(segments) > 1.01 * energy(plain)
    assert after.estimation_error >= 0.999 * 4 * csi.variance * energy(segments) * scale
    assert after.distortion > before.distortion


def test_a_correction_that_would_pass_a_limit_is_not_sent():
    precoder = short_by(2, designed(CAPPED), data())
    assert guard().precode(data(), precoder).headroom_db > 0
    plain = unchanged(precoder, data())
    leak = leaks_of(precoder, precoded(precoder, data(), None), plain)[0]
    # A zero-forcing beam has no part in the null space, so any correction adds to its power.
    nulling = short_by(1, designed(secprec.ZeroForcing()), data())
    assert guard().precode(data(), nulling).headroom_db > 0
    power_db = 10 * np.log10(nulling.plan.design.power.mean())
    for limited, options in (
        (precoder._replace(budgets=np.array([1.0001 * leak.bound])), {}),
        (nulling, {"max_power_db": power_db + 1e-3}),
    ):
        with pytest.raises(Muted, match="out of the radio's reach"):
            guard(**options).precode(data(), limited)
        backed_off = guard(**options, back_off=True).precode(data(), limited)
        scale = 10 ** (backed_off.headroom_db / 20)
        assert np.allclose(backed_off.segments, scale * unchanged(limited, data()))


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
    precoder = short_by(6, designed(REGIONS), data())
    design = replace(precoder.plan.design, noise=noise * precoder.plan.design.weights[..., None])
    plan = precoder.plan._replace(design=design)
    precoder = precoder._replace(scheme=replace(REGIONS, **settings), plan=plan)
    approved = guard(**options, back_off=True, noise_seed=1).precode(data(), precoder)
    plain = OFDM.modulate(precoded(precoder, data(), SecretNoise(seed=1)).symbols, plan.carriers)
    backed_off = plain * 10 ** (approved.headroom_db / 20)
    assert np.allclose(approved.segments, backed_off, atol=1e-5) != is_corrected


def test_a_capped_link_that_needs_the_correction_keeps_its_cap_and_its_ser():
    loop = Loop(CAPPED, echoes([0], 4), waveform="ofdm", eves=1, pilot_snr_db=19)
    loop.run(40)
    assert all(loop.run(20))
    precoder = loop.transmitter.control._plan
    assert true_peak(unchanged(precoder, data())) > 0.9
    assert true_peak(loop.air()[0]) <= 0.9 * 1.001
    assert max(loop.leaks_bits) <= loop.transmitter.result()["worst_predicted_leak_bits"] <= 0.05
    # QPSK at 10 dB has 0.0016.
    assert loop.receivers[0].result()["ser"] < 0.0025
