"""The readers parse whatever is on the air."""

import numpy as np
import pytest
from gnuradio.secprec.link.feedback._report import parse_report
from gnuradio.secprec.waveforms import FRAME_PERIOD, WAVEFORMS, Header, Payload
from gnuradio.secprec.waveforms.ofdm import _layout as ofdm
from gnuradio.secprec.waveforms.single_carrier import _layout as single

from support.frames import as_cut, drawn, empty_frame, some_carriers, whole_frame
from support.link import receiver

each_waveform = pytest.mark.parametrize("waveform", WAVEFORMS)
# The frame finder lets through anything under 1e12.
ODD = np.float32([np.nan, np.inf, -np.inf, 3e38, 1e19, 9e11, 1e6, 1e-30, 0])


def frame_as_heard(waveform, number=0):
    header = Header(1, number, 2, Payload.DATA, 1, 4, 4096)
    samples = np.array([0.2, 0.1j]) @ whole_frame(waveform, header, drawn(2, 4096) / 3)
    samples = np.pad(samples, (0, FRAME_PERIOD - len(samples)))
    return (samples + 1e-3 * drawn(FRAME_PERIOD, seed=number + 1)).astype(np.complex64)


def damaged(samples, rng):
    """With a run of one odd value, of noise that large, or of any bits."""
    parts, length = samples.view(np.float32).copy(), rng.choice([1, 30, 1000, 30_000])
    run = parts[rng.integers(len(parts)) :][:length]
    any_bits = np.frombuffer(rng.bytes(run.nbytes), np.float32)
    run[:] = rng.choice(
        [
            np.full_like(run, odd := rng.choice(ODD)),
            any_bits,
            odd * rng.uniform(-1, 1, len(run)).astype(np.float32),
        ]
    )
    return parts.view(np.complex64)


@each_waveform
def test_garbage_gives_no_header_but_the_one_that_was_sent(instruction_set, waveform):
    rng, clean, found = np.random.default_rng(0), as_cut(frame_as_heard(waveform)), set()
    with np.errstate(all="ignore"):
        for _ in range(200):
            heard = WAVEFORMS[waveform].receive_frame(damaged(clean, rng), 0.0)
            found.add(heard and heard.frame.header)
    assert found == {None, Header(1, 0, 2, Payload.DATA, 1, 4, 4096)}


@each_waveform
@pytest.mark.parametrize("cfo", [np.nan, np.inf, 1e300])
def test_an_offset_that_is_no_frequency_gives_no_frame(instruction_set, waveform, cfo):
    assert WAVEFORMS[waveform].receive_frame(as_cut(frame_as_heard(waveform)), cfo) is None


@each_waveform
@pytest.mark.parametrize("odd", [np.nan, np.inf])
def test_a_frame_with_a_pilot_that_is_no_number_is_never_whole(instruction_set, waveform, odd):
    clean = frame_as_heard(waveform)
    for start in ofdm.PILOTS if waveform == "ofdm" else 2 * single.PILOTS:
        samples = clean.copy()
        samples[start + 100] = odd
        with np.errstate(all="ignore"):
            heard = WAVEFORMS[waveform].receive_frame(as_cut(samples), 0.0)
        assert not (heard and heard.frame.whole)


@pytest.mark.parametrize("count", [0, 170, 172, 200])
def test_a_sound_header_that_names_too_many_carriers_or_too_few_is_refused(instruction_set, count):
    def heard(carriers):
        samples = empty_frame("ofdm", Header(1, 0, 1, Payload.DATA, 1, 4, 4096), carriers)
        return WAVEFORMS["ofdm"].receive_frame(as_cut(samples[0]), 0.0)

    assert heard(some_carriers("ofdm"))
    assert heard(np.arange(count)) is None


@each_waveform
@pytest.mark.parametrize("role", ["ir", "eve"])
def test_a_receiver_hands_on_only_numbers_and_recovers(waveform, role):
    rng, reports, received = np.random.default_rng(1), [], []
    listener = receiver(
        lambda report: reports.append(report) or True,
        waveform=waveform,
        role=role,
        sample_rate_hz=1e6,
    )
    for number in range(100):
        samples = frame_as_heard(waveform, number)
        received += listener.push(damaged(samples, rng) if 3 <= number < 95 else samples)
    assert 30 < len(received) < 95
    assert [each.header.frame for each in received[-3:]] == [97, 98, 99]
    assert all(np.isfinite(each.points).all() for each in received)
    assert len(reports) > 20
    for report in reports:
        assert np.isfinite([report.noise, report.error_variance, *report.channel]).all()
        assert parse_report(report.encode()).frame == report.frame


@each_waveform
def test_a_receiver_outlasts_one_huge_sample_in_a_quiet_part(waveform):
    listener, frames = receiver(waveform=waveform), [frame_as_heard(waveform, n) for n in range(3)]
    frames[0][11_600] = 1e9
    *_, last = listener.push(np.concatenate(frames))
    assert last.header.frame == 2
    assert np.isfinite(last.points).all()
