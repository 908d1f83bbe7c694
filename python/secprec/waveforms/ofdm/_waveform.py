"""OFDM, as a waveform."""

import functools
import math

import numpy as np

from .._frame import DAC_PEAK, FRAME_SAMPLES, PayloadSegment, largest_part
from .._header import Header
from .._pulse import PREAMBLE_SAMPLES
from .._waveform import Demodulated, Waveform
from . import _layout
from ._demodulation import TO_CARRIERS, demodulate
from ._layout import CARRIERS, HEADER_REPEATS, PERIOD, SEGMENT_SYMBOLS, SIZE, TAPER, USED_CARRIERS

# What four points a sample can miss of a peak.
_MISSED = 1 / math.cos(math.pi * 0.42 / 4)


class Ofdm(Waveform):
    name = "ofdm"
    frequencies = CARRIERS / SIZE
    used_carriers = USED_CARRIERS
    shape = _layout.SHAPE
    sounded_frequency = _layout.SOUNDED[-1] / SIZE
    edge_share = 1 - SIZE / PERIOD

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
        antennas, count = symbols.shape
        rows = SEGMENT_SYMBOLS * len(self.segments(count))
        padded = np.zeros((antennas, rows * USED_CARRIERS), np.complex64)
        padded[:, :count] = symbols
        bins = np.zeros((antennas, rows, SIZE), np.complex64)
        scrambler = _layout.SCRAMBLER[:rows, carriers]
        bins[..., CARRIERS[carriers]] = padded.reshape(antennas, rows, -1) * scrambler
        return _layout.tapered(bins.reshape(antennas, -1, SEGMENT_SYMBOLS, SIZE))

    def headroom_db(self, symbols: np.ndarray, segments: np.ndarray) -> float:
        from scipy import fft, signal

        room = _layout.PEAK / max(largest_part(segments), 1e-30)
        if room < 1:
            # Only now is it worth finding the peaks between the samples.
            size = fft.next_fast_len(segments.shape[-1] + 2 * TAPER)
            padded = np.pad(segments, ((0, 0), (0, 0), (0, size - segments.shape[-1])))
            room = DAC_PEAK / (_MISSED * largest_part(signal.resample(padded, 4 * size, axis=2)))
        return 20 * math.log10(room)

    def segments(self, symbols: int) -> list[PayloadSegment]:
        rows = math.ceil(symbols / USED_CARRIERS)
        counts = [min(SEGMENT_SYMBOLS, rows - n) for n in range(0, rows, SEGMENT_SYMBOLS)]
        return [
            (int(start), count * PERIOD + TAPER)
            for start, count in zip(_layout.PAYLOAD, counts, strict=False)
        ]

    def frequency_response(self, channel: np.ndarray, taps: np.ndarray) -> np.ndarray:
        return (taps @ TO_CARRIERS).T

    def _demodulate(self, samples: np.ndarray) -> Demodulated | None:
        return demodulate(samples)


@functools.cache
def _sounding(antennas: int) -> np.ndarray:
    frame = np.zeros((antennas, FRAME_SAMPLES), np.complex64)
    frame[:, : PREAMBLE_SAMPLES.shape[1]] = PREAMBLE_SAMPLES[:antennas]
    for start, signs in zip(_layout.PILOTS, _layout.PILOT_SIGNS, strict=True):
        bins = np.zeros((antennas, 1, SIZE), np.complex64)
        bins[:, 0, _layout.SOUNDED] = (signs[:, None] * _layout.PILOT_BINS)[:antennas]
        frame[:, start : start + PERIOD + TAPER] = _layout.tapered(bins)
    return frame
