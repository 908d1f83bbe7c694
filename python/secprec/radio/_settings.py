"""A USRP's settings, and starting points for common models."""

import re
from dataclasses import dataclass, fields
from typing import Any, NamedTuple

from .._support import checks
from .._support.checks import OneOrEach
from ..virtual_radio import name_in
from ..waveforms import DEFAULT_SAMPLE_RATE_HZ

# Starting points from UHD's manual. None has been tried on a radio. A B210's master clock follows
# the sample rate. Those with an address have a usual one that is no multiple of the default rate.
MODELS: dict[str, dict[str, Any]] = {
    "b210": {"subdevices": ("A:A", "A:B"), "gain_db": (50.0, 40.0), "master_clock_hz": None},
    "x310": {"subdevices": ("A:0", "B:0"), "gain_db": (10.0, 15.0), "master_clock_hz": 200e6},
    "n310": {
        "subdevices": ("A:0", "A:1", "B:0", "B:1"),
        "gain_db": (30.0, 40.0),
        "master_clock_hz": 125e6,
    },
    "n320": {
        "subdevices": ("A:0", "B:0"),
        "gain_db": (30.0, 30.0),
        "master_clock_hz": 200e6,
        "address": {"master_clock_rate": "200e6"},
    },
    "x410": {
        "subdevices": ("A:0", "A:1", "B:0", "B:1"),
        "gain_db": (30.0, 30.0),
        "master_clock_hz": 250e6,
        "antenna_port": ("TX/RX0", "RX1"),
        "address": {"master_clock_rate": "250e6"},
    },
    "x440": {
        "subdevices": ("A:0", "A:1", "A:2", "A:3", "B:0", "B:1", "B:2", "B:3"),
        "gain_db": (0.0, 0.0),
        "master_clock_hz": 125e6,
        "antenna_port": ("TX/RX0", "RX1"),
        "address": {"master_clock_rate": "125e6"},
    },
}
_VIRTUAL_FREQUENCY_HZ = 2.45e9
DRIVERS = ("uhd", "soapy")
_NOT_FOR_DRIVER = {"uhd": ("stream_args",), "soapy": ("model", "subdevices", "time_source")}
_KEY_VALUES = re.compile(r"[^=,]+=[^=,]+(,[^=,]+=[^=,]+)*")


class Gain(NamedTuple):
    """One channel's, as its device has it."""

    db: float
    least_db: float
    most_db: float


@dataclass(frozen=True, kw_only=True)
class RadioSettings:
    """What is None is left as the device has it, or as `model` suggests.

    Args:
        device: The radio's address, such as serial=31B9237. `uhd_find_devices` lists those of
            USRPs, and `SoapySDRUtil --find` those for the soapy driver. A running
            virtual radio is virtual:NAME, or virtual if it has the default name.
        frequency_hz: The carrier frequency, in Hz. Choose one that you are allowed to use. Only
            the virtual radio has a default, which is 2.45e9.
        model: The USRP model whose usual settings to start from. It is "b210", "x310", "n310",
            "n320", "x410" or "x440", and an N321 counts as an N320. It suggests the gain, the
            subdevices and, where the device's own would not do, the port and the master clock.
            None suggests nothing.
        gain_db: The radio's gain, in dB. It is one value, or one for each antenna. None takes the
            model's, or else leaves the device's.
        subdevices: UHD's subdevice specification, such as "A:A A:B". It is given to each device.
            None takes the model's, or else leaves the device's.
        antenna_port: The connector of every channel, such as TX/RX. None takes the model's, or else
            leaves the device's.
        clock_source: The source of the frequency reference, such as external. Several devices need
            a shared external one. None leaves the device's.
        time_source: The source of the pulse each second, such as external. Several devices need a
            shared external one. None leaves the device's.
        lo_offset_hz: The local oscillator's offset from the carrier, in Hz. None is plus the sample
            rate on a transmitter and minus it on a receiver, which keeps the oscillator's leak and
            the image out of the band. With the soapy driver None is no offset, and any other needs
            a device that shifts the signal back in its own hardware.
        bandwidth_hz: The width of the analogue filter, in Hz. The filter is centred on the
            oscillator. None takes about the sample rate plus twice the oscillator's offset, as the
            device allows, and leaves a fixed filter or an N310's alone.
        driver: The library that drives the radio. It is "uhd", or "soapy" for a SoapySDR receiver,
            which takes no `model`, `subdevices` or `time_source`.
        stream_args: The soapy driver's stream arguments, such as bufflen=32768,buffers=32. None
            shortens the buffers of driver=rtlsdr and driver=lime, and leaves those of other radios.
        channel: A receive channel of the transmitter's own device, from 0. Give it the `device`,
            `model`, `clock_source` and `time_source` of a `usrp_transmitter` in the same process.
            Channels that share an oscillator are tuned together. None is a device of its own.
    """

    device: str
    frequency_hz: float
    sample_rate_hz: float = DEFAULT_SAMPLE_RATE_HZ
    model: str | None = None
    gain_db: OneOrEach | None = None
    subdevices: str | None = None
    antenna_port: str | None = None
    clock_source: str | None = None
    time_source: str | None = None
    lo_offset_hz: float | None = None
    bandwidth_hz: float | None = None
    driver: str = "uhd"
    stream_args: str | None = None
    channel: int | None = None

    def __post_init__(self) -> None:
        if not self.frequency_hz and isinstance(self.device, str) and name_in(self.device):
            object.__setattr__(self, "frequency_hz", _VIRTUAL_FREQUENCY_HZ)
        for name in ("device", "frequency_hz"):
            if not getattr(self, name):
                raise ValueError(f"{name} has no default; a radio needs one that you chose")
        if not isinstance(self.device, str) or not self.device.strip():
            raise ValueError(
                "device must be an address such as serial=31B9237; `uhd_find_devices` lists them"
            )
        check_frequency(self.frequency_hz)
        checks.choice("driver", self.driver, DRIVERS)
        if self.lo_offset_hz is not None:
            checks.number("lo_offset_hz", self.lo_offset_hz)
        if self.bandwidth_hz is not None:
            checks.positive("bandwidth_hz", self.bandwidth_hz)
        for name in _NOT_FOR_DRIVER[self.driver]:
            if getattr(self, name):
                raise ValueError(f"{name} is not for the {self.driver} driver")
        if self.stream_args and not (
            isinstance(self.stream_args, str) and _KEY_VALUES.fullmatch(self.stream_args)
        ):
            raise ValueError(f"stream_args must be like key=1,other=2, not {self.stream_args!r}")
        if self.model:
            checks.choice("model", self.model, MODELS)
        if self.gain_db is not None:
            checks.one_or_each("gain_db", self.gain_db, checks.decibels)
        if self.channel is not None:
            self._check_channel()

    def _check_channel(self) -> None:
        checks.accept(self, "channel", checks.whole, 0)
        if self.driver != "uhd":
            raise ValueError(f"channel is not for the {self.driver} driver")
        if self.subdevices:
            raise ValueError(
                "subdevices would renumber the channels under the device's other receivers: "
                "choose the receiver's with channel alone"
            )
        if str(self.antenna_port).startswith("TX/RX"):
            raise ValueError(
                f"antenna_port {self.antenna_port} is the transmitter's, and is cut off from the "
                "receiver during each burst: give a channel the port that only receives"
            )

    @property
    def address(self) -> str:
        """Several devices align their DACs on opening, if they have their time source by then."""
        sources = {"clock_source": self.clock_source, "time_source": self.time_source}
        own = key_values(self.device)
        for name, source in sources.items():
            if source and own.get(name, source) != source:
                raise ValueError(f"{name} is {source}, but the device's address says {own[name]}")
        wanted = {**MODELS.get(self.model or "", {}).get("address", {}), **sources}
        more = [f"{name}={value}" for name, value in wanted.items() if value and name not in own]
        return ",".join([self.device, *more])

    @property
    def soapy_driver(self) -> str | None:
        """Only the address tells which it is, since gr-soapy does not tell Python."""
        return key_values(self.device).get("driver")

    def offset_hz(self, *, transmit: bool) -> float:
        """By default a USRP's oscillator leaks outside the band, and its image falls there too."""
        if self.lo_offset_hz is not None:
            return self.lo_offset_hz
        if self.driver == "soapy":
            return 0.0
        return self.sample_rate_hz if transmit else -self.sample_rate_hz

    def port(self, *, transmit: bool) -> str | None:
        ports = MODELS.get(self.model or "", {}).get("antenna_port", (None, None))
        return self.antenna_port or ports[0 if transmit else 1]

    def gain(self, *, transmit: bool) -> OneOrEach | None:
        if self.gain_db is None and self.model:
            return MODELS[self.model]["gain_db"][0 if transmit else 1]
        return self.gain_db

    def subdevice_spec(self, channels: int) -> str | None:
        if not self.subdevices and self.model:
            return " ".join(MODELS[self.model]["subdevices"][:channels])
        return self.subdevices


RADIO_OPTIONS = {field.name for field in fields(RadioSettings)} - {"channel"}
"""Those of `tx` and `rx`. Only one process can have a device, so neither can share it."""


def key_values(text: str) -> dict[str, str]:
    """Of an address or of stream arguments."""
    pairs = (part.partition("=") for part in text.split(",") if part.strip())
    return {key.strip(): value.strip() for key, _, value in pairs}


def check_frequency(frequency_hz: Any) -> float:
    return checks.number("frequency_hz", frequency_hz, 1e5, 1e11)
