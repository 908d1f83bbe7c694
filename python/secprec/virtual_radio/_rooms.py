"""What the virtual air is like, and a few that have names."""

from dataclasses import dataclass, fields, replace

import numpy as np

from .._support import checks
from .._support.log import log
from .._support.options import explained
from ..waveforms import MAX_ANTENNAS

RECEIVER_GROUPS = ("all", "irs", "eves")
# The least and the most that the plug-in offers.
SAMPLE_RATES_HZ = 1e5, 1e8


@explained()
@dataclass(frozen=True, kw_only=True)
class Room:
    """The echoes, interference and faults of the radios, in a rehearsal or a virtual radio.

    With no options it is a decent radio on a bench, with no echoes. A chain is one transmit
    antenna's converter, mixer and amplifier. Each chain's image, leak and compression is drawn
    within about 30% of the stated amplitude, so that no beam can null them. So is each
    receiver's image. Flicker noise and images lie about the middle of the band whatever the
    oscillator's offset, which is the worse case.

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
            come at random times, at each receiver on its own.
        burst_us: The length of each burst, in microseconds. It is from 1 to 100,000.
        burst_db: The power of each burst over the noise, in dB. It is from −20 to 40.
        chain_wander_deg: The rms wander of each chain's own phase, in degrees. It is up to 20, and
            goes on within a frame and from one to the next.
        chain_wander_hz: The bandwidth of that wander, in Hz. It is the 3 dB corner of its
            spectrum, from 0.01 to 1,000,000.
        impaired_chain: The one chain, from 0, that has the image, the compression and the wander,
            and the next three faults. The others then have the defaults. None is every chain.
        chain_loss_db: That chain's loss, as from a loose cable, in dB. It is up to 100.
        chain_delay_ns: That chain's further delay, in ns. It is up to 5000.
        chain_offset_hz: That chain's carrier offset, as from a reference of its own, in Hz. It is
            up to 100,000 either way.
        converter_bits: The bits of each receiver's converter. They are from 2 to 16, and None
            only clips. With no input the converter lies between two levels, as an RTL-SDR's does.
        converter_noise_steps: The thermal noise's rms in I or in Q, in steps of that converter.
            It stands for the receiver's gain, and is from 0.01 to 1000. At 0.2 the converter is
            starved, and with many steps a strong signal clips.
        flicker_hz: The corner under which flicker noise passes the thermal noise, in Hz. It is up
            to 1,000,000, and 0 leaves it out. It levels off under a thousandth of the sample rate.
        neighbour_width_hz: The bandwidth of a steady neighbour, in Hz. It is band-limited noise,
            and 0 leaves it out.
        neighbour_offset_hz: The middle of the neighbour's band, in Hz from the carrier. What lies
            outside the receiver's band is not heard.
        neighbour_db: The neighbour's density over that of the thermal noise, in dB. It is from −20
            to 40.
        receiver_image_db: The image from each receiver's I/Q imbalance, in dB. It is from −200 to
            −10, and None leaves it out.
        receiver_phase_noise_deg: Each receiver's own further rms phase noise, in degrees. It is up
            to 20.
        receiver_phase_noise_hz: The bandwidth of that phase noise, in Hz. It is the 3 dB corner of
            its spectrum, from 0.01 to 1,000,000.
        crosstalk_db: The leakage from each chain into each receive channel of the transmitter's own
            device, in dB. It is relative to a channel of gain 1, from −200 to 20. A receiver that
            has a device of its own, as all do in a rehearsal, hears none.
        impaired_receivers: Who has the converter, the flicker noise, the neighbour and the
            receiver's own image and phase noise. It is "all", "irs" or "eves".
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
    chain_wander_deg: float = 0.0
    chain_wander_hz: float = 300.0
    impaired_chain: int | None = None
    chain_loss_db: float = 0.0
    chain_delay_ns: float = 0.0
    chain_offset_hz: float = 0.0
    converter_bits: int | None = None
    converter_noise_steps: float = 1.0
    flicker_hz: float = 0.0
    neighbour_width_hz: float = 0.0
    neighbour_offset_hz: float = 0.0
    neighbour_db: float = 10.0
    receiver_image_db: float | None = None
    receiver_phase_noise_deg: float = 0.0
    receiver_phase_noise_hz: float = 100e3
    crosstalk_db: float = -20.0
    impaired_receivers: str = "all"

    def __post_init__(self) -> None:
        checks.accept(self, "impaired_receivers", checks.choice, RECEIVER_GROUPS)
        for name, limits in _LIMITS.items():
            if getattr(self, name) is not None or getattr(Room, name) is not None:
                is_whole = name in ("converter_bits", "impaired_chain")
                checks.accept(self, name, checks.whole if is_whole else checks.number, *limits)
        for name in ("chain_loss_db", "chain_delay_ns", "chain_offset_hz"):
            if getattr(self, name) and self.impaired_chain is None:
                raise ValueError(f"{name} is one chain's fault: say which with impaired_chain")


def room_from(room: str | Room) -> Room:
    return room if isinstance(room, Room) else ROOMS[checks.choice("room", room, ROOMS)]


def room_at(room: Room, group: str) -> Room:
    """The room as the "irs" or the "eves" have it."""
    if room.impaired_receivers in ("all", group):
        return room
    return replace(room, **{name: getattr(Room, name) for name in _AT_RECEIVERS})


def of_each_chain(room: Room, name: str, antennas: int) -> np.ndarray:
    """A column with each chain's value of one of the room's options."""
    if room.impaired_chain is None:
        return np.full((antennas, 1), getattr(room, name))
    values = np.full((antennas, 1), getattr(Room, name))
    chain = checks.whole("impaired_chain", room.impaired_chain, 0, antennas - 1)
    values[chain] = getattr(room, name)
    return values


def check_settings_apply(room: Room, rate_hz: float) -> None:
    """A fault that was asked for and is not in the air would pass for one that the link bore."""
    for name, switch in _SWITCHED_BY.items():
        if getattr(room, name) != getattr(Room, name) and not getattr(room, switch):
            log.warning("%s does nothing without %s", name, switch)
    check_neighbour_is_in_band(room, rate_hz)


def check_neighbour_is_in_band(room: Room, rate_hz: float) -> None:
    nearest_hz = abs(room.neighbour_offset_hz) - room.neighbour_width_hz / 2
    if room.neighbour_width_hz and nearest_hz >= rate_hz / 2:
        raise ValueError(
            f"the neighbour lies outside the band, which reaches {rate_hz / 2:,.0f} Hz from the "
            "carrier: lower neighbour_offset_hz"
        )


_AT_RECEIVERS = (
    "converter_bits",
    "flicker_hz",
    "neighbour_width_hz",
    "receiver_image_db",
    "receiver_phase_noise_deg",
)
_SWITCHED_BY = {
    "chain_wander_hz": "chain_wander_deg",
    "converter_noise_steps": "converter_bits",
    "neighbour_offset_hz": "neighbour_width_hz",
    "neighbour_db": "neighbour_width_hz",
    "receiver_phase_noise_hz": "receiver_phase_noise_deg",
}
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
    "chain_wander_deg": (0, 20),
    "chain_wander_hz": (0.01, 1e6),
    "impaired_chain": (0, MAX_ANTENNAS - 1),
    "chain_loss_db": (0, 100),
    "chain_delay_ns": (0, 5000),
    "chain_offset_hz": (-1e5, 1e5),
    "converter_bits": (2, 16),
    "converter_noise_steps": (0.01, 1000),
    "flicker_hz": (0, 1e6),
    "neighbour_width_hz": (0, 1e9),
    "neighbour_offset_hz": (-1e9, 1e9),
    "neighbour_db": (-20, 40),
    "receiver_image_db": (-200, -10),
    "receiver_phase_noise_deg": (0, 20),
    "receiver_phase_noise_hz": (0.01, 1e6),
    "crosstalk_db": (-200, 20),
}
assert [*_LIMITS, "impaired_receivers"] == [field.name for field in fields(Room)]

ROOMS = {
    "bench": Room(),
    "cable": Room(skew_ns=5),
    "home": Room(delay_spread_ns=50, skew_ns=100),
    "office": Room(delay_spread_ns=150, skew_ns=200),
    "busy-office": Room(
        delay_spread_ns=150, skew_ns=300, reflector_hz=2, reflector_db=-30, bursts_hz=300
    ),
    "cheap-receiver": Room(
        converter_bits=8, flicker_hz=10e3, receiver_image_db=-35, receiver_phase_noise_deg=1
    ),
}
DEFAULT_ROOM = next(iter(ROOMS))
