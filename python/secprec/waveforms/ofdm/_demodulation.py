"""The tables by which the core reads an OFDM frame, and what follows once its header is known."""

import cmath
import functools
import math

import numpy as np

from ... import _core
from .._frame import FRAME_PERIOD, MAX_ANTENNAS, PAYLOAD_SYMBOLS, QUIET
from .._header import FIELD_BYTES, read_header
from .._pulse import DAC_SCALE, PULSE_SAMPLES
from .._reading import READER_TABLES, Demodulated, FrameReader, Reading
from .._response import GRID, ChannelEstimator, at_frequencies, smooth_responses
from .._samples import dense
from . import _layout
from ._layout import CARRIERS, PILOTS, SIZE, SOUNDED

# The antennas' pilots are 32 samples apart, which leaves room for this many.
_DIMENSIONS = 22
_DISAGREEMENT = 0.1
TO_CARRIERS = at_frequencies(CARRIERS / SIZE)


@functools.cache
def reader() -> FrameReader:
    """It fits every antenna that there could be, since the header says only later how many."""
    others, estimator = np.r_[_layout.HEADER, _layout.DATA], _estimator(MAX_ANTENNAS)
    starts = np.r_[np.r_[PILOTS, others] + _layout.WINDOW, QUIET.start, QUIET.start + SIZE]
    # From the pilots' delays, by one line through all: the other symbols', and the next frame's.
    to_delays = np.vander(np.r_[others, 1.5 * FRAME_PERIOD], 2) @ np.linalg.pinv(
        np.vander(PILOTS, 2)
    )
    # From the pilots' phases, by the line through the two nearest.
    to_phases = np.stack([np.interp(others, PILOTS, each) for each in np.eye(len(PILOTS))], axis=1)
    tables = {
        "carriers": len(CARRIERS),
        "used_carriers": _layout.USED_CARRIERS,
        "header_repeats": _layout.HEADER_REPEATS,
        "header_bytes": _layout.HEADER_BYTES,
        "map_start": FIELD_BYTES,
        "data_symbols": _layout.DATA_SYMBOLS,
        "starts": starts - PULSE_SAMPLES,
        "to_delays": to_delays,
        "to_phases": to_phases,
        "to_carriers": dense(DAC_SCALE * estimator.basis @ TO_CARRIERS),
        "header_beams": _layout.HEADER_BEAMS,
        "header_places": np.ascontiguousarray(_layout.HEADER_PLACES),
        "descrambler": _layout.SCRAMBLER.conj(),
    }
    return FrameReader(
        _core.OfdmReader(READER_TABLES | estimator.tables | tables),
        channel=(MAX_ANTENNAS, len(CARRIERS)),
        points=(PAYLOAD_SYMBOLS,),
        pilots=(len(PILOTS), len(SOUNDED)),
    )


def demodulated(reading: Reading) -> Demodulated | None:
    figures, pilots = reading.figures, reading.pilots
    if not (figures.has_carriers and (found := read_header(reading.header))):
        return None
    (header, carrier_map), fitted = found, figures.pilots
    # A copy, since many are kept.
    channel = reading.channel[: header.antennas].copy()
    return Demodulated(
        header,
        channel.T,
        DAC_SCALE**2 * fitted.variance,
        figures.noise,
        reading.points[: header.symbols],
        _carriers_of(carrier_map),
        figures.cfo,
        FRAME_PERIOD + round(_mean_delay(channel) + figures.timing),
        fitted.disagreement < _DISAGREEMENT,
        # Silent antennas would count in choosing how far to smooth.
        lambda: _estimator(header.antennas).fit(pilots, fitted.reference),
    )


@functools.lru_cache(maxsize=4)
def _carriers_of(carrier_map: bytes) -> np.ndarray:
    return np.unpackbits(np.frombuffer(carrier_map, np.uint8)).nonzero()[0]


def _mean_delay(channel: np.ndarray) -> float:
    """The channel's mean delay in samples, from the turn between neighbouring carriers."""
    return -cmath.phase(np.vdot(channel[:, :-1], channel[:, 1:])) * SIZE / (2 * math.pi)


@functools.cache
def _estimator(antennas: int) -> ChannelEstimator:
    spectrum = (np.abs(GRID) <= SOUNDED[-1] / SIZE).astype(float)
    basis = smooth_responses(spectrum, _DIMENSIONS)
    responses = at_frequencies(SOUNDED / SIZE).T @ basis
    model = _layout.PILOT_BINS[:antennas].T[..., None] * responses[:, None]
    groups = None
    if antennas.bit_count() == 1:
        # Their pilots' delays are then evenly spaced, so every so many bins hear the same mix.
        groups = np.argsort(SOUNDED % antennas, kind="stable").reshape(antennas, -1)
    return ChannelEstimator(model, basis, spectrum, _layout.PILOT_SIGNS[:, :antennas], groups)
