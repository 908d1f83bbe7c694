"""OFDM, as a waveform."""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ...detection import train_in_frequency
from .._frame import DAC_PEAK, FRAME_SAMPLES, PayloadSegment
from .._pulse import PREAMBLE_SAMPLES
from .._response import DELAYS
from .._samples import dense, power_of
from .._waveform import Equalised, EveRows, Waveform
from . import _layout, _peaks
from ._demodulation import TO_CARRIERS, demodulated, reader
from ._layout import CARRIERS, HEADER_REPEATS, PERIOD, SEGMENT_SYMBOLS, SIZE, TAPER, USED_CARRIERS

_STEEPNESS = float(np.linalg.norm(np.diff(_layout.SHAPE)))
# Of an Eve's budget.
_EDGES_SHARE = 0.05
_BINS = CARRIERS.astype(np.int64) % SIZE


class Ofdm(Waveform):
    name = "ofdm"
    frequencies = CARRIERS / SIZE
    used_carriers = USED_CARRIERS
    shape = _layout.SHAPE
    sounded_frequency = _layout.SOUNDED[-1] / SIZE
    edge_share = 1 - SIZE / PERIOD
    is_predictable = True
    cure_for_multipath = "use more antennas"
    peak_limit = DAC_PEAK
    spectrum_bins = 2048
    _reader = staticmethod(reader)
    _demodulated = staticmethod(demodulated)

    def layout(self, antennas: int) -> dict[str, Any]:
        return _writer_tables(antennas)

    def cells_of(self, carriers: np.ndarray) -> np.ndarray:
        return _BINS.take(carriers)

    def carrier_map(self, carriers: np.ndarray) -> bytes:
        used = np.zeros(len(CARRIERS), bool)
        used[carriers] = True
        return np.packbits(used).tobytes()

    def with_lower_peaks(
        self, symbols: np.ndarray, carriers: np.ndarray, projectors: Callable[[], np.ndarray]
    ) -> np.ndarray:
        slots, places = np.divmod(np.arange(symbols.shape[1]), len(carriers))
        grid = np.zeros((len(symbols), slots[-1] + 1, len(CARRIERS)), np.complex64)
        grid[:, slots, carriers[places]] = symbols
        scrambler = _layout.SCRAMBLER[: grid.shape[1]]
        return _peaks.with_lower_peaks(grid * scrambler, projectors()) * scrambler.conj()

    def segments(self, symbols: int) -> list[PayloadSegment]:
        return [*_segments(symbols)]

    def frequency_response(self, channel: np.ndarray, taps: np.ndarray) -> np.ndarray:
        return (taps @ TO_CARRIERS).T

    def eve_rows(
        self,
        taps: np.ndarray,
        responses: np.ndarray,
        weights: np.ndarray,
        *,
        most_rows: int,
        spare_antennas: int,
    ) -> list[EveRows]:
        """A null is exact inside the FFT's window. Spare antennas go to the symbols' edges."""
        eves = len(taps)
        if spare_antennas <= eves or most_rows < 2 * eves:
            return [EveRows.of(responses)]
        edges = np.stack([_edge_response(each) for each in taps], axis=1)
        both = np.stack([responses, edges], axis=2).reshape(len(responses), 2 * eves, -1)
        return [EveRows(both, np.arange(2 * eves) // 2, np.tile([np.nan, _EDGES_SHARE], eves))]

    def combine(self, signals: np.ndarray, symbols: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return train_in_frequency(signals, symbols, USED_CARRIERS)

    def equalise(
        self,
        signals: np.ndarray,
        symbols: np.ndarray,
        half_symbol_samples: np.ndarray | None,
    ) -> Equalised:
        signal, amplitude = self.combine(signals, symbols)
        return Equalised(signal, amplitude, (signal - amplitude * symbols)[None])


@functools.lru_cache(maxsize=8)
def _segments(symbols: int) -> list[PayloadSegment]:
    rows = math.ceil(symbols / USED_CARRIERS)
    counts = [min(SEGMENT_SYMBOLS, rows - n) for n in range(0, rows, SEGMENT_SYMBOLS)]
    return [
        (int(start), count * PERIOD + TAPER)
        for start, count in zip(_layout.PAYLOAD, counts, strict=False)
    ]


def _edge_response(taps: np.ndarray) -> np.ndarray:
    """(carriers, antennas): a point's power on each is what passes a null at the symbols' edges.

    That is the slope of her response over frequency, times that of the symbol over time.
    """
    powers = power_of(taps).sum(axis=0)
    delays = (DELAYS - powers @ DELAYS / (powers.sum() + 1e-30)).astype(np.float32)
    return _STEEPNESS * ((taps * delays) @ TO_CARRIERS).T


@functools.cache
def _writer_tables(antennas: int) -> dict[str, Any]:
    # On a bin that has none of the header's symbols, the beams are zero.
    header_symbols, places = np.zeros((HEADER_REPEATS, SIZE), np.int64), _layout.HEADER_PLACES
    np.put_along_axis(header_symbols, _BINS[places], np.arange(places.shape[1]), 1)
    return {
        "antennas": antennas,
        "samples": FRAME_SAMPLES,
        "sounding": _sounding(antennas),
        "is_ofdm": True,
        "shape_samples": len(_layout.SHAPE),
        "shape": _layout.SHAPE.astype(np.float32),
        "prefix": _layout.WINDOW,
        "spacing": PERIOD,
        "header_start": _layout.HEADER[0],
        "header_slots": HEADER_REPEATS,
        "header_bytes": _layout.HEADER_BYTES,
        "header_symbols": header_symbols,
        "header_beams": _layout.on_bins(_layout.HEADER_BEAMS[:antennas]),
        "header_peak": _layout.HEADER_PEAK,
        "segment_starts": _layout.PAYLOAD,
        "segment_slots": SEGMENT_SYMBOLS,
        "scrambler": _layout.on_bins(_layout.SCRAMBLER),
    }


def _sounding(antennas: int) -> np.ndarray:
    """(antennas, FRAME_SAMPLES), with the preamble and the pilots alone."""
    times = np.arange(len(_layout.SHAPE)) - _layout.WINDOW
    tones = np.exp(2j * np.pi * np.outer(_layout.SOUNDED, times) / SIZE)
    pilots = _layout.PILOT_BINS[:antennas] @ tones * _layout.SHAPE
    frame = np.zeros((antennas, FRAME_SAMPLES), complex)
    frame[:, : PREAMBLE_SAMPLES.shape[1]] = PREAMBLE_SAMPLES[:antennas]
    for start, signs in zip(_layout.PILOTS, _layout.PILOT_SIGNS, strict=True):
        frame[:, start : start + len(times)] = signs[:antennas, None] * pilots
    return dense(frame)
