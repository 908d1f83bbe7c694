"""A receiver's report on its channel, and its form on the wire."""

import math
import struct
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...waveforms import DELAYS, MAX_ANTENNAS, ImpulseResponse
from ._numbers import LAST_NUMBER

_MAGIC = b"SPRP"
_HEAD = struct.Struct("<4sBBBIIff")
_MORE = struct.Struct("<fffIfff")
MAX_REPORT_BYTES = _HEAD.size + _MORE.size + 8 * MAX_ANTENNAS * (1 + len(DELAYS))


class Energy(NamedTuple):
    """What the payloads since the last report added to the noise: for each symbol, over it."""

    symbols: int = 0
    mean: float = 0.0
    deviation: float = 0.0
    """The standard error of `mean` that is this report's own."""
    shared_deviation: float = 0.0
    """And that which comes from the noise's power, and so is in the next report too."""


_NO_ENERGY = Energy()


@dataclass(frozen=True, eq=False)
class Report:
    receiver: int
    session: int
    frame: int
    """The frame whose pilots were measured."""
    channel: np.ndarray
    """What each antenna's pilot of size 1 arrives as: on the main tap, or the middle carrier."""
    noise: float
    """The floor that is always there, in one sample."""
    error_variance: float
    """Of each entry of the channel."""
    response: ImpulseResponse | None = None
    """Format version 1 has none of the fields from here on."""
    energy: Energy = _NO_ENERGY
    listened_s: float = 0.0
    """For how long the floor has been sought. Until then, interference may pass for it."""

    def encode(self) -> bytes:
        version = 1 if self.response is None else 2
        head = (_MAGIC, version, self.receiver, len(self.channel), self.session, self.frame)
        parts = [_HEAD.pack(*head, self.noise, self.error_variance), _bytes(self.channel)]
        if self.response is not None:
            more = _MORE.pack(*self.response[1:], self.listened_s, *self.energy)
            parts += [more, _bytes(self.response.taps)]
        return b"".join(parts)


def _bytes(values: np.ndarray) -> bytes:
    return values.astype("<c8").tobytes()


def parse_report(data: bytes) -> Report:
    """Raises ValueError for anything but one whole, sane report."""
    if not _HEAD.size <= len(data) <= MAX_REPORT_BYTES:
        raise ValueError(f"a report cannot have {len(data)} bytes")
    magic, version, receiver, antennas, session, frame, noise, variance = _HEAD.unpack_from(data)
    if magic != _MAGIC or version not in (1, 2):
        raise ValueError("it is not a report of format version 1 or 2")
    end = _HEAD.size + 8 * antennas
    more = _MORE.size + 8 * antennas * len(DELAYS) if version == 2 else 0
    if not 1 <= antennas <= MAX_ANTENNAS or len(data) != end + more or receiver > LAST_NUMBER:
        raise ValueError("its length, antennas or receiver are wrong")
    channel = np.frombuffer(data, "<c8", antennas, _HEAD.size)
    response, energy, sizes, taps = None, Energy(), [noise, variance], channel
    listened_s = 0.0
    if more:
        taps_variance, residual, listened_s, *measured = _MORE.unpack_from(data, end)
        taps = np.frombuffer(data, "<c8", offset=end + _MORE.size).reshape(antennas, -1)
        response, energy = ImpulseResponse(taps, taps_variance, residual), Energy(*measured)
        sizes += [taps_variance, residual, listened_s, abs(energy.mean), *energy[2:]]
    finite = np.isfinite(channel).all() and np.isfinite(taps).all()
    if not (finite and noise > 0 and all(0 <= size < math.inf for size in sizes)):
        raise ValueError("its numbers are not finite, or its noise is not positive")
    channel = channel.astype(complex)
    return Report(receiver, session, frame, channel, noise, variance, response, energy, listened_s)
