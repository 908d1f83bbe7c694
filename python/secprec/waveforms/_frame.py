"""The frame on the air. docs/link.md describes it, and a change here is a new AIR_VERSION."""

import hashlib
import math

import numpy as np

AIR_VERSION = 1
MAX_ANTENNAS = 8
SAMPLES_PER_SYMBOL = 2
# The master clocks of the B210, X310 and N310 are all even multiples of it.
DEFAULT_SAMPLE_RATE_HZ = 1.25e6
ROLL_OFF = 0.5
PULSE_REACH = 5
"""Symbols on each side of a pulse's peak."""

HALF_PREAMBLE = 128
HEADER_SYMBOLS = 64
PILOT_SYMBOLS = 127
SEGMENT_SYMBOLS = 1024
SEGMENTS = 4
PAYLOAD_SYMBOLS = SEGMENTS * SEGMENT_SYMBOLS
QUIET_SYMBOLS = 256
_CYCLIC = 8
# Pilots are much stronger than the payload, and would spill into its first and last symbols.
_GUARD = 6
_EDGE = 16

# Where each part starts, in symbols.
PREAMBLE = _EDGE
HEADER = PREAMBLE + 2 * HALF_PREAMBLE
_PILOT_PERIOD = PILOT_SYMBOLS + 2 * _CYCLIC + SEGMENT_SYMBOLS + 2 * _GUARD
PILOTS = HEADER + MAX_ANTENNAS * HEADER_SYMBOLS + _CYCLIC + _PILOT_PERIOD * np.arange(SEGMENTS + 1)
PAYLOAD = PILOTS[:-1] + PILOT_SYMBOLS + _CYCLIC + _GUARD
QUIET = int(PILOTS[-1]) + PILOT_SYMBOLS + _CYCLIC + _EDGE
# The tail empties the shaping filter, and lets a receiver finish without the next frame.
FRAME_SYMBOLS = QUIET + QUIET_SYMBOLS + 5 * _EDGE
FRAME_SAMPLES = SAMPLES_PER_SYMBOL * FRAME_SYMBOLS
FRAME_PERIOD = FRAME_SAMPLES + 64
"""Samples from one frame to the next, at least. The gap lets the radio see each burst end."""


def fixed_bytes(name: str, count: int) -> np.ndarray:
    """Bytes that look random and are the same on every host and in every NumPy."""
    return np.frombuffer(hashlib.shake_128(f"secprec {name}".encode()).digest(count), np.uint8)


def fixed_qpsk(name: str, *shape: int) -> np.ndarray:
    quarters = fixed_bytes(name, int(np.prod(shape))).reshape(shape) % 4
    return np.exp(0.5j * np.pi * (quarters + 0.5)).astype(np.complex64)


def _pilots() -> np.ndarray:
    """Cyclic shifts of one sequence, which stay orthogonal even if the antennas are skewed.

    A maximal-length sequence on two phases not quite opposite has no periodic sidelobes.
    """
    bits = [1] * 7
    while len(bits) < PILOT_SYMBOLS:
        bits.append(bits[-7] ^ bits[-6])
    angle = np.arccos(-(PILOT_SYMBOLS - 1) / (PILOT_SYMBOLS + 1))
    sequence = np.exp(1j * (angle * (np.array(bits) - 0.5) + 0.75 * np.pi))
    step = PILOT_SYMBOLS // MAX_ANTENNAS
    return np.array([np.roll(sequence, step * n) for n in range(MAX_ANTENNAS)], np.complex64)


PREAMBLE_SEQUENCES = np.tile(fixed_qpsk("preamble", MAX_ANTENNAS, HALF_PREAMBLE), 2)
PILOT_SEQUENCES = _pilots()


def sounding(antennas: int) -> np.ndarray:
    """(antennas, FRAME_SYMBOLS): a frame with its preamble and pilots, and zeros elsewhere."""
    frame = np.zeros((antennas, FRAME_SYMBOLS), np.complex64)
    frame[:, PREAMBLE:HEADER] = PREAMBLE_SEQUENCES[:antennas]
    around = np.arange(-_CYCLIC, PILOT_SYMBOLS + _CYCLIC)
    for start in PILOTS:
        frame[:, start + around] = PILOT_SEQUENCES[:antennas, around % PILOT_SYMBOLS]
    return frame


def largest_part(samples: np.ndarray) -> float:
    """The largest I or Q, which is what a converter clips."""
    parts = samples.view(np.float32)
    return float(max(parts.max(initial=0), -parts.min(initial=0)))


def pulse(samples: np.ndarray) -> np.ndarray:
    """The root-raised cosine of unit energy, at any distance in samples from its peak."""
    # The offset steps around the formula's removable poles.
    time = samples / SAMPLES_PER_SYMBOL + 1e-7
    top = np.sin(np.pi * time * (1 - ROLL_OFF))
    top += 4 * ROLL_OFF * time * np.cos(np.pi * time * (1 + ROLL_OFF))
    shape = top / (np.pi * time * (1 - (4 * ROLL_OFF * time) ** 2) * SAMPLES_PER_SYMBOL**0.5)
    return shape * (np.abs(time) <= PULSE_REACH + 0.01)


PULSE_SAMPLES = SAMPLES_PER_SYMBOL * PULSE_REACH

SYMBOL_LIMIT = float(np.abs(PILOT_SEQUENCES.view(np.float32)).max())
"""No symbol's I or Q is larger, a payload's included."""

DAC_PEAK = 0.9
# The worst sum of pulses at any instant, between samples too, where the radio interpolates.
_TAPS = pulse(np.arange(-PULSE_SAMPLES, PULSE_SAMPLES + 1))
_INTERPOLATED = 16 * np.fft.irfft(np.fft.rfft(_TAPS, 256), 16 * 256)
_WORST_SUM = np.abs(_INTERPOLATED).reshape(-1, 16 * SAMPLES_PER_SYMBOL).sum(axis=0).max()
DAC_SCALE = float(DAC_PEAK / (_WORST_SUM * SYMBOL_LIMIT))
"""The one scale of all antennas, under which no frame can pass DAC_PEAK."""

SHAPING_TAPS = (DAC_SCALE * _TAPS).astype(np.float32)


def frames_for_each_report(sample_rate_hz: float) -> int:
    """Receivers report on the frames whose number this divides: at most 100 a second."""
    return math.ceil(sample_rate_hz / (100 * FRAME_PERIOD))
