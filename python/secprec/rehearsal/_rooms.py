"""What the virtual air is like, and a few that have names."""

from dataclasses import dataclass, fields

from .._support import checks
from .._support.options import explained


@explained()
@dataclass(frozen=True, kw_only=True)
class Room:
    """The echoes, interference and faults of the radios in a rehearsal.

    With no options it is a decent radio on a bench, with no echoes. A chain is one transmit
    antenna's converter, mixer and amplifier. Each chain's image, leak and compression is drawn
    within about 30% of the stated amplitude, so that no beam can null them.

    Args:
        delay_spread_ns: The rms delay spread of the echoes, in ns. It is up to 1000, and 0 is flat
            fading. Each echo fades on its own, and their powers fall exponentially with delay.
        skew_ns: The most delay between two chains, in ns. It is up to 300, and None is a fifth of a
            sample.
        phase_noise_deg: Each radio's rms phase noise, in degrees. It is up to 20, and each chain
            adds a quarter as much of its own.
        image_db: The image from each chain's I/Q imbalance, in dB. It is relative to the signal,
            from −200 to −10.
        lo_leak_db: The leak of each chain's oscillator, in dB. It is relative to full scale, from
            −200 to −10, and is heard only if the oscillator is tuned within the band.
        compression_db: Each amplifier's loss of gain at full scale, in dB. It is up to 3.
        reflector_hz: The Doppler shift of one moving echo, in Hz. It is up to 200, and 0 leaves
            that echo out.
        reflector_db: The moving echo's mean gain, in dB. It is relative to the receiver's mean
            channel gain, from −100 to 0.
        bursts_hz: The mean number of bursts of interference a second. It is up to 3000, and they
            come at random times, at each receiver on her own.
        burst_us: The length of each burst, in microseconds. It is from 1 to 100,000.
        burst_db: The power of each burst over the noise, in dB. It is from −20 to 40.
    """

    delay_spread_ns: float = 0.0
    skew_ns: float | None = None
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
        for name, (low, high) in _LIMITS.items():
            if getattr(self, name) is not None:
                checks.accept(self, name, checks.number, low, high)


_LIMITS = {
    "delay_spread_ns": (0, 1000),
    "skew_ns": (0, 300),
    "phase_noise_deg": (0, 20),
    "image_db": (-200, -10),
    "lo_leak_db": (-200, -10),
    "compression_db": (0, 3),
    "reflector_hz": (0, 200),
    "reflector_db": (-100, 0),
    "bursts_hz": (0, 3000),
    "burst_us": (1, 100_000),
    "burst_db": (-20, 40),
}
assert list(_LIMITS) == [field.name for field in fields(Room)]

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
