"""The options of the two stations, each default written once. docs/reference.md describes them."""

from dataclasses import dataclass
from pathlib import Path

from .._support.files import check_apart
from ..coding import SECURITY_BITS, File
from ..detection import KNOWN_SYMBOLS
from ..waveforms import DEFAULT_SAMPLE_RATE_HZ, DEFAULT_WAVEFORM
from .feedback import DEFAULT_ADDRESS

SENDING_OPTIONS = {
    "max_power_db",
    "max_age_s",
    "lead_s",
    "error_outage",
    "back_off",
    "distortion_db",
    "settle_s",
    "save_channels",
}
"""Those of a transmitter that a rehearsal passes on as they are."""

DELIVERY_OPTIONS = (
    "secrecy",
    "security_bits",
    "colluders",
    "code_rate",
    "queue_bytes",
    "max_stall_s",
)
"""Those of a transmitter that only packets and files use."""


@dataclass(frozen=True, kw_only=True)
class _StationOptions:
    waveform: str = DEFAULT_WAVEFORM
    sample_rate_hz: float = DEFAULT_SAMPLE_RATE_HZ
    keys: str | Path | None = None
    label: str | None = None
    save_channels: str | Path | None = None


@dataclass(frozen=True, kw_only=True)
class TransmitterOptions(_StationOptions):
    antennas: int
    irs: int = 1
    eves: int = 0
    reports: str = DEFAULT_ADDRESS
    payload: str = "test"
    max_age_s: float = 0.3
    lead_s: float = 0.03
    error_outage: float | None = None
    distortion_db: float = -40.0
    settle_s: float = 0.5
    max_power_db: float | None = None
    back_off: bool = False
    symbols: int | None = None
    max_wait_s: float | None = None
    noise_seed: int | None = None
    send: File | None = None
    secrecy: bool | None = None
    security_bits: int = SECURITY_BITS
    colluders: int = 1
    code_rate: str = "auto"
    queue_bytes: int = 2**18
    max_stall_s: float = 60.0

    def __post_init__(self) -> None:
        check_apart(send=self.send, save_channels=self.save_channels)


@dataclass(frozen=True, kw_only=True)
class ReceiverOptions(_StationOptions):
    role: str = "ir"
    ir_number: int = 0
    eve_number: int = 1
    known_symbols: int = KNOWN_SYMBOLS
    reports: str | None = DEFAULT_ADDRESS
    record: str | Path | None = None
    save: File | None = None

    def __post_init__(self) -> None:
        check_apart(save=self.save, save_channels=self.save_channels)
