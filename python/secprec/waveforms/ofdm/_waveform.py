"""OFDM, as a waveform."""

import functools
import math
from collections.abc import Callable

import numpy as np

from ... import _core
from ...detection import train_in_frequency
from .._frame import DAC_PEAK, FRAME_SAMPLES, MAX_ANTENNAS, PayloadSegment
from .._header import Header
from .._pulse import PREAMBLE_SAMPLES
from .._response import DELAYS
from .._samples import dense, largest_part, power_of
from .._waveform import Demodulated, Equalised, EveRows, Waveform
from . import _layout, _peaks
from ._demodulation import TO_CARRIERS, demodulate
from ._layout import CARRIERS, HEADER_REPEATS, PERIOD, SEGMENT_SYMBOLS, SIZE, TAPER, USED_CARRIERS

_STEEPNESS = float(np.linalg.norm(np.diff(_layout.SHAPE)))
# Of an Eve's budget.
_EDGES_SHARE = 0.05
_BINS = CARRIERS.astype(np.int64) % SIZE
_SCRAMBLER = _layout.on_bins(_layout.SCRAMBLER)
_HEADER_BEAMS = _layout.on_bins(_layout.HEADER_BEAMS).reshape(MAX_ANTENNAS, -1)
# On a bin that has none, the beams are zero.
_HEADER_SYMBOL_OF_BINS = np.zeros((HEADER_REPEATS, SIZE), int)
np.put_along_axis(
    _HEADER_SYMBOL_OF_BINS,
    _BINS[_layout.HEADER_PLACES],
    np.arange(_layout.HEADER_PLACES.shape[1]),
    1,
)


class Ofdm(Waveform):
    name = "ofdm"
    frequencies = CARRIERS / SIZE
    used_carriers = USED_CARRIERS
    shape = _layout.SHAPE
    sounded_frequency = _layout.SOUNDED[-1] / SIZE
    edge_share = 1 - SIZE / PERIOD
    is_predictable = True
    cure_for_multipath = "use more antennas"

    def sounding(self, antennas: int) -> np.ndarray:
        return _sounding(antennas)

    def modulate_header(self, header: Header, carriers: np.ndarray) -> tuple[int, np.ndarray]:
        used = np.zeros(len(CARRIERS), bool)
        used[carriers] = True
        repeats = header.as_symbols(np.packbits(used).tobytes()).take(_HEADER_SYMBOL_OF_BINS)
        fft = _layout.inverse_fft(header.antennas, HEADER_REPEATS)
        _core.multiply_in_turn(repeats, _HEADER_BEAMS[: header.antennas], fft.input)
        samples = _layout.tapered(fft)
        # As strong as its own peaks allow. The receiver needs only its signs.
        parts = samples.view(np.float32)
        parts *= np.float32(_layout.PEAK / largest_part(samples))
        return int(_layout.HEADER[0]), samples

    def modulate(self, symbols: np.ndarray, carriers: np.ndarray) -> np.ndarray:
        antennas, count = symbols.shape
        fft = _layout.inverse_fft(antennas * len(self.segments(count)), SEGMENT_SYMBOLS)
        _scramble(symbols, carriers, fft.input.reshape(antennas, -1, SIZE))
        return _layout.tapered(fft).reshape(antennas, -1, _layout.SEGMENT_SAMPLES)

    def headroom_db(self, symbols: np.ndarray, segments: np.ndarray) -> float:
        return 20 * math.log10(DAC_PEAK / max(_peaks.peak_between_samples(segments), 1e-30))

    def with_lower_peaks(
        self, symbols: np.ndarray, carriers: np.ndarray, projectors: Callable[[], np.ndarray]
    ) -> np.ndarray:
        antennas, count = symbols.shape
        bins = np.empty((antennas, math.ceil(count / len(carriers)), SIZE), np.complex64)
        _scramble(symbols, carriers, bins)
        grid = bins[..., CARRIERS]
        lowered = _peaks.with_lower_peaks(grid, projectors())
        return lowered * _layout.SCRAMBLER[: grid.shape[1]].conj()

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
        half_symbol_samples: Callable[[], np.ndarray] | None,
    ) -> Equalised:
        signal, amplitude = self.combine(signals, symbols)
        return Equalised(signal, amplitude, (signal - amplitude * symbols)[None])

    def _demodulate(self, samples: np.ndarray) -> Demodulated | None:
        return demodulate(samples)


def _scramble(symbols: np.ndarray, carriers: np.ndarray, bins: np.ndarray) -> None:
    """Fills (antennas, OFDM symbols, SIZE), as the symbols take the carriers in turn."""
    _core.map_to_carriers(dense(symbols), _BINS.take(carriers), _SCRAMBLER[: bins.shape[1]], bins)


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
def _sounding(antennas: int) -> np.ndarray:
    frame = np.zeros((antennas, FRAME_SAMPLES), np.complex64)
    frame[:, : PREAMBLE_SAMPLES.shape[1]] = PREAMBLE_SAMPLES[:antennas]
    fft = _layout.inverse_fft(antennas, 1)
    fft.input[:] = 0
    for start, signs in zip(_layout.PILOTS, _layout.PILOT_SIGNS, strict=True):
        fft.input[:, 0, _layout.SOUNDED] = (signs[:, None] * _layout.PILOT_BINS)[:antennas]
        frame[:, start : start + PERIOD + TAPER] = _layout.tapered(fft)
    return frame
