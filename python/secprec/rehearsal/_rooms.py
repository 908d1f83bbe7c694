"""What the virtual air is like, and a few that have names."""

from dataclasses import dataclass, fields

from .._support import checks


@dataclass(frozen=True, kw_only=True)
class Room:
    """The defaults are a decent radio on a bench, with no echoes. docs/rehearsal.md has more."""

    delay_spread_ns: float = 0.0
    skew_ns: float | None = None
    """The most between chains. None is a fifth of a sample."""
    phase_noise_deg: float = 0.8
    image_db: float = -45.0
    lo_leak_db: float = -45.0
    compression_db: float = 0.1
    reflector_hz: float = 0.0
    reflector_db: float = -20.0
    bursts_hz: float = 0.0
    burst_us: float = 300.0
    burst_db: float = 15.0

    def __post_init__(self) -> None:
        for name, (low, high, _) in ROOM_OPTIONS.items():
            if getattr(self, name) is not None:
                checks.accept(self, name, checks.number, low, high)


ROOM_OPTIONS = {
    "delay_spread_ns": (0, 1000, "of the echoes, rms"),
    "skew_ns": (0, 300, "the most between chains (a fifth of a sample)"),
    "phase_noise_deg": (0, 20, "rms, of each radio; each chain adds a quarter as much"),
    "image_db": (-200, -10, "of each chain's I/Q imbalance"),
    "lo_leak_db": (-200, -10, "of each chain's oscillator, under full scale"),
    "compression_db": (0, 3, "of each amplifier at full scale"),
    "reflector_hz": (0, 200, "the Doppler shift of one moving echo; 0 is none"),
    "reflector_db": (-100, 0, "that echo's gain"),
    "bursts_hz": (0, 3000, "bursts of interference a second, at each receiver"),
    "burst_us": (1, 100_000, "their length"),
    "burst_db": (-20, 40, "their power over the noise"),
}
"""Each option's limits and meaning."""
assert list(ROOM_OPTIONS) == [field.name for field in fields(Room)]

ROOMS = {
    "bench": Room(),
    "cable": Room(skew_ns=5),
    "home": Room(delay_spread_ns=50, skew_ns=100),
    "office": Room(delay_spread_ns=150, skew_ns=200),
    "busy-office": Room(
        delay_spread_ns=150, skew_ns=300, reflector_hz=2, reflector_db=-30, bursts_hz=300
    ),
}
DEFAULT_ROOM = next(iter(ROOMS))
