"""A receiver's report on its channel, and its form on the wire."""

import math
import struct
from dataclasses import dataclass

import numpy as np

from ..._core import MAX_EVES
from ...waveforms._frame import MAX_ANTENNAS

_MAGIC = b"SPRP"
_FORMAT_VERSION = 1
_HEAD = struct.Struct("<4sBBBIIff")
MAX_REPORT_BYTES = _HEAD.size + 8 * MAX_ANTENNAS


def receiver_name(receiver: int) -> str:
    return f"eve{receiver}" if receiver else "ir"


@dataclass(frozen=True, eq=False)
class Report:
    receiver: int
    """0 for the IR, or the Eve's number."""
    session: int
    frame: int
    """The frame whose pilots were measured."""
    channel: np.ndarray
    """What each antenna's pilot of size 1 arrives as."""
    noise: float
    error_variance: float
    """Of each entry of the channel by the time it is used."""

    def encode(self) -> bytes:
        head = (_MAGIC, _FORMAT_VERSION, self.receiver, len(self.channel), self.session, self.frame)
        numbers = _HEAD.pack(*head, self.noise, self.error_variance)
        return numbers + self.channel.astype("<c8").tobytes()


def parse_report(data: bytes) -> Report:
    """Raises ValueError for anything but one whole, sane report."""
    if not _HEAD.size <= len(data) <= MAX_REPORT_BYTES:
        raise ValueError(f"a report cannot have {len(data)} bytes")
    magic, version, receiver, antennas, session, frame, noise, variance = _HEAD.unpack_from(data)
    if magic != _MAGIC or version != _FORMAT_VERSION:
        raise ValueError(f"it is not a report of format version {_FORMAT_VERSION}")
    if antennas < 1 or len(data) != _HEAD.size + 8 * antennas or receiver > MAX_EVES:
        raise ValueError("its length, antennas or receiver are wrong")
    channel = np.frombuffer(data, "<c8", offset=_HEAD.size)
    if not (0 < noise < math.inf and 0 <= variance < math.inf and np.isfinite(channel).all()):
        raise ValueError("its numbers are not finite, or its noise is not positive")
    return Report(receiver, session, frame, channel.astype(complex), noise, variance)
