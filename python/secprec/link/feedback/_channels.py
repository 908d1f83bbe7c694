"""Reports as channels that `design` and `study` read."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...waveforms import DAC_SCALE, DELAYS, Waveform, power_of
from ._report import Report, ir_of

# Neighbouring carriers hardly differ.
_EVERY = 8
_SHOWN_FREQUENCIES = 32
_LEAST_SHOWN = 1e-6


class MeasuredChannels(NamedTuple):
    frame: int
    frequencies: np.ndarray
    """In cycles a sample, from the carrier."""
    draws: np.ndarray
    """(frequencies, receivers, antennas): what a pilot arrives as, over the noise's amplitude."""
    irs: int
    """How many of the receivers are. One Eve's own channel counts as an IR's."""


def frequency_response(waveform: Waveform, report: Report) -> np.ndarray:
    """(carriers, antennas), over the noise's amplitude. With no response it is flat."""
    if report.response is None:
        responses = np.tile(report.channel / DAC_SCALE, (len(waveform.frequencies), 1))
    else:
        responses = waveform.frequency_response(report.channel, report.response.taps)
    return responses.astype(complex) * report.noise**-0.5


def shown_frequencies(waveform: Waveform) -> np.ndarray:
    """Frequencies across the band in which the pilots are strong, in cycles a sample."""
    edge = waveform.frequencies.max() or waveform.sounded_frequency * 0.75
    return np.linspace(-edge, edge, _SHOWN_FREQUENCIES)


def responses_of(waveform: Waveform, taps: np.ndarray) -> np.ndarray:
    """(..., antennas, frequencies), at the `shown_frequencies`."""
    return taps @ np.exp(-2j * np.pi * np.outer(DELAYS, shown_frequencies(waveform)))


def pilot_snrs_db(waveform: Waveform, taps: np.ndarray, noise: float) -> np.ndarray:
    """(antennas, frequencies), at the `shown_frequencies`."""
    responses = responses_of(waveform, taps)
    return 10 * np.log10(np.maximum(power_of(DAC_SCALE * responses) / noise, _LEAST_SHOWN))


def measured_channels(waveform: Waveform, reports: Sequence[Report]) -> MeasuredChannels:
    draws = np.stack([frequency_response(waveform, report)[::_EVERY] for report in reports], axis=1)
    irs = max(sum(ir_of(report.receiver) is not None for report in reports), 1)
    return MeasuredChannels(
        reports[0].frame,
        waveform.frequencies[::_EVERY],
        (DAC_SCALE * draws).astype(np.complex64),
        irs,
    )
