"""What each end knows of a delivery. docs/formats.md describes the fields."""

from dataclasses import dataclass, field

from ..._support.options import options_from
from ..._support.results import INLINED, Result
from ...coding import ReceivedFile, ReceivedPackets, SentFile, SentPackets


@dataclass(frozen=True, kw_only=True)
class EveEnergy:
    eve: int
    measured_share: float | None
    unmeasured_blocks: int
    energy: float | None
    budget: float | None
    over_budget: bool | None


@dataclass(frozen=True, kw_only=True)
class Secrecy:
    """The defaults are those of a delivery with no wiretap code."""

    asked: bool = False
    bound: float | None = None
    """None unless there are no `doubts`."""
    doubts: list[str]
    condition: str | None = None
    bound_within_budget: float | None = None
    over_budget: bool | None = None
    leak_budget: str | None = None
    leak_margin: float | None = None
    sacrificed_bits: int | None = None
    unmeasured_blocks: int | None = None
    covered_eves: list[int] = field(default_factory=list)
    colluders: int = 0
    security_bits: int = 0
    eves: list[EveEnergy] = field(default_factory=list)

    @classmethod
    def from_result(cls, result: Result) -> "Secrecy":
        return options_from(cls, result | {"eves": [EveEnergy(**each) for each in result["eves"]]})


@dataclass(frozen=True, kw_only=True)
class ThroughputTotals:
    delivered_bytes: int
    seconds: float
    goodput_bps: float | None
    bits_per_symbol: float | None
    blocks: int
    muted_blocks: int
    code_rate: str | None
    blocks_by_rate: dict[str, int]
    overhead: dict[str, float | None]


@dataclass(frozen=True, kw_only=True)
class SentDelivery:
    stream: SentFile | SentPackets = field(metadata=INLINED)
    throughput: ThroughputTotals = field(metadata=INLINED)
    retries: int
    encrypted: bool
    mismatch: str | None
    secrecy: Secrecy

    @property
    def file(self) -> SentFile | None:
        return self.stream if isinstance(self.stream, SentFile) else None

    @classmethod
    def from_result(cls, result: Result) -> "SentDelivery":
        """Rebuilds the delivery from the result of a transmitter in another process."""
        parts = {
            "stream": options_from(SentFile if result["kind"] == "file" else SentPackets, result),
            "throughput": options_from(ThroughputTotals, result),
            "secrecy": Secrecy.from_result(result["secrecy"]),
        }
        return options_from(cls, result | parts)


@dataclass(kw_only=True)
class BlockCounts:
    frames: int = 0
    blocks: int = 0
    decoded_blocks: int = 0
    blocks_without_secrecy: int = 0


@dataclass(frozen=True, kw_only=True)
class ReceivedDelivery:
    stream: ReceivedFile | ReceivedPackets = field(metadata=INLINED)
    counts: BlockCounts = field(metadata=INLINED)
    read_bytes: int
    encrypted: bool
    mismatch: str | None
    refused_blocks: dict[str, int]

    @property
    def file(self) -> ReceivedFile | None:
        return self.stream if isinstance(self.stream, ReceivedFile) else None
