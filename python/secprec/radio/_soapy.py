"""Any SoapySDR radio as a receiver, through the stock gr-soapy source."""

from typing import Any

from .._support import checks
from .._support.checks import OneOrEach
from .._support.errors import RunFailed
from ._settings import RadioSettings

_UHD_ONLY = ("model", "subdevices", "time_source", "lo_offset_hz")


class SoapyRadio:
    """`block` is the stock source. The link takes out a cheap radio's own tone at the carrier."""

    def __init__(self, settings: RadioSettings) -> None:
        try:
            from gnuradio import soapy
        except ImportError as error:
            raise ImportError(
                f"this driver needs gr-soapy, a part of GNU Radio ({error})"
            ) from error
        for name in _UHD_ONLY:
            if getattr(settings, name):
                raise ValueError(f"{name} is for the uhd driver, not for soapy")
        try:
            self.block: Any = soapy.source(settings.device, "fc32", 1, "", "", [""], [""])
        except RuntimeError as error:
            raise RunFailed(
                f"cannot open {settings.device!r}: {error}; `SoapySDRUtil --find` lists the radios"
            ) from None
        self.block.set_sample_rate(0, settings.sample_rate_hz)
        if abs(self.block.get_sample_rate(0) / settings.sample_rate_hz - 1) > 1e-6:
            raise ValueError(
                f"the device cannot run at {settings.sample_rate_hz:.10g} samples a second; the "
                f"nearest is {self.block.get_sample_rate(0):.10g}, and both ends need the same"
            )
        if settings.antenna_port:
            checks.choice("antenna_port", settings.antenna_port, self.block.list_antennas(0))
            self.block.set_antenna(0, settings.antenna_port)
        if settings.clock_source:
            checks.choice("clock_source", settings.clock_source, self.block.list_clock_sources())
            self.block.set_clock_source(settings.clock_source)
        # An automatic gain would change between the pilots and the payload.
        if self.block.has_gain_mode(0):
            self.block.set_gain_mode(0, False)
        if settings.gain_db is not None:
            self.set_gain_db(settings.gain_db)
        self.tune(settings.frequency_hz)

    def tune(self, frequency_hz: float) -> None:
        ranges = self.block.get_frequency_range(0)
        if ranges and not any(each.minimum() <= frequency_hz <= each.maximum() for each in ranges):
            raise ValueError(f"frequency_hz {frequency_hz:g} is outside what this device can tune")
        self.block.set_frequency(0, frequency_hz)

    def set_gain_db(self, gain_db: OneOrEach) -> None:
        (gain,) = checks.spread("gain_db", gain_db, 1, "channels")
        allowed = self.block.get_gain_range(0)
        name = "gain_db, on this device,"
        self.block.set_gain(0, checks.number(name, gain, allowed.minimum(), allowed.maximum()))
