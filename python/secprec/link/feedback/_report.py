"""A receiver's report on its channel, and its form on the wire."""

import math
import struct
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..._core import MAX_EVES
from ...waveforms import DELAYS, FLAT_NOISE, MAX_ANTENNAS, MAX_IRS, NOISE_BANDS, ImpulseResponse

_MAGIC = b"SPRP"
_HEAD = struct.Struct("<4sBBBIIff")
_ADDED_IN_2 = struct.Struct("<fffIfff")
_ADDED_IN_3 = struct.Struct(f"<fffffffI{NOISE_BANDS}f")
# Far beyond any receiver's range, and well within a float32's.
_SHAPE_RANGE = 1e-3, 1e15
# The first IR has the number 0, the Eves have 1 to 32, and the further IRs follow.
LAST_NUMBER = MAX_EVES + MAX_IRS - 1


def _length(version: int, antennas: int) -> int:
    taps = _ADDED_IN_2.size + 8 * antennas * len(DELAYS)
    return _HEAD.size + 8 * antennas + taps * (version > 1) + _ADDED_IN_3.size * (version > 2)


MAX_REPORT_BYTES = _length(3, MAX_ANTENNAS)


class Energy(NamedTuple):
    """What the payloads since the last report added to the noise: for each symbol, over it."""

    symbols: int = 0
    mean: float = 0.0
    deviation: float = 0.0
    """The standard error of `mean` that is this report's own."""
    shared_deviation: float = 0.0
    """And that which comes from the noise's power, and so is in the next report too.

    It is 0 since version 3, which measures each payload against its own frame's quiet part.
    """


class FramePeaks(NamedTuple):
    """The most that any one of those payloads added to her noise floor, in the same units."""

    energy: float = 0.0
    deviation: float = 0.0
    gross_energy: float = 0.0
    """With any interference counted in."""
    noise_rise: float = 0.0
    """What her noise of the moment added to that floor, on average. It is part of the above."""


class Diagnostics(NamedTuple):
    """What format version 3 adds, by which the transmitter can tell how far to trust the rest."""

    noise_shape: np.ndarray = FLAT_NOISE
    """The floor in each of NOISE_BANDS, over the report's `noise`."""
    shared_distortion: float = 0.0
    """The receiver's I/Q image and the oscillators' phase noise, for each unit of power sent."""
    interference: float = 1.0
    """The power that the receiver usually hears with no signal, over the report's `noise`."""
    peaks: FramePeaks = FramePeaks()
    broken_frames: int = 0
    """Payloads since the last report that she could not measure, as their pilots disagreed."""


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
    """The floor that is always there, in one sample. It is 0 if its converter is starved."""
    error_variance: float
    """Of each entry of the channel."""
    response: ImpulseResponse | None = None
    """Format version 1 has none of the fields from here on."""
    energy: Energy = _NO_ENERGY
    listened_s: float = 0.0
    """For how long the floor has been sought. Until then, interference may pass for it."""
    diagnostics: Diagnostics | None = None

    @property
    def noise_shape(self) -> np.ndarray:
        return self.diagnostics.noise_shape if self.diagnostics else FLAT_NOISE

    def encode(self) -> bytes:
        response, more = self.response, self.diagnostics
        version = 1 if response is None else 2 if more is None else 3
        head = (_MAGIC, version, self.receiver, len(self.channel), self.session, self.frame)
        parts = [_HEAD.pack(*head, self.noise, self.error_variance), _bytes(self.channel)]
        if response is not None:
            errors = response.variance, response.residual
            parts += [
                _ADDED_IN_2.pack(*errors, self.listened_s, *self.energy),
                _bytes(response.taps),
            ]
        if response is not None and more is not None:
            numbers = response.wander, more.shared_distortion, more.interference, *more.peaks
            parts.append(_ADDED_IN_3.pack(*numbers, more.broken_frames, *more.noise_shape))
        return b"".join(parts)


def _bytes(values: np.ndarray) -> bytes:
    return values.astype("<c8").tobytes()


def parse_report(data: bytes) -> Report:
    """Raises ValueError for anything but one whole, sane report."""
    if not _HEAD.size <= len(data) <= MAX_REPORT_BYTES:
        raise ValueError(f"a report cannot have {len(data)} bytes")
    magic, version, receiver, antennas, session, frame, noise, variance = _HEAD.unpack_from(data)
    if magic != _MAGIC or version not in (1, 2, 3):
        raise ValueError("it is not a report of format version 1, 2 or 3")
    is_whole = 1 <= antennas <= MAX_ANTENNAS and len(data) == _length(version, antennas)
    if not is_whole or receiver > LAST_NUMBER:
        raise ValueError("its length, antennas or receiver are wrong")
    channel = np.frombuffer(data, "<c8", antennas, _HEAD.size)
    _check(channel, sizes=[noise, variance])
    if not noise and version < 3:
        raise ValueError("its noise is not positive")
    report = Report(receiver, session, frame, channel.astype(complex), noise, variance)
    if version > 1:
        report = _with_response(report, data[_length(1, antennas) : _length(2, antennas)])
    return _with_diagnostics(report, data[_length(2, antennas) :]) if version > 2 else report


def _with_response(report: Report, data: bytes) -> Report:
    variance, residual, listened_s, *measured = _ADDED_IN_2.unpack_from(data)
    taps = np.frombuffer(data, "<c8", offset=_ADDED_IN_2.size).reshape(len(report.channel), -1)
    energy = Energy(*measured)
    _check(taps, sizes=[variance, residual, listened_s, abs(energy.mean), *energy[2:]])
    response = ImpulseResponse(taps, variance, residual)
    return replace(report, response=response, energy=energy, listened_s=listened_s)


def _with_diagnostics(report: Report, data: bytes) -> Report:
    assert report.response is not None
    wander, shared, interference, *numbers = _ADDED_IN_3.unpack(data)
    peaks, (broken_frames, *shape) = FramePeaks(*numbers[:4]), numbers[4:]
    _check(list(peaks), sizes=[wander, shared, interference, peaks.deviation])
    if not all(_SHAPE_RANGE[0] <= each <= _SHAPE_RANGE[1] for each in shape):
        raise ValueError("its noise has an impossible spectrum")
    return replace(
        report,
        response=report.response._replace(wander=wander),
        diagnostics=Diagnostics(
            np.array(shape, np.float32), shared, interference, peaks, broken_frames
        ),
    )


def _check(values: np.ndarray | list[float], *, sizes: list[float]) -> None:
    if not (np.isfinite(values).all() and all(0 <= size < math.inf for size in sizes)):
        raise ValueError("its numbers are not finite, or a power is negative")


def number_of_ir(ir: int) -> int:
    return ir and MAX_EVES + ir


def ir_of(receiver: int) -> int | None:
    """None for an Eve."""
    return None if 0 < receiver <= MAX_EVES else receiver and receiver - MAX_EVES


def numbers_of(irs: int, eves: int) -> list[int]:
    """The receivers' numbers in reports, in the order of a channel's rows."""
    return [*map(number_of_ir, range(irs)), *range(1, 1 + eves)]


def receiver_name(receiver: int) -> str:
    ir = ir_of(receiver)
    return f"eve{receiver}" if ir is None else f"ir{ir or ''}"
