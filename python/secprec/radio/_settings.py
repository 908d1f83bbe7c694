"""A USRP's settings, and starting points for common models."""

from dataclasses import dataclass, fields
from typing import Any

from .. import _checks
from .._checks import OneOrEach
from ..waveforms._frame import DEFAULT_SAMPLE_RATE_HZ

# Starting points from UHD's manual. None has been tried on a radio.
MODELS: dict[str, dict[str, Any]] = {
    "b210": {"subdevices": ("A:A", "A:B"), "gain_db": (50.0, 40.0)},
    "x310": {"subdevices": ("A:0", "B:0"), "gain_db": (10.0, 15.0)},
    "n310": {"subdevices": ("A:0", "A:1", "B:0", "B:1"), "gain_db": (30.0, 40.0)},
}


@dataclass(frozen=True, kw_only=True)
class RadioSettings:
    """What is None is left as the device has it, or as `model` suggests."""

    device: str
    frequency_hz: float
    sample_rate_hz: float = DEFAULT_SAMPLE_RATE_HZ
    model: str | None = None
    gain_db: OneOrEach | None = None
    subdevices: str | None = None
    antenna_port: str | None = None
    clock_source: str | None = None
    time_source: str | None = None
    lo_offset_hz: float = 0.0

    def __post_init__(self) -> None:
        if not isinstance(self.device, str) or not self.device.strip():
            raise ValueError(
                "device must be an address such as type=b200; `uhd_find_devices` lists them"
            )
        check_frequency(self.frequency_hz)
        _checks.number("lo_offset_hz", self.lo_offset_hz)
        if self.model:
            _checks.choice("model", self.model, MODELS)
        if self.gain_db is not None:
            _checks.one_or_each("gain_db", self.gain_db, _checks.decibels)

    def gain(self, *, transmit: bool) -> OneOrEach | None:
        if self.gain_db is None and self.model:
            return MODELS[self.model]["gain_db"][0 if transmit else 1]
        return self.gain_db

    def subdevice_spec(self, channels: int) -> str | None:
        if not self.subdevices and self.model:
            return " ".join(MODELS[self.model]["subdevices"][:channels])
        return self.subdevices


RADIO_OPTIONS = {field.name for field in fields(RadioSettings)}


def split_options(options: dict[str, Any]) -> tuple[RadioSettings, dict[str, Any]]:
    """The radio's settings, and the link's options."""
    for name in ("device", "frequency_hz"):
        if not options.get(name):
            raise ValueError(f"{name} has no default; a radio needs one that you chose")
    settings = RadioSettings(**{name: options[name] for name in RADIO_OPTIONS & options.keys()})
    others = {name: value for name, value in options.items() if name not in RADIO_OPTIONS}
    return settings, {**others, "sample_rate_hz": settings.sample_rate_hz}


def check_frequency(frequency_hz: Any) -> float:
    return _checks.number("frequency_hz", frequency_hz, 1e5, 1e11)
