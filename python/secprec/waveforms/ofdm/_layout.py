"""Where each part of the OFDM frame is, in samples, and what it holds."""

import math

import numpy as np

from .._frame import DAC_PEAK, MAX_ANTENNAS, PAYLOAD_SYMBOLS, fixed_bytes, fixed_qpsk
from .._header import BEAMS, CHECK_BYTES, FIELD_BYTES

SIZE = 256
PREFIX = 32
TAPER = 16
PERIOD = SIZE + PREFIX + TAPER
WINDOW = TAPER + 24
"""Where the receiver's FFT starts in a symbol: echoes may come 8 samples early, or 24 late."""

_RISE = np.sin(np.pi / 2 * (np.arange(TAPER) + 0.5) / TAPER) ** 2
SHAPE = np.r_[_RISE, np.ones(PREFIX + SIZE), _RISE[::-1]] / math.sqrt(SIZE)

# The middle one is left to the oscillator's leak. Pilots reach further than the payload, since the
# edges of its symbols do.
CARRIERS = np.r_[-100:0, 1:101]
SOUNDED = np.r_[-112:0, 1:113]

SEGMENTS = 4
SEGMENT_SYMBOLS = 6
DATA_SYMBOLS = SEGMENTS * SEGMENT_SYMBOLS
USED_CARRIERS = math.ceil(PAYLOAD_SYMBOLS / DATA_SYMBOLS)
SEGMENT_SAMPLES = SEGMENT_SYMBOLS * PERIOD + TAPER

HEADER_REPEATS = 4
HEADER_BYTES = FIELD_BYTES + len(CARRIERS) // 8 + CHECK_BYTES
"""With a bit for each carrier."""

# A pilot, the header and a pilot. Then each segment of payload, and a pilot after it.
START = 584
HEADER = START + PERIOD * np.arange(1, 1 + HEADER_REPEATS)
_FIRST = START + (HEADER_REPEATS + 2) * PERIOD + TAPER
PAYLOAD = _FIRST + (SEGMENT_SAMPLES + PERIOD + TAPER) * np.arange(SEGMENTS)
PILOTS = np.r_[START, HEADER[-1] + PERIOD, PAYLOAD + SEGMENT_SAMPLES]
DATA = (PAYLOAD[:, None] + PERIOD * np.arange(SEGMENT_SYMBOLS)).ravel()

HEADER_PEAK = DAC_PEAK / 1.5
"""Of its samples. Its peaks between them are not worked out."""

# Data that repeats would otherwise add up to one tall peak.
SCRAMBLER = fixed_qpsk("ofdm payload", DATA_SYMBOLS, len(CARRIERS)) * np.complex64(1j**0.5)


def _header_beams() -> tuple[np.ndarray, np.ndarray]:
    """Each repeat of the header has its symbols on other carriers, and another beam.

    Returns the (repeats, symbols) carriers, and the scrambled (antennas, repeats, CARRIERS) beams.
    """
    repeats, size = np.arange(HEADER_REPEATS)[:, None], (HEADER_REPEATS, 4 * HEADER_BYTES)
    keys = [fixed_bytes(f"ofdm header {n}", 4 * len(CARRIERS)).view("<u4") for n in range(size[0])]
    places = np.argsort(keys, kind="stable")[:, : size[1]]
    beams = np.zeros((MAX_ANTENNAS, HEADER_REPEATS, len(CARRIERS)), np.complex64)
    beams[:, repeats, places] = BEAMS[:, :HEADER_REPEATS, None] * fixed_qpsk("ofdm header", *size)
    # With more antennas than repeats, the last four must not cancel the first on every carrier.
    beams[HEADER_REPEATS:, repeats, places] *= fixed_qpsk("ofdm beams", *size)
    return places, beams


HEADER_PLACES, HEADER_BEAMS = _header_beams()


def on_bins(values: np.ndarray) -> np.ndarray:
    """Spreads (..., CARRIERS) values over (..., SIZE) bins, with zeros on the others."""
    bins = np.zeros((*values.shape[:-1], SIZE), values.dtype)
    bins[..., CARRIERS] = values
    return bins


def _pilots() -> np.ndarray:
    """(antennas, SOUNDED): a chirp, which has few peaks, at a delay for each antenna."""
    chirp = np.exp(1j * np.pi * SOUNDED**2 / (len(SOUNDED) + 1))
    delays = np.array([0, 4, 2, 6, 1, 5, 3, 7]) * SIZE // MAX_ANTENNAS
    pilots = chirp * np.exp(-2j * np.pi * np.outer(delays, SOUNDED) / SIZE)
    fine = np.zeros(16 * SIZE, complex)
    fine[SOUNDED] = chirp
    return (pilots * DAC_PEAK / np.abs(np.fft.ifft(fine) * 16 * math.sqrt(SIZE)).max()).astype(
        np.complex64
    )


PILOT_BINS = _pilots()
# For each block and antenna. They keep a late echo from passing for the next antenna's channel.
PILOT_SIGNS = BEAMS[: len(PILOTS)]
