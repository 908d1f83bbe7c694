"""A station's own figures for one interval of its run. docs/formats.md describes each."""

from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np

Counts = TypeVar("Counts")


@dataclass(frozen=True, kw_only=True)
class Interval:
    """No interval spans two sessions. A figure that is None is not known."""

    time: str
    """Of its end, in UTC."""
    seconds: float
    station: str
    """A receiver's name, such as "ir" or "eve1", or else "tx"."""
    session: int | None
    state: str
    reason: str
    advice: str
    frames: int
    payload_frames: int
    symbols: int
    errors: int | None
    goodput_bps: float | None


@dataclass(frozen=True, kw_only=True)
class TransmitterInterval(Interval):
    muted: int
    """Of the `symbols`."""
    listed_eves: list[int]
    cap_bits: list[float] | None
    """One for each listed Eve, or None if the scheme has no cap."""
    predicted_leak_bits: float | None
    """In the worst frame."""
    surprised_frames: int
    unchecked_reports: int
    headroom_db: float | None
    underflows: int | None
    late_bursts: int | None
    sequence_errors: int | None


@dataclass(frozen=True, kw_only=True)
class ReceiverInterval(Interval):
    """An Eve's `symbols`, `errors` and `ser` are those of her best detector."""

    role: str
    sends_reports: bool
    ser: float | None
    fixed_ser: float | None
    informed_ser: float | None
    learning_ser: float | None
    leaked_bits: float | None
    leaked_bits_interval: list[float] | None
    bits_are_bound: bool
    contradiction: str | None
    pilot_snr_db: float | None
    lost_frames: int
    clipped_frames: int
    starved_frames: int
    overflows: int | None


class Constellation(NamedTuple):
    """Some points of one payload, over the noise's amplitude."""

    points: np.ndarray
    sent: np.ndarray | None
    """The number of each point's symbol, if the payload is the test payload."""
    is_equalised: bool
    """Whether they are as an informed Eve has them, and not as they were received."""
    order: int


class Figures(NamedTuple):
    """What is new at a station since its last message on the port `figures`."""

    station: str
    intervals: list[Interval]
    constellation: Constellation | None
    frequency_hz: np.ndarray
    """From the carrier, and rising."""
    responses_db: dict[str, np.ndarray]
    """By receiver's name: the SNR of each antenna's pilots, as (antennas, frequencies)."""


def counted_since(before: Counts, now: Counts) -> Counts:
    """Subtracts two dataclasses of running counts. A count that is None now stays None."""
    differences = {
        name: None if count is None else count - (getattr(before, name) or 0)
        for name, count in vars(now).items()
    }
    return type(now)(**differences)
