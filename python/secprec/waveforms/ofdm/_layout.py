"""Where each part of the OFDM frame is, in samples, and what it holds."""

import math

import numpy as np

from .._frame import DAC_PEAK, MAX_ANTENNAS, PAYLOAD_SYMBOLS, fixed_bytes, fixed_qpsk
from .._header import BEAMS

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
MAP_BYTES = len(CARRIERS) // 8
_HEADER_SYMBOLS = 4 * (12 + MAP_BYTES + 4)

# A pilot, the header and a pilot. Then each segment of payload, and a pilot after it.
START = 584
HEADER = START + PERIOD * np.arange(1, 1 + HEADER_REPEATS)
_FIRST = START + (HEADER_REPEATS + 2) * PERIOD + TAPER
PAYLOAD = _FIRST + (SEGMENT_SAMPLES + PERIOD + TAPER) * np.arange(SEGMENTS)
PILOTS = np.r_[START, HEADER[-1] + PERIOD, PAYLOAD + SEGMENT_SAMPLES]
DATA = (PAYLOAD[:, None] + PERIOD * np.arange(SEGMENT_SYMBOLS)).ravel()

PEAK = DAC_PEAK / 1.5
"""For the samples of a signal whose peaks between them are not worked out."""

# Data that repeats would otherwise add up to one tall peak.
SCRAMBLER = fixed_qpsk("ofdm payload", DATA_SYMBOLS, len(CARRIERS)) * np.complex64(1j**0.5)

# Each repeat of the header has its symbols on other carriers, and another beam.
HEADER_PLACES = np.array(
    [
        np.argsort(fixed_bytes(f"ofdm header {n}", 4 * len(CARRIERS)).view("<u4"), kind="stable")
        for n in range(HEADER_REPEATS)
    ]
)[:, :_HEADER_SYMBOLS]
HEADER_SCRAMBLER = fixed_qpsk("ofdm header", HEADER_REPEATS, _HEADER_SYMBOLS)
# With more antennas than repeats, the last four must not cancel the first on every carrier.
HEADER_BEAMS = BEAMS[:, :HEADER_REPEATS, None] * np.where(
    np.arange(MAX_ANTENNAS)[:, None, None] < HEADER_REPEATS,
    np.complex64(1),
    fixed_qpsk("ofdm beams", HEADER_REPEATS, _HEADER_SYMBOLS),
)

_CYCLIC = (np.arange(len(SHAPE)) - WINDOW) % SIZE
_TAPERS = (SHAPE * SIZE).astype(np.float32)


def tapered(bins: np.ndarray) -> np.ndarray:
    """From (..., symbols, SIZE) to those symbols' samples in a row, with tapers that overlap."""
    from scipy import fft

    each = fft.ifft(bins).take(_CYCLIC, axis=-1) * _TAPERS
    *others, count, _ = each.shape
    samples = np.zeros((*others, count + 1, PERIOD), np.complex64)
    samples[..., :-1, :] = each[..., :PERIOD]
    samples[..., 1:, :TAPER] += each[..., PERIOD:]
    return samples.reshape(*others, -1)[..., : count * PERIOD + TAPER]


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
