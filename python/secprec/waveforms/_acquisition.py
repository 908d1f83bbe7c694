"""Finding a frame in a stream: its first sample and its carrier offset."""

from typing import NamedTuple

import numpy as np

from . import _pulse
from ._samples import phasors, power_of

_LAG = _pulse.SAMPLES_PER_SYMBOL * _pulse.HALF_PREAMBLE
# A steady tone repeats at any lag, and the preamble only at its own.
_OTHER_LAG = _LAG - 37
# Noise alone scores about 0.06, and a preamble at a symbol SNR of 0 dB about 0.33.
_THRESHOLD = 0.25
_DELAYS = np.arange(-40, 41)

SEARCH_SAMPLES = 2048
"""Starts that one search covers."""
MARGIN = 64
WINDOW_SAMPLES = SEARCH_SAMPLES + 4 * _LAG + 2 * MARGIN


class Candidate(NamedTuple):
    start: int
    """The sample of the preamble's first symbol."""
    cfo: float
    """The carrier frequency offset, in cycles a sample."""


def detect(window: np.ndarray) -> Candidate | None:
    """The first place where two halves repeat, as Schmidl and Cox find it.

    Its start is rough, and its offset is known only up to a whole turn in one half.
    """
    samples = (window - window.mean())[MARGIN:-MARGIN]
    count = len(samples) - 2 * _LAG

    def summed(values: np.ndarray, length: int) -> np.ndarray:
        totals = np.cumsum(values, dtype=np.result_type(values, float))
        return totals[length : length + count] - totals[:count]

    repeat = summed(samples[_LAG:] * samples[:-_LAG].conj(), _LAG)
    other = summed(samples[_OTHER_LAG:] * samples[:-_OTHER_LAG].conj(), _LAG)
    energy = summed(samples.real**2 + samples.imag**2, 2 * _LAG) / 2
    energy += 1e-9 * energy.max() + 1e-30
    score = np.abs(repeat) / energy
    above = np.flatnonzero((score - np.abs(other) / energy)[:SEARCH_SAMPLES] > _THRESHOLD)
    if not len(above):
        return None
    best = above[0] + int(np.argmax(score[above[0] : above[0] + 2 * _LAG]))
    return Candidate(int(best) + MARGIN, float(np.angle(repeat[best])) / (2 * np.pi * _LAG))


def refine(samples: np.ndarray, rough: Candidate, last_cfo: float | None) -> Candidate:
    """Matches each antenna's own preamble, near the last frame's offset or else at any."""
    step = _pulse.SAMPLES_PER_SYMBOL
    symbols = step * np.arange(2 * _pulse.HALF_PREAMBLE)
    rows = samples[rough.start + _DELAYS[:, None] + symbols]
    sequences = _pulse.PREAMBLE_SEQUENCES.conj()
    if last_cfo is None:
        turns = _strongest_turns(rows * phasors(-step * rough.cfo, len(symbols)), sequences)
    else:
        turns = round((last_cfo - rough.cfo) * _LAG)
    cfo = rough.cfo + turns / _LAG
    matched = rows @ (sequences * phasors(-step * cfo, len(symbols))).T
    delay = _DELAYS[np.argmax(np.sum(np.abs(matched) ** 2, axis=1))]
    return Candidate(rough.start + int(delay), cfo)


def _strongest_turns(rows: np.ndarray, sequences: np.ndarray) -> int:
    """The whole turns in one half that are left of the offset. Both halves are then alike."""
    from scipy import fft

    half = _pulse.HALF_PREAMBLE
    spectra = fft.fft((rows[:, :half] + rows[:, half:])[:, None] * sequences[:, :half])
    power = power_of(spectra).sum(axis=1).max(axis=0)
    return (int(np.argmax(power)) + half // 2) % half - half // 2
