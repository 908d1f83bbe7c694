"""One frame's samples to its symbols, with timing, frequency and phase from the pilots alone."""

import functools
from typing import NamedTuple

import numpy as np

from .. import _frame
from .._frame import PILOT_SYMBOLS, PILOTS, SAMPLES_PER_SYMBOL
from .._header import Header, read_header

# Pilots are sought this many samples either way, which covers 100 ppm of clock offset.
_SEARCH = 2
_REACH = _frame.PULSE_SAMPLES + _SEARCH
_TAPS = np.arange(-_REACH, _REACH + 1)
_SHIFTS = np.linspace(-_SEARCH, _SEARCH, 64 * _SEARCH + 1)
_FILTERS = _frame.pulse(_TAPS[:, None] - _SHIFTS).astype(np.complex64)
_PILOT_STARTS = SAMPLES_PER_SYMBOL * (PILOTS[:, None] + np.arange(PILOT_SYMBOLS)) - _REACH
_PILOT_MIDDLES = PILOTS + (PILOT_SYMBOLS - 1) / 2
_DESPREADER = _frame.PILOT_SEQUENCES.conj() / PILOT_SYMBOLS

# The timing is held over a piece of this many symbols. A row of them is one matrix product.
_PIECE = 256
_ROW = 16
_ROW_SAMPLES = SAMPLES_PER_SYMBOL * (_ROW - 1) + len(_TAPS)
_SPREAD_SYMBOLS = _frame.MAX_ANTENNAS * _frame.HEADER_SYMBOLS
# The header, the quiet part and the payload, in pieces.
_PLACES = np.concatenate(
    [
        _frame.HEADER + np.arange(_SPREAD_SYMBOLS),
        _frame.QUIET + np.arange(_frame.QUIET_SYMBOLS),
        np.add.outer(_frame.PAYLOAD, np.arange(_frame.SEGMENT_SYMBOLS)).ravel(),
    ]
).reshape(-1, _PIECE)
_ROW_STARTS = SAMPLES_PER_SYMBOL * _PLACES[:, ::_ROW] - _REACH
_TIMED = np.append(_PILOT_MIDDLES, _PLACES.mean(axis=1))
_LINE_FIT = np.linalg.pinv(np.c_[np.ones(len(PILOTS)), _PILOT_MIDDLES])
# Takes the pilots' phases to each symbol's, along the line through the two nearest.
_NEAREST = np.clip(np.searchsorted(_PILOT_MIDDLES, _PLACES.ravel()) - 1, 0, len(PILOTS) - 2)
_ALONG = ((_PLACES.ravel() - _PILOT_MIDDLES[_NEAREST]) / (PILOTS[1] - PILOTS[0]))[:, None]
_CORNERS = np.eye(len(PILOTS))
_PHASE_WEIGHTS = ((1 - _ALONG) * _CORNERS[_NEAREST] + _ALONG * _CORNERS[_NEAREST + 1]).T.astype(
    np.float32, order="C"
)
_CLIPPED = 0.99

LEAD_SAMPLES = SAMPLES_PER_SYMBOL * _frame.PREAMBLE
"""Samples before the preamble's first symbol."""
NEEDED_SAMPLES = SAMPLES_PER_SYMBOL * (_frame.QUIET + _frame.QUIET_SYMBOLS) + _REACH


class Heard(NamedTuple):
    header: Header
    channel: np.ndarray
    """In the phase of the first pilots."""
    noise: float
    payload: np.ndarray
    """In that phase too."""
    cycles: float
    next_start: int
    """Where the next frame starts if it follows at once, in samples from this one's start."""
    whole: bool
    """Whether the pilots agree from first to last, which they do not if the burst was cut."""
    clipped: bool

    @property
    def estimate_variance(self) -> float:
        return self.noise / (len(PILOTS) * PILOT_SYMBOLS)


def demodulate(samples: np.ndarray, cycles: float) -> Heard | None:
    """`samples` has NEEDED_SAMPLES from the frame's symbol 0 on. None if the header fails."""
    frame = _Synchronised(samples * phasors(-cycles, len(samples)))
    symbols = frame.symbols()
    header = read_header(symbols[:_SPREAD_SYMBOLS], frame.channels[0])
    if header is None:
        return None
    quiet = symbols[_SPREAD_SYMBOLS : -_frame.PAYLOAD_SYMBOLS]
    channels = frame.channels[:, : header.antennas]
    channel = channels.sum(axis=0) / len(PILOTS)
    strength = float(np.vdot(channel, channel).real)
    # A noiseless simulation still needs a number to divide by.
    noise = max(float(np.vdot(quiet, quiet).real) / len(quiet), 1e-10 * strength)
    spread_power = np.sum(np.abs(channels - channel) ** 2, axis=1).max()
    return Heard(
        header,
        channel.astype(complex),
        noise,
        symbols[-_frame.PAYLOAD_SYMBOLS :][: header.symbols],
        cycles + frame.phase_rate / (2 * np.pi * SAMPLES_PER_SYMBOL),
        _frame.FRAME_PERIOD + round(frame.lateness(3 * _frame.FRAME_SYMBOLS // 2)),
        bool(spread_power <= 0.02 * strength + (12 + 3 * header.antennas) * noise / PILOT_SYMBOLS),
        _frame.largest_part(samples) >= _CLIPPED,
    )


def phasors(cycles: float, count: int) -> np.ndarray:
    """exp(2πj·cycles·n), from two short tables, as that is much quicker than one long one."""
    fine = np.exp(2j * np.pi * cycles * np.arange(128)).astype(np.complex64)
    coarse = np.exp(2j * np.pi * cycles * np.arange(0, count, 128)).astype(np.complex64)
    return np.outer(coarse, fine).ravel()[:count]


@functools.cache
def _row_filter(shift: int) -> np.ndarray:
    """Takes a row's samples to its symbols."""
    matrix = np.zeros((_ROW_SAMPLES, _ROW), np.complex64)
    for symbol in range(_ROW):
        matrix[SAMPLES_PER_SYMBOL * symbol :, symbol][: len(_TAPS)] = _FILTERS[:, shift]
    return matrix


class _Synchronised:
    def __init__(self, samples: np.ndarray) -> None:
        shape = len(samples) - _ROW_SAMPLES + 1, _ROW_SAMPLES
        self._rows: np.ndarray = np.ndarray(
            shape, np.complex64, samples, strides=samples.strides * 2
        )
        # Despreading comes before the matched filter, so that trying every timing is cheap.
        responses = _DESPREADER @ self._rows[_PILOT_STARTS, : len(_TAPS)] @ _FILTERS
        best = (responses.real**2 + responses.imag**2).sum(axis=1).argmax(axis=1)
        self._timing, self._drift = _LINE_FIT @ best
        shifts = np.rint(self._timing + self._drift * _TIMED).astype(int)
        self._shifts = np.minimum(np.maximum(shifts, 0), len(_SHIFTS) - 1)
        channels = responses[np.arange(len(PILOTS)), :, self._shifts[: len(PILOTS)]]
        self._phases = np.zeros(len(PILOTS), np.float32)
        self._phases[1:] = np.angle((channels[1:] * channels[:-1].conj()).sum(axis=1)).cumsum()
        self.phase_rate = float(self._phases[-1] / (PILOTS[-1] - PILOTS[0]))
        self.channels = channels * np.exp(-1j * self._phases)[:, None]

    def lateness(self, symbol: int) -> float:
        """How many samples after its place this symbol comes."""
        return float(_SHIFTS[0] + (self._timing + self._drift * symbol) * (_SHIFTS[1] - _SHIFTS[0]))

    def symbols(self) -> np.ndarray:
        """The matched filter's outputs at _PLACES, turned back by the pilots' phase."""
        filters = np.array([_row_filter(shift) for shift in self._shifts[len(PILOTS) :].tolist()])
        phases = -self._phases @ _PHASE_WEIGHTS
        turn = np.empty(len(phases), np.complex64)
        turn.real, turn.imag = np.cos(phases), np.sin(phases)
        turn *= (self._rows[_ROW_STARTS] @ filters).ravel()
        return turn
