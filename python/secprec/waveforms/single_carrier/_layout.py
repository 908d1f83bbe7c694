"""Where each part of the single carrier's frame is, in symbols, and what it holds."""

import numpy as np

from .._frame import MAX_ANTENNAS, PAYLOAD_SYMBOLS, QUIET, fixed_qpsk
from .._header import BEAMS, CHECK_BYTES, FIELD_BYTES
from .._pulse import PILOT_ANGLE, PREAMBLE_END, PULSE_SAMPLES, SAMPLES_PER_SYMBOL

HEADER_BYTES = FIELD_BYTES + CHECK_BYTES
HEADER_SYMBOLS = 4 * HEADER_BYTES
SPREAD_SYMBOLS = MAX_ANTENNAS * HEADER_SYMBOLS
PILOT_SYMBOLS = 127
SEGMENTS = 4
SEGMENT_SYMBOLS = PAYLOAD_SYMBOLS // SEGMENTS
CYCLIC = 4
"""Symbols by which pilots are extended on each side. Recordings may have up to 8."""
# The pulses of the extension and of the payload then just fail to meet.
_GAP = 14

HEADER = PREAMBLE_END
_PILOT_PERIOD = PILOT_SYMBOLS + SEGMENT_SYMBOLS + 2 * _GAP
PILOTS = HEADER + SPREAD_SYMBOLS + 8 + _PILOT_PERIOD * np.arange(SEGMENTS + 1)
PAYLOAD = PILOTS[:-1] + PILOT_SYMBOLS + _GAP
QUIET_START = (QUIET.start - PULSE_SAMPLES) // SAMPLES_PER_SYMBOL

# Without this the header's repeats would look like a preamble.
_SCRAMBLER = fixed_qpsk("header", MAX_ANTENNAS, HEADER_SYMBOLS) * np.complex64(1j**0.5)
HEADER_BEAMS = BEAMS[..., None] * _SCRAMBLER
"""(antennas, repeats, HEADER_SYMBOLS)"""


def _pilots() -> np.ndarray:
    """Cyclic shifts of one sequence, which stay orthogonal even if the antennas are skewed.

    A maximal-length sequence on two phases not quite opposite has no periodic sidelobes.
    """
    bits = [1] * 7
    while len(bits) < PILOT_SYMBOLS:
        bits.append(bits[-7] ^ bits[-6])
    sequence = np.exp(1j * (PILOT_ANGLE * (np.array(bits) - 0.5) + 0.75 * np.pi))
    step = PILOT_SYMBOLS // MAX_ANTENNAS
    return np.array([np.roll(sequence, step * n) for n in range(MAX_ANTENNAS)], np.complex64)


PILOT_SEQUENCES = _pilots()
EXTENDED_PILOTS = PILOT_SEQUENCES[:, np.arange(-CYCLIC, PILOT_SYMBOLS + CYCLIC) % PILOT_SYMBOLS]
