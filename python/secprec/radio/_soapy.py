"""Any SoapySDR radio as a receiver, through the stock gr-soapy source."""

import re
from typing import Any

from gnuradio import gr

from .._support import checks
from .._support.checks import OneOrEach
from .._support.errors import RunFailed
from .._support.log import log
from ._ranges import Ranges, check_rate_is_listed, choose_bandwidth_hz, is_within
from ._settings import Gain, RadioSettings, key_values

# These return an overflow from readStream. A LimeSDR has hardware time too, but never does.
_DRIVERS_WITH_OVERFLOWS = ("rtlsdr", "uhd", "secprec")
_FIRST_VERSION_WITH_TAGS = [3, 10, 5]
_NO_OFFSET = "so leave out lo_offset_hz; the link subtracts the oscillator's tone"
# An RTL-SDR and a HackRF fill buffers of this size, with one byte each for I and Q.
_USUAL_BYTES = 262_144
_BYTES_A_SAMPLE = 2
_USB_PACKET_BYTES = 512
# Short buffers, and enough of them to outlast a pause of the host.
_RTL_SDR_DEFAULTS = {"bufflen": "16384", "buffers": "64"}
# Its own queue holds 3.4 s at the default rate, so reports would stay stale long after a pause.
_LIME_QUEUE_S = 0.2
# About the age of a report at its use, when no buffer delays it.
_LONG_BUFFER_S = 0.03


class SoapyRadio:
    """`block` is the stock source. The link takes out a cheap radio's own tone at the carrier.

    Nothing filters or shifts its samples, since the link tells clipping and a starved converter
    from their very values.
    """

    def __init__(self, settings: RadioSettings) -> None:
        self._settings = settings
        self.address = settings.device
        self.block: Any = _open(settings)
        try:
            self._set_up(settings)
        except RuntimeError as error:
            raise RunFailed(f"cannot set up {settings.device}: {error}") from None

    @property
    def shows_overflows(self) -> bool:
        """They show as jumps in the time tags, which gr-soapy adds only if the device has time."""
        version = [int(part) for part in re.findall(r"\d+", gr.version())]
        return (
            version >= _FIRST_VERSION_WITH_TAGS
            and self._settings.soapy_driver in _DRIVERS_WITH_OVERFLOWS
            and self.block.has_hardware_time("")
        )

    def tune(self, frequency_hz: float) -> None:
        ranges = _limits(self.block.get_frequency_range(0))
        if ranges and not is_within(frequency_hz, ranges):
            raise ValueError(f"frequency_hz {frequency_hz:g} is outside what this device can tune")
        self.block.set_frequency(0, frequency_hz)

    def gains(self) -> list[Gain]:
        allowed = self.block.get_gain_range(0)
        return [Gain(self.block.get_gain(0), allowed.minimum(), allowed.maximum())]

    def set_gain_db(self, gain_db: OneOrEach) -> None:
        (gain,), (now,) = checks.spread("gain_db", gain_db, 1, "channels"), self.gains()
        name = "gain_db, on this device,"
        self.block.set_gain(0, checks.number(name, gain, now.least_db, now.most_db))

    def _set_up(self, settings: RadioSettings) -> None:
        block = self.block
        self._set_rate(settings.sample_rate_hz)
        if settings.antenna_port:
            checks.choice("antenna_port", settings.antenna_port, block.list_antennas(0))
            block.set_antenna(0, settings.antenna_port)
        if settings.clock_source:
            checks.choice("clock_source", settings.clock_source, block.list_clock_sources())
            block.set_clock_source(settings.clock_source)
        self._set_fixed_gain(settings.gain_db)
        self.tune(settings.frequency_hz)
        self._check_offset(settings.frequency_hz, settings.offset_hz(transmit=False))
        filters = _limits(block.get_bandwidth_range(0))
        if width_hz := choose_bandwidth_hz(settings, filters, transmit=False):
            block.set_bandwidth(0, width_hz)
        if settings.stream_args:
            _try_stream(block, settings.stream_args)

    def _set_rate(self, rate_hz: float) -> None:
        check_rate_is_listed(rate_hz, _limits(self.block.get_sample_rate_range(0)))
        self.block.set_sample_rate(0, rate_hz)
        if abs(self.block.get_sample_rate(0) / rate_hz - 1) > 1e-6:
            raise ValueError(
                f"the device cannot run at {rate_hz:.10g} samples a second; the nearest is "
                f"{self.block.get_sample_rate(0):.10g}, and both ends need the same"
            )

    def _check_offset(self, frequency_hz: float, offset_hz: float) -> None:
        """A LimeSDR's driver lists the offset among its arguments, and then ignores it."""
        if offset_hz and abs(self.block.get_frequency(0, "RF") - frequency_hz) < abs(offset_hz) / 2:
            raise ValueError(f"this device's driver ignores an oscillator's offset, {_NO_OFFSET}")

    def _set_fixed_gain(self, gain_db: OneOrEach | None) -> None:
        # An automatic gain would change between the pilots and the payload.
        if self.block.has_gain_mode(0):
            self.block.set_gain_mode(0, False)
        if gain_db is not None:
            self.set_gain_db(gain_db)
            return
        allowed = self.block.get_gain_range(0)
        log.warning(
            "no gain is given and the automatic gain is off, so the radio may run at its lowest "
            "and starve its converter: give --gain-db, from %g to %g",
            allowed.minimum(),
            allowed.maximum(),
        )


def _open(settings: RadioSettings) -> Any:
    try:
        from gnuradio import soapy
    except ImportError as error:
        raise ImportError(f"this driver needs gr-soapy, a part of GNU Radio ({error})") from error
    stream, offset_hz = stream_arguments(settings), settings.offset_hz(transmit=False)
    tuning = f"OFFSET={offset_hz:.0f}" if offset_hz else ""
    try:
        return soapy.source(settings.device, "fc32", 1, "", stream, [tuning], [""])
    except RuntimeError as error:
        raise RunFailed(
            f"cannot open {settings.device!r}: {error}; `SoapySDRUtil --find` lists the radios"
        ) from None
    except ValueError as error:
        if "tune argument" in str(error):
            raise ValueError(
                f"this device cannot shift the signal back from an offset oscillator, {_NO_OFFSET}"
            ) from None
        if "stream argument" in str(error):
            raise ValueError(
                f"this device does not take the stream_args {stream} ({error}); "
                "`SoapySDRUtil --probe` lists those that it does"
            ) from None
        raise


def _try_stream(block: Any, stream_args: str) -> None:
    """A driver reads the values as it starts, where a failure would hang the flowgraph."""
    try:
        block.start()
    except (RuntimeError, ValueError, IndexError) as error:
        raise ValueError(f"this device refused the stream_args {stream_args} ({error})") from None
    block.stop()


def _limits(ranges: Any) -> Ranges:
    return [(each.minimum(), each.maximum()) for each in ranges]


def stream_arguments(settings: RadioSettings) -> str:
    """The user's arguments over our defaults. Warns of long buffers, which delay the reports."""
    driver, arguments = settings.soapy_driver, key_values(settings.stream_args or "")
    if driver == "rtlsdr":
        arguments = _RTL_SDR_DEFAULTS | arguments
        length = int(arguments["bufflen"]) if arguments["bufflen"].isdecimal() else 0
        if not length or length % _USB_PACKET_BYTES:
            # The driver would go back to its long buffers, and say nothing.
            raise ValueError(f"bufflen in stream_args must be a multiple of {_USB_PACKET_BYTES}")
        _warn_if_long(length, settings.sample_rate_hz, "Give a smaller bufflen in stream_args")
    elif driver == "hackrf":
        _warn_if_long(_USUAL_BYTES, settings.sample_rate_hz, "Only a higher rate shortens that")
    elif driver == "lime":
        arguments.setdefault("bufferLength", f"{_LIME_QUEUE_S * settings.sample_rate_hz:.0f}")
    return ",".join(f"{key}={value}" for key, value in arguments.items())


def _warn_if_long(buffer_bytes: int, rate_hz: float, remedy: str) -> None:
    if (buffer_s := buffer_bytes / _BYTES_A_SAMPLE / rate_hz) > _LONG_BUFFER_S:
        log.warning(
            "this radio delivers %.0f ms of samples at a time, which makes its reports up to that "
            "much older. %s. If they come too late, raise the transmitter's max_age_s",
            1e3 * buffer_s,
            remedy,
        )
