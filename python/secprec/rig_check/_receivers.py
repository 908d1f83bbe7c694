"""Each receiver's figures."""

import math
from dataclasses import replace

import numpy as np

from .._support.units import to_db
from ..link import chain_gains, receiver_name
from ..waveforms import CLIPPED, DAC_SCALE, IN_BAND, NOISE_BANDS, peak_iq, power_of
from ._distortion import Estimate, HeardChain, receiver_image_db, receiver_phase_noise_deg
from ._probe import BURST, chunk_powers
from ._results import ReceiverFigures
from ._soundings import Soundings
from ._survey import Survey

REPORT_AGE_S = 0.05
"""About how old a report is when a frame that rests on it is sent."""

_MOST_CLIPPED_SHARE = 0.02
_LEAST_NULL_REPORTS = 10


def receiver_figures(survey: Survey, number: int, soundings: Soundings | None) -> ReceiverFigures:
    """All but what rests on the probes' distortions, or on the later runs."""
    is_listed, is_remote = number in survey.rig.listed, number in survey.rig.remote
    heard = survey.heard[number]
    figures = ReceiverFigures(
        station=receiver_name(number),
        is_listed=is_listed,
        is_remote=is_remote,
        frames=len(heard.reports),
        reports_arrive=bool(heard.reports) if is_listed else None,
    )
    if soundings:
        gains = chain_gains(survey.waveform, soundings.taps, soundings.variance)
        figures = replace(
            figures,
            pilot_snr_db=to_db(DAC_SCALE**2 * gains.mean() / soundings.noise)
            if soundings.noise
            else None,
            is_starved=not soundings.noise,
            channel_change_db=_channel_change_db(soundings, gains),
        )
    return figures if is_remote else _with_her_samples(figures, survey, number)


def _with_her_samples(figures: ReceiverFigures, survey: Survey, number: int) -> ReceiverFigures:
    heard, counts = survey.heard[number], survey.probing.counts[number]
    figures = replace(figures, gain_db=survey.receive_gains[number].db, frames=counts.frames)
    if len(raw := heard.raw) and (peak := peak_iq(raw)):
        quiet, loud = np.quantile(chunk_powers(raw), [0.02, 0.9])
        figures = replace(
            figures,
            peak_dbfs=to_db(peak**2),
            clips=peak >= CLIPPED,
            hears_bursts=bool(loud > BURST**2 * quiet),
        )
    if not heard.probes:
        return figures
    noise = np.array([survey.probe.noise_in(each.segments) for each in heard.probes])
    powers, step = chunk_powers(noise), np.median([each.converter_step for each in heard.probes])
    usual = float(np.median(powers))
    return replace(
        figures,
        lost_share=max(1 - counts.frames / survey.probing.frames, 0.0),
        carrier_offset_hz=-float(np.median([each.cfo for each in heard.probes])) * survey.rate_hz,
        clips=counts.clipped_frames > _MOST_CLIPPED_SHARE * counts.frames,
        is_starved=counts.starved_frames > counts.frames / 2,
        noise_steps=float(math.sqrt(usual / 2) / step) if step else None,
        burst_share=float(np.mean(powers > BURST * np.quantile(powers, 0.25))),
        neighbour_db=_neighbour_db(noise),
    )


def with_own_faults(figures: ReceiverFigures, chains: dict[int, HeardChain]) -> ReceiverFigures:
    heard = [*chains.values()]
    return replace(
        figures, image_db=receiver_image_db(heard), phase_noise_deg=receiver_phase_noise_deg(heard)
    )


def with_null_depth(figures: ReceiverFigures, survey: Survey, number: int) -> ReceiverFigures:
    """The energy that the chains would bring her if their powers added, over what they did."""
    pairs = []
    for report in survey.heard[number].reports:
        energies = survey.null_energies.get(report.frame)
        if energies is not None and report.response and report.noise and report.energy.symbols:
            gains = chain_gains(survey.waveform, report.response.taps, report.response.variance)
            pairs.append((report.energy.mean, gains @ energies / report.noise))
    # The first may also cover frames from before the nulls.
    if len(pairs := pairs[1:]) < _LEAST_NULL_REPORTS:
        return figures
    measured, unsteered = np.array(pairs).T
    leak = Estimate(measured.mean(), measured.std(ddof=1) / math.sqrt(len(measured)))
    depth_db = to_db(unsteered.mean() / (leak.seen or leak.upper))
    return replace(figures, null_depth_db=depth_db, null_depth_is_limit=not leak.seen)


def _channel_change_db(soundings: Soundings, gains: np.ndarray) -> float | None:
    """Over a report's age. The chains turn the phases too, so it is twice the amplitudes'."""
    times_s, amplitudes = soundings.times_s, np.sqrt(gains)
    later = np.searchsorted(times_s, times_s + REPORT_AGE_S)
    (earlier,) = np.nonzero(later < len(times_s))
    if not len(earlier):
        return None
    changes = np.mean((amplitudes[later[earlier]] - amplitudes[earlier]) ** 2, axis=1)
    change = 2 * (float(np.mean(changes)) - soundings.variance)
    return to_db(max(change, 0.0) / gains.mean())


def _neighbour_db(noise: np.ndarray) -> float | None:
    """The highest band's noise over a low one's."""
    size = 4 * NOISE_BANDS
    runs = noise[..., : noise.shape[-1] // size * size].reshape(-1, size)
    spectrum = np.median(power_of(np.fft.fft(runs * np.hanning(size))), axis=0)
    bands = np.roll(spectrum, 2).reshape(NOISE_BANDS, -1).mean(axis=1)[IN_BAND]
    return to_db(float(bands.max() / (np.quantile(bands, 0.25) + 1e-300)))
