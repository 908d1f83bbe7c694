"""What the frames of all waveforms share. A change here is a new AIR_VERSION."""

import functools
import hashlib
import math

import numpy as np

AIR_VERSION = 1
MAX_ANTENNAS = 8
MAX_IRS = 7
# The master clocks of the B210, X310 and N310 are all even multiples of it.
DEFAULT_SAMPLE_RATE_HZ = 1.25e6
PAYLOAD_SYMBOLS = 4096
DAC_PEAK = 0.9

# In samples. The tail lets a receiver finish a frame without the next.
FRAME_SAMPLES = 11_990
QUIET = slice(11_328, 11_840)
FRAME_PERIOD = FRAME_SAMPLES + 64
"""Samples from one frame to the next, at least. The gap lets the radio see each burst end."""

PayloadSegment = tuple[int, int]
"""The first sample of a part of the payload, and how many it has."""


def fixed_bytes(name: str, count: int) -> np.ndarray:
    """Bytes that look random and are the same on every host and in every NumPy."""
    return np.frombuffer(hashlib.shake_128(f"secprec {name}".encode()).digest(count), np.uint8)


def fixed_qpsk(name: str, *shape: int) -> np.ndarray:
    quarters = fixed_bytes(name, int(np.prod(shape))).reshape(shape) % 4
    return np.exp(0.5j * np.pi * (quarters + 0.5)).astype(np.complex64)


def frames_for_each_report(sample_rate_hz: float) -> int:
    """Receivers report on one in so many, which is at most 100 a second."""
    return math.ceil(sample_rate_hz / (100 * FRAME_PERIOD))


def is_reported(frame: int, every: int) -> bool:
    """All receivers pick the same frame of each run of `every`, and its place seems random.

    At regular frames, a channel that turns once between reports would seem to stand still.
    """
    run, place = divmod(frame, every)
    return place == _drawn_for(run) % every


def next_reported(frame: int, every: int) -> int:
    """The reported frame of the run after this frame's."""
    run = frame // every + 1
    return run * every + _drawn_for(run) % every


@functools.lru_cache(maxsize=4)
def _drawn_for(run: int) -> int:
    return int(fixed_bytes(f"report {run}", 4).view("<u4")[0])
