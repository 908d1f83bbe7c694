"""The root-raised cosine, and the preamble that every waveform sends under it."""

import numpy as np

from .. import _core
from ._frame import DAC_PEAK, MAX_ANTENNAS, fixed_qpsk

SAMPLES_PER_SYMBOL = 2
ROLL_OFF = 0.5
PULSE_REACH = 5
"""Symbols on each side of a pulse's peak."""
PULSE_SAMPLES = SAMPLES_PER_SYMBOL * PULSE_REACH
"""How long after its place a symbol peaks. A receiver counts a frame's samples from there."""

PREAMBLE = 16
HALF_PREAMBLE = 128
PREAMBLE_END = PREAMBLE + 2 * HALF_PREAMBLE
PREAMBLE_SEQUENCES = np.tile(fixed_qpsk("preamble", MAX_ANTENNAS, HALF_PREAMBLE), 2)

# The single carrier's pilots are on two phases, each this far from a diagonal.
PILOT_ANGLE = float(np.arccos(-126 / 128))
SYMBOL_LIMIT = float(
    np.float32(np.abs(np.cos(PILOT_ANGLE / 2 + np.pi * np.array([0.25, 0.75]))).max())
)
"""No symbol's I or Q is larger, a payload's included."""


def pulse(samples: np.ndarray) -> np.ndarray:
    """The root-raised cosine of unit energy, at any distance in samples from its peak."""
    # The offset steps around the formula's removable poles.
    time = samples / SAMPLES_PER_SYMBOL + 1e-7
    top = np.sin(np.pi * time * (1 - ROLL_OFF))
    top += 4 * ROLL_OFF * time * np.cos(np.pi * time * (1 + ROLL_OFF))
    shape = top / (np.pi * time * (1 - (4 * ROLL_OFF * time) ** 2) * SAMPLES_PER_SYMBOL**0.5)
    return shape * (np.abs(time) <= PULSE_REACH + 0.01)


PULSE = pulse(np.arange(-PULSE_SAMPLES, PULSE_SAMPLES + 1))
# The worst sum of pulses at any instant, between samples too, where the radio interpolates.
_INTERPOLATED = 16 * np.fft.irfft(np.fft.rfft(PULSE, 256), 16 * 256)
_WORST_SUM = np.abs(_INTERPOLATED).reshape(-1, 16 * SAMPLES_PER_SYMBOL).sum(axis=0).max()
DAC_SCALE = float(DAC_PEAK / (_WORST_SUM * SYMBOL_LIMIT))
"""The size at the DAC of a pilot, under which no symbols within the limit can pass DAC_PEAK."""

_TAPS = PULSE.astype(np.float32)


def shaped(symbols: np.ndarray) -> np.ndarray:
    """(..., T) symbols as (..., 2T) samples. A pulse that runs past the end is cut."""
    rows = np.ascontiguousarray(symbols, np.complex64).reshape(-1, symbols.shape[-1])
    samples = np.empty((len(rows), SAMPLES_PER_SYMBOL * rows.shape[1]), np.complex64)
    for row, output in zip(rows, samples, strict=True):
        _core.shape(row, _TAPS, output)
    return samples.reshape(*symbols.shape[:-1], -1)


PREAMBLE_SAMPLES = shaped(DAC_SCALE * np.pad(PREAMBLE_SEQUENCES, ((0, 0), (PREAMBLE, 16))))
