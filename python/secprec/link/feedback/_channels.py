"""Reports as channels that `design` and `study` read."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...waveforms import DAC_SCALE, Waveform
from ._numbers import ir_of
from ._report import Report

# Neighbouring carriers hardly differ.
_EVERY = 8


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


def measured_channels(waveform: Waveform, reports: Sequence[Report]) -> MeasuredChannels:
    draws = np.stack([frequency_response(waveform, report)[::_EVERY] for report in reports], axis=1)
    irs = max(sum(ir_of(report.receiver) is not None for report in reports), 1)
    return MeasuredChannels(
        reports[0].frame,
        waveform.frequencies[::_EVERY],
        (DAC_SCALE * draws).astype(np.complex64),
        irs,
    )
