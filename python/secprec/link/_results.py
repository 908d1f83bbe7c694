"""Each station's totals. docs/formats.md describes the fields."""

from dataclasses import dataclass, field

from .._support.results import INLINED, Result
from ..detection import ErrorCount
from .delivery import ReceivedDelivery, SentDelivery


@dataclass(kw_only=True)
class RadioFaults:
    """None where nothing tells the transmitter of them."""

    underflows: int | None = None
    late_bursts: int | None = None
    sequence_errors: int | None = None


@dataclass(frozen=True, kw_only=True)
class TransmitterResult:
    state: str
    session: int
    frames: int
    payload_frames: int
    waiting_frames: int
    backed_off_frames: int
    symbols: int
    sent: int
    muted: int
    muted_by_reason: dict[str, int]
    power: float | None
    power_db: float | None
    headroom_db: float | None
    shortfall_db: float
    predicted_leak_bits: float | None
    worst_predicted_leak_bits: float | None
    sent_artificial_noise: bool
    dropped_packets: int
    excess_stops: int
    surprised_frames: int
    unchecked_reports: int
    listed_eves: list[int]
    weak_chains: list[int]
    reports_accepted: int
    reports_refused: dict[str, int]
    delivery: SentDelivery | None
    faults: RadioFaults = field(metadata=INLINED)
    retunes: int
    gave_up: bool


@dataclass(kw_only=True)
class FrameCounts:
    """A receiver's."""

    frames: int = 0
    payload_frames: int = 0
    lost_frames: int = 0
    unreferenced_frames: int = 0
    clipped_frames: int = 0
    starved_frames: int = 0
    reports_sent: int = 0
    reports_unsent: int = 0
    overflows: int | None = 0
    """None if its radio does not tell of them."""


@dataclass(frozen=True, kw_only=True)
class Score:
    """What a receiver made of the test payload."""

    is_eve: bool
    errors: dict[str, ErrorCount]
    """By detector."""
    intervals: dict[str, dict[str, list[float]]]
    """By detector, its `ser_interval` and its `ber_interval`. They allow for the frames' spread."""
    bits: float | None
    bits_interval: list[float] | None
    bits_are_bound: bool
    contradiction: str | None
    worst_frame_bits: float | None = None
    payload_energy: float | None = None
    mean_point: complex | None = None
    streams: list["Score"] | None = None
    """An Eve's for each of several IRs. Her `errors` are then those of the one she reads best."""

    @property
    def detector(self) -> str:
        """The strongest."""
        ran = {name: count.ser for name, count in self.errors.items() if count.ser is not None}
        return min(ran, key=ran.__getitem__, default=next(iter(self.errors)))

    def ser_of(self, detector: str) -> float | None:
        return self.errors.get(detector, ErrorCount()).ser

    def as_result(self) -> Result:
        detectors = {
            name: {"ser": count.ser, "ber": count.ber, **self.intervals[name], **vars(count)}
            for name, count in self.errors.items()
        }
        bits_name = "leaked_bits" if self.is_eve else "information_bits"
        result = {
            **detectors[self.detector],
            "detector": self.detector,
            "detectors": detectors,
            bits_name: self.bits,
            f"{bits_name}_interval": self.bits_interval,
            "bits_are_bound": self.bits_are_bound,
            "contradiction": self.contradiction,
        }
        if self.is_eve:
            result["worst_frame_bits"] = self.worst_frame_bits
            result["payload_energy"] = self.payload_energy
        if self.streams is not None:
            result["streams"] = [each.as_result() for each in self.streams]
        elif "fixed" in detectors:
            point = self.mean_point
            result["mean_point"] = None if point is None else [point.real, point.imag]
        return result


@dataclass(frozen=True, kw_only=True)
class SessionResult:
    """Of what one run of a transmitter sent."""

    session: int
    score: Score = field(metadata=INLINED)
    counts: FrameCounts = field(metadata=INLINED)


@dataclass(frozen=True, kw_only=True)
class Levels:
    """As of the last frame that was heard."""

    noise_db: float | None = None
    noise_floor_db: float | None = None
    pilot_snr_db: float | None = None
    estimate_error_db: float | None = None
    carrier_offset_cycles: float | None = None


@dataclass(frozen=True, kw_only=True)
class ReceiverResult:
    role: str
    score: Score = field(metadata=INLINED)
    """Of all sessions together, with intervals that cover each one's."""
    counts: FrameCounts = field(metadata=INLINED)
    levels: Levels = field(metadata=INLINED)
    sessions: list[SessionResult]
    """The latest ones that had a payload, in order."""
    delivery: ReceivedDelivery | None
