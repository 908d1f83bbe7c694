"""One frame's samples to its symbols, with timing, frequency and phase from the pilots alone."""

import functools

import numpy as np

from .. import _frame, _pulse
from .._pulse import SAMPLES_PER_SYMBOL
from .._response import DELAYS, GRID, ChannelEstimator, Fit, smooth_responses
from .._samples import power_of
from .._waveform import Demodulated
from . import _layout
from ._layout import PILOT_SYMBOLS, PILOTS, SPREAD_SYMBOLS

# Pilots are sought this many samples either way, which covers 100 ppm of clock offset.
_SEARCH = 2
_REACH = _pulse.PULSE_SAMPLES + _SEARCH
_TAPS = np.arange(-_REACH, _REACH + 1)
_SHIFTS = np.linspace(-_SEARCH, _SEARCH, 64 * _SEARCH + 1)
_FILTERS = _pulse.pulse(_TAPS[:, None] - _SHIFTS).astype(np.complex64)
_PILOT_STARTS = SAMPLES_PER_SYMBOL * (PILOTS[:, None] + np.arange(PILOT_SYMBOLS)) - _REACH
_PILOT_MIDDLES = PILOTS + (PILOT_SYMBOLS - 1) / 2
_DESPREADER = _layout.PILOT_SEQUENCES.conj() / PILOT_SYMBOLS

# The timing is held over a piece of this many symbols. A row of them is one matrix product.
_PIECE = 256
_ROW = 16
_ROW_SAMPLES = SAMPLES_PER_SYMBOL * (_ROW - 1) + len(_TAPS)
# The header, the quiet part and the payload, in pieces.
_PLACES = np.concatenate(
    [
        _layout.HEADER + np.arange(SPREAD_SYMBOLS),
        _layout.QUIET_START + np.arange(_layout.QUIET_SYMBOLS),
        np.add.outer(_layout.PAYLOAD, np.arange(_layout.SEGMENT_SYMBOLS)).ravel(),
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

# Each antenna's pilots are the next one's 30 samples later, which leaves room for this many.
_DIMENSIONS = 18
_SOUNDED = np.arange(-4, SAMPLES_PER_SYMBOL * PILOT_SYMBOLS + 4)


def demodulate(samples: np.ndarray) -> Demodulated | None:
    frame = _Synchronised(samples)
    symbols = frame.symbols()
    header = _layout.gather_header(symbols[:SPREAD_SYMBOLS], frame.channels[0])
    if header is None:
        return None
    quiet = symbols[SPREAD_SYMBOLS : -_frame.PAYLOAD_SYMBOLS]
    channels = frame.channels[:, : header.antennas]
    channel = channels.sum(axis=0) / len(PILOTS)
    strength = float(np.vdot(channel, channel).real)
    noise = float(np.vdot(quiet, quiet).real) / len(quiet)
    spread_power = np.sum(np.abs(channels - channel) ** 2, axis=1).max()
    payload = slice(-_frame.PAYLOAD_SYMBOLS, header.symbols - _frame.PAYLOAD_SYMBOLS or None)

    def fit() -> Fit:
        blocks = samples[SAMPLES_PER_SYMBOL * PILOTS[:, None] + _SOUNDED]
        return _estimator(header.antennas).fit(blocks)

    return Demodulated(
        header,
        channel[None].astype(complex),
        noise / (len(PILOTS) * PILOT_SYMBOLS),
        noise,
        symbols[payload],
        np.zeros(1, int),
        frame.phase_rate / (2 * np.pi * SAMPLES_PER_SYMBOL),
        _frame.FRAME_PERIOD + round(frame.lateness(3 * _frame.FRAME_SAMPLES // 4)),
        bool(spread_power <= 0.02 * strength + (12 + 3 * header.antennas) * noise / PILOT_SYMBOLS),
        fit,
        lambda: frame.symbols(later=1)[payload],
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

    def symbols(self, later: int = 0) -> np.ndarray:
        """The matched filter at _PLACES, or so many samples later, in the first pilots' phase."""
        filters = np.array([_row_filter(shift) for shift in self._shifts[len(PILOTS) :].tolist()])
        phases = -self._phases @ _PHASE_WEIGHTS
        turn = np.empty(len(phases), np.complex64)
        turn.real, turn.imag = np.cos(phases), np.sin(phases)
        turn *= (self._rows[np.minimum(_ROW_STARTS + later, len(self._rows) - 1)] @ filters).ravel()
        return turn
