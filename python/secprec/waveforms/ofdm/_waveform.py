"""OFDM, as a waveform."""

import functools
import math
from collections.abc import Callable

import numpy as np

from ...detection import train_in_frequency
from .._frame import DAC_PEAK, FRAME_SAMPLES, PayloadSegment, largest_part, power_of
from .._header import Header
from .._pulse import PREAMBLE_SAMPLES
from .._response import DELAYS
from .._waveform import Demodulated, Equalised, EveRows, Waveform
from . import _layout, _peaks
from ._demodulation import TO_CARRIERS, demodulate
from ._layout import CARRIERS, HEADER_REPEATS, PERIOD, SEGMENT_SYMBOLS, SIZE, TAPER, USED_CARRIERS

_STEEPNESS = float(np.linalg.norm(np.diff(_layout.SHAPE)))
# Of an Eve's budget.
_EDGES_SHARE = 0.05


class Ofdm(Waveform):
    name = "ofdm"
    frequencies = CARRIERS / SIZE
    used_carriers = USED_CARRIERS
    shape = _layout.SHAPE
    sounded_frequency = _layout.SOUNDED[-1] / SIZE
    edge_share = 1 - SIZE / PERIOD
    is_predictable = True
    cure_for_multipath = "use more antennas"

    def sound(self, header: Header, carriers: np.ndarray, frame: np.ndarray) -> None:
        used = np.zeros(len(CARRIERS), bool)
        used[carriers] = True
        symbols = header.as_symbols(np.packbits(used).tobytes()) * _layout.HEADER_SCRAMBLER
        bins = np.zeros((header.antennas, HEADER_REPEATS, SIZE), np.complex64)
        places = np.arange(HEADER_REPEATS)[:, None], CARRIERS[_layout.HEADER_PLACES]
        bins[:, places[0], places[1]] = _layout.HEADER_BEAMS[: header.antennas] * symbols
        samples = _layout.tapered(bins)
        frame[:] = _sounding(header.antennas)
        # As strong as its own peaks allow. The receiver needs only its signs.
        scale = np.float32(_layout.PEAK / largest_part(samples))
        frame[:, _layout.HEADER[0] :][:, : samples.shape[1]] += scale * samples

    def modulate(self, symbols: np.ndarray, carriers: np.ndarray) -> np.ndarray:
        grid = _scrambled(symbols, carriers)
        antennas, rows, _ = grid.shape
        bins = np.zeros((antennas, rows + -rows % SEGMENT_SYMBOLS, SIZE), np.complex64)
        bins[:, :rows, CARRIERS[carriers]] = grid
        return _layout.tapered(bins.reshape(antennas, -1, SEGMENT_SYMBOLS, SIZE))

    def headroom_db(self, symbols: np.ndarray, segments: np.ndarray) -> float:
        return 20 * math.log10(DAC_PEAK / max(_peaks.peak_between_samples(segments), 1e-30))

    def with_lower_peaks(
        self, symbols: np.ndarray, carriers: np.ndarray, projectors: Callable[[], np.ndarray]
    ) -> np.ndarray:
        used = _scrambled(symbols, carriers)
        grid = np.zeros((*used.shape[:2], len(CARRIERS)), np.complex64)
        grid[..., carriers] = used
        lowered = _peaks.with_lower_peaks(grid, projectors())
        return lowered * _layout.SCRAMBLER[: grid.shape[1]].conj()

    def segments(self, symbols: int) -> list[PayloadSegment]:
        rows = math.ceil(symbols / USED_CARRIERS)
        counts = [min(SEGMENT_SYMBOLS, rows - n) for n in range(0, rows, SEGMENT_SYMBOLS)]
        return [
            (int(start), count * PERIOD + TAPER)
            for start, count in zip(_layout.PAYLOAD, counts, strict=False)
        ]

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

    def edge_energy(
        self, whole: float, response: np.ndarray, weights: np.ndarray, count: int
    ) -> float:
        inside = np.resize(power_of((response * weights).sum(axis=1)), count)
        return max(whole - float(inside.mean()) / (1 - self.edge_share), 0.0)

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


def _scrambled(symbols: np.ndarray, carriers: np.ndarray) -> np.ndarray:
    """(antennas, OFDM symbols, carriers), as the symbols take the carriers in turn."""
    antennas, count = symbols.shape
    rows = math.ceil(count / len(carriers))
    padded = np.zeros((antennas, rows * len(carriers)), np.complex64)
    padded[:, :count] = symbols
    return padded.reshape(antennas, rows, -1) * _layout.SCRAMBLER[:rows, carriers]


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
    for start, signs in zip(_layout.PILOTS, _layout.PILOT_SIGNS, strict=True):
        bins = np.zeros((antennas, 1, SIZE), np.complex64)
        bins[:, 0, _layout.SOUNDED] = (signs[:, None] * _layout.PILOT_BINS)[:antennas]
        frame[:, start : start + PERIOD + TAPER] = _layout.tapered(bins)
    return frame
