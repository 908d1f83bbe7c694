"""The options of the two stations, each with its default and its meaning.

A new one is a flag of `tx` or `rx` by itself. Tests ask for it in the blocks' signatures and in
GRC.
"""

from dataclasses import dataclass
from pathlib import Path

from .._support.files import check_apart
from ..coding import SECURITY_BITS, File
from ..detection import KNOWN_SYMBOLS
from ..waveforms import DEFAULT_SAMPLE_RATE_HZ, DEFAULT_WAVEFORM
from .feedback import DEFAULT_ADDRESS

LEAK_BUDGETS = ("fixed", "adaptive")
DELIVERY_OPTIONS = (
    "secrecy",
    "security_bits",
    "colluders",
    "leak_budget",
    "leak_margin",
    "encrypt",
    "code_rate",
    "queue_bytes",
    "max_stall_s",
)
"""Those of a transmitter that only packets and files use."""
ONLY_IN_FLOWGRAPHS = ("payload", "queue_bytes", "noise_seed", "label")
"""Those of a transmitter that have no flag, and no key in a rig file."""


@dataclass(frozen=True, kw_only=True)
class _StationOptions:
    """What both ends have.

    Args:
        waveform: The same at both ends. Use "ofdm" over the air, and "single-carrier" on cables.
        sample_rate_hz: The sample rate, in Hz, the same at both ends.
        keys: This host's folder of CURVE keys, from `secprec keys`. None allows only a loopback or
            ipc:// address for the reports.
        label: A name under which to print a line of status each second. None prints nothing.
        save_channels: An .npz file for the measured channels, for `design` and `study`. It is
            written at the end. None keeps none.
        log: A .jsonl file to which the settings are appended, and then each second's own figures.
            None keeps none.
    """

    waveform: str = DEFAULT_WAVEFORM
    sample_rate_hz: float = DEFAULT_SAMPLE_RATE_HZ
    keys: str | Path | None = None
    label: str | None = None
    save_channels: str | Path | None = None
    log: str | Path | None = None


@dataclass(frozen=True, kw_only=True)
class TransmitterOptions(_StationOptions):
    """A transmitter's.

    Args:
        antennas: The number of transmit antennas, 1 to 8.
        irs: The number of intended receivers to wait for, 1 to 7.
        eves: Wait for the reports of Eves 1 to this number. Any other is listed from her first one.
        reports: The transmitter's ZeroMQ address for the receivers' reports. It is tcp://HOST:PORT
            or ipc://PATH.
        payload: What frames carry. "test" is known to every receiver, and gives the SER. "packets"
            delivers the bytes of each PDU on `data`. "data" sends each PDU of up to 4,096 symbol
            numbers once, with no coding.
        max_age_s: Reports that are older than this, in seconds, are stale. Without fresh ones only
            pilots are sent.
        lead_s: How early a frame is made, in seconds; raise it if bursts are late or have gaps.
        error_outage: Be robust to the reported CSI errors, but for this chance. The scheme needs
            `ir_error` and `eve_error`. None takes the estimates as exact, though a cap always
            allows for their errors.
        distortion_db: Each chain's distortion against its signal, in dB, which a cap allows for.
        settle_s: A cap waits so many seconds for each Eve to find her noise floor. Over the air,
            give it the most, which is 5.
        max_power_db: Mute what needs more mean power than this, in dB. None is no limit.
        back_off: Send a target that is out of the radio's reach more weakly, and do not mute it.
        symbols: Stop after so many payload symbols, sent or muted. None goes on.
        max_wait_s: Give up after so many seconds without fresh reports. None waits for ever.
        noise_seed: Repeats the artificial noise and a random scheme's choices, for simulations
            only. None keeps them secret.
        send: A file to deliver, after which the transmitter ends. It is a path or an open
            descriptor. None sends `payload`.
        secrecy: Whether packets and files use the wiretap code, which needs a scheme with
            `max_leak_bits`. None means that they do.
        security_bits: Each coded block's secrecy bound is 2 to the minus this.
        colluders: How many listed Eves may pool their signals, within the bound.
        leak_budget: The energy that each coded block is sized for, before `leak_margin`. With
            "fixed" it is the cap's, and a frame that could bring a listed Eve more is muted. With
            "adaptive" it is the guard's bound for that frame, if that is over the cap, and a frame
            is muted only when too little room is left for data.
        leak_margin: The wiretap code is sized for this multiple of the budget's energy, since the
            guard's bound rests on estimates. It is 1 or more. None is 3, or less with a warning if
            the cap leaves no room for that.
        encrypt: Whether packets and files are also encrypted and authenticated, with
            ChaCha20-Poly1305. Each IR must ask for it too.
        code_rate: The rate of the LDPC code. It is "1/2", "2/3", "3/4" or "5/6", or "auto" to
            follow the IR's SNR and its failures.
        queue_bytes: How many bytes of packets may wait for each IR. One that does not fit is
            dropped.
        max_stall_s: A delivery fails if nothing is confirmed for so many seconds.
    """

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
    leak_budget: str = "fixed"
    leak_margin: float | None = None
    encrypt: bool = False
    code_rate: str = "auto"
    queue_bytes: int = 2**18
    max_stall_s: float = 60.0

    def __post_init__(self) -> None:
        check_apart(send=self.send, save_channels=self.save_channels, log=self.log)


@dataclass(frozen=True, kw_only=True)
class ReceiverOptions(_StationOptions):
    """A receiver's.

    Args:
        role: Whether this is the intended receiver, "ir", or an eavesdropper, "eve".
        ir_number: Which of several IRs this is, from 0.
        eve_number: Which Eve this is in her reports, from 1.
        known_symbols: How many symbols of each frame the learning Eve is told. On OFDM she is told
            so many on each subcarrier, up to 23 of its 24.
        reports: The transmitter's ZeroMQ address for the reports. None sends none, which makes an
            Eve an unlisted one.
        record: Write the samples as NAME.sigmf-data and NAME.sigmf-meta. Only their owner can read
            them. None records nothing.
        save: Take one delivered file, and save it here. It is a path or an open descriptor. None
            takes packets instead.
        encrypt: Whether the IR takes only packets and files that are encrypted for it. The
            transmitter must ask for it too.
    """

    role: str = "ir"
    ir_number: int = 0
    eve_number: int = 1
    known_symbols: int = KNOWN_SYMBOLS
    reports: str | None = DEFAULT_ADDRESS
    record: str | Path | None = None
    save: File | None = None
    encrypt: bool = False

    def __post_init__(self) -> None:
        check_apart(save=self.save, save_channels=self.save_channels, log=self.log)
