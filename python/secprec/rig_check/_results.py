"""The check's figures. docs/formats.md describes each, and one that is None is not known."""

from dataclasses import dataclass, field

from .._support.results import INLINED
from ..link import RadioFaults


@dataclass(frozen=True, kw_only=True)
class DistortionFigures:
    """One chain's as one receiver hears it. A part that is lost in the noise is None."""

    evm_db: float | None = None
    evm_is_limit: bool = False
    """Whether it is lost in the noise too, so that `evm_db` is only an upper limit."""
    distortion_db: float | None = None
    """The part that no null takes away: all but the phase noise and the receiver's own image."""
    image_db: float | None = None
    compression_db: float | None = None
    phase_noise_deg: float | None = None
    resolution_db: float | None = None
    """A distortion of unknown form would be lost in the noise under this."""


@dataclass(frozen=True, kw_only=True)
class ChainFigures:
    chain: int
    gain_db: float
    level_db: float | None
    fade_chance: float | None
    delay_ns: float | None
    phase_wander_deg: float | None
    drift_deg_per_s: float | None
    drift_resolution_deg_per_s: float | None
    """A moving room, or noise, could pass for a drift up to this."""
    distortion: DistortionFigures = field(metadata=INLINED)


@dataclass(frozen=True, kw_only=True)
class ReceiverFigures:
    station: str
    is_listed: bool
    is_remote: bool
    gain_db: float | None = None
    frames: int
    lost_share: float | None = None
    pilot_snr_db: float | None = None
    carrier_offset_hz: float | None = None
    peak_dbfs: float | None = None
    clips: bool | None = None
    is_starved: bool | None = None
    noise_steps: float | None = None
    """The noise's rms in I or Q, in steps of its converter, if its samples show those."""
    hears_bursts: bool | None = None
    """Whether its samples rise and fall far more than noise does, frames or no frames."""
    reports_arrive: bool | None = None
    burst_share: float | None = None
    neighbour_db: float | None = None
    image_db: float | None = None
    phase_noise_deg: float | None = None
    channel_change_db: float | None = None
    leaked_bits: float | None = None
    """What an Eve learnt of each symbol under the rig's own scheme."""
    null_depth_db: float | None = None
    null_depth_is_limit: bool = False
    """Whether what gets past the null is lost in her noise, so that it is at least so deep."""


@dataclass(frozen=True, kw_only=True)
class LinkFigures:
    """Of a short run with the test payload."""

    has_cap: bool
    frames: int
    sent_share: float
    """Of the frames. Those that are out of the radio's reach are sent more weakly, and count."""
    out_of_reach_share: float
    headroom_db: float | None
    """A tenth of the frames that were sent had less."""
    state: str
    """The transmitter's, in most of the frames that had no payload."""
    ir_ser: float | None
    """The worst IR's on this host."""
    surprised_frames: int
    excess_stops: int


@dataclass(frozen=True, kw_only=True)
class HostFigures:
    seconds: float
    """On the air."""
    real_time_share: float | None
    cores: float | None
    """The processor time that the stations took for each second on the air."""
    faults: RadioFaults = field(metadata=INLINED)
    overflows: dict[str, int | None]


@dataclass(frozen=True, kw_only=True)
class CapFigures:
    ir_snr_db: float
    bound_bits: float | None
    """The guard's least bound on the worst listed Eve, which nine frames in ten kept to."""
    held_bits: float | None
    """The cap, with a margin over that, under which the link then sent."""


@dataclass(frozen=True, kw_only=True)
class RigFigures:
    chains: list[ChainFigures]
    receivers: dict[int, ReceiverFigures]
    """By the link's numbers."""
    link: LinkFigures | None
    """With the rig's own scheme and settings."""
    cap: CapFigures | None
    host: HostFigures
