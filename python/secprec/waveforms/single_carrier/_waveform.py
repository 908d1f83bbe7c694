"""The single carrier, as a waveform."""

import functools
import math

import numpy as np

from .._frame import FRAME_SAMPLES, PayloadSegment, largest_part
from .._header import Header
from .._pulse import (
    DAC_SCALE,
    PREAMBLE,
    PREAMBLE_SEQUENCES,
    PULSE,
    PULSE_REACH,
    ROLL_OFF,
    SAMPLES_PER_SYMBOL,
    SYMBOL_LIMIT,
    shaped,
)
from .._waveform import Demodulated, Waveform
from . import _layout
from ._demodulation import demodulate
from ._layout import SEGMENT_SYMBOLS

_TAIL = 2 * PULSE_REACH
_START_SYMBOLS = _layout.PAYLOAD[0]


class SingleCarrier(Waveform):
    name = "single-carrier"
    frequencies = np.zeros(1)
    used_carriers = 1
    shape = PULSE
    sounded_frequency = (1 + ROLL_OFF) / (2 * SAMPLES_PER_SYMBOL)

    def sound(self, header: Header, carriers: np.ndarray, frame: np.ndarray) -> None:
        symbols, samples = _sounding(header.antennas)
        start = symbols[:, :_START_SYMBOLS].copy()
        start[:, _layout.HEADER :][:, : _layout.SPREAD_SYMBOLS] = _layout.spread_header(header)
        frame[:] = samples
        frame[:, : SAMPLES_PER_SYMBOL * _START_SYMBOLS] = shaped(np.float32(DAC_SCALE) * start)

    def modulate(self, symbols: np.ndarray, carriers: np.ndarray) -> np.ndarray:
        antennas, count = symbols.shape
        segments = math.ceil(count / SEGMENT_SYMBOLS)
        padded = np.zeros((antennas, segments, SEGMENT_SYMBOLS + _TAIL), np.complex64)
        for number in range(segments):
            segment = symbols[:, number * SEGMENT_SYMBOLS :][:, :SEGMENT_SYMBOLS]
            padded[:, number, : segment.shape[1]] = segment
        return shaped(padded)

    def headroom_db(self, symbols: np.ndarray, segments: np.ndarray) -> float:
        return 20 * math.log10(DAC_SCALE * SYMBOL_LIMIT / max(largest_part(symbols), 1e-30))

    def segments(self, symbols: int) -> list[PayloadSegment]:
        counts = [min(SEGMENT_SYMBOLS, symbols - n) for n in range(0, symbols, SEGMENT_SYMBOLS)]
        return [
            (SAMPLES_PER_SYMBOL * int(start), SAMPLES_PER_SYMBOL * (count - 1) + len(PULSE))
            for start, count in zip(_layout.PAYLOAD, counts, strict=False)
        ]

    def frequency_response(self, channel: np.ndarray, taps: np.ndarray) -> np.ndarray:
        return channel[None] / DAC_SCALE

    def _demodulate(self, samples: np.ndarray) -> Demodulated | None:
        return demodulate(samples)


@functools.cache
def _sounding(antennas: int) -> tuple[np.ndarray, np.ndarray]:
    """The symbols and the samples of a frame with its preamble and pilots alone."""
    symbols = np.zeros((antennas, FRAME_SAMPLES // SAMPLES_PER_SYMBOL), np.complex64)
    symbols[:, PREAMBLE : _layout.HEADER] = PREAMBLE_SEQUENCES[:antennas]
    pilots = _layout.EXTENDED_PILOTS[:antennas]
    for start in _layout.PILOTS - _layout.CYCLIC:
        symbols[:, start : start + pilots.shape[1]] = pilots
    return symbols, shaped(np.float32(DAC_SCALE) * symbols)
