"""The tables by which the core reads a single carrier, and what follows from its header."""

import functools

import numpy as np

from ... import _core
from .. import _pulse
from .._frame import FRAME_PERIOD, FRAME_SAMPLES, MAX_ANTENNAS, PAYLOAD_SYMBOLS
from .._header import read_header
from .._pulse import SAMPLES_PER_SYMBOL
from .._reading import READER_TABLES, Demodulated, FrameReader, Reading
from .._response import DELAYS, GRID, ChannelEstimator, Fit, smooth_responses
from .._samples import dense, power_of
from . import _layout
from ._layout import PILOT_SYMBOLS, PILOTS

# Pilots are sought this many samples either way, which covers 100 ppm of clock offset.
_SEARCH = 2
_SHIFTS = np.linspace(-_SEARCH, _SEARCH, 64 * _SEARCH + 1)
_ONE_CARRIER = np.zeros(1, int)
# Each antenna's pilots are the next one's 30 samples later, which leaves room for this many.
_DIMENSIONS = 18
_SOUNDED = np.arange(-4, SAMPLES_PER_SYMBOL * PILOT_SYMBOLS + 4)


@functools.cache
def reader() -> FrameReader:
    reach = _pulse.PULSE_SAMPLES + _SEARCH
    taps = np.arange(-reach, reach + 1)
    slots = np.r_[
        _layout.HEADER + np.arange(0, _layout.SPREAD_SYMBOLS, _core.SLOT_CELLS),
        _layout.QUIET_START,
        np.add.outer(_layout.PAYLOAD, range(0, _layout.SEGMENT_SYMBOLS, _core.SLOT_CELLS)).ravel(),
    ]
    tables = {
        "pilot_blocks": len(PILOTS),
        "pilot_symbols": PILOT_SYMBOLS,
        "pilots": PILOTS,
        "despreader": dense(_layout.PILOT_SEQUENCES.conj() / PILOT_SYMBOLS),
        "taps": len(taps),
        "shifts": len(_SHIFTS),
        "filters": dense(_pulse.pulse(taps[:, None] - _SHIFTS)),
        "header_bytes": _layout.HEADER_BYTES,
        "header_beams": dense(_layout.HEADER_BEAMS),
        "slots": slots,
    }
    return FrameReader(
        _core.SingleCarrierReader(READER_TABLES | tables),
        channel=(len(PILOTS), MAX_ANTENNAS),
        points=(2, PAYLOAD_SYMBOLS),
    )


def demodulated(reading: Reading) -> Demodulated | None:
    if not (found := read_header(reading.header)):
        return None
    header, figures, samples = found[0], reading.figures, reading.samples
    channels, noise = reading.channel[:, : header.antennas], figures.noise
    channel = channels.sum(axis=0) / np.float32(len(PILOTS))
    strength = float(np.vdot(channel, channel).real)
    spread_power = power_of(channels - channel).sum(axis=1).max()
    payload, later = reading.points[:, : header.symbols]
    next_shift = figures.timing + figures.timing_slope * (3 * FRAME_SAMPLES // 4)

    def fit() -> Fit:
        blocks = samples[SAMPLES_PER_SYMBOL * PILOTS[:, None] + _SOUNDED]
        return _estimator(header.antennas).fit(blocks)

    return Demodulated(
        header,
        channel[None],
        noise / (len(PILOTS) * PILOT_SYMBOLS),
        noise,
        payload,
        _ONE_CARRIER,
        figures.cfo,
        FRAME_PERIOD + round(float(_SHIFTS[0] + next_shift * (_SHIFTS[1] - _SHIFTS[0]))),
        bool(spread_power <= 0.02 * strength + (12 + 3 * header.antennas) * noise / PILOT_SYMBOLS),
        fit,
        later,
    )


@functools.cache
def _estimator(antennas: int) -> ChannelEstimator:
    spectrum = power_of(
        np.exp(-2j * np.pi * np.outer(GRID, np.arange(len(_pulse.PULSE)))) @ _pulse.PULSE
    )
    basis = smooth_responses(spectrum, _DIMENSIONS)
    margin = 32
    pilots = np.pad(_layout.EXTENDED_PILOTS[:antennas], ((0, 0), (margin, margin)))
    sent = _pulse.shaped(_pulse.DAC_SCALE * pilots)
    first = SAMPLES_PER_SYMBOL * (margin + _layout.CYCLIC) + _pulse.PULSE_SAMPLES
    model = (sent[:, first + _SOUNDED[:, None] - DELAYS] @ basis).swapaxes(0, 1)
    return ChannelEstimator(model, basis, spectrum, np.ones((len(PILOTS), antennas)))
