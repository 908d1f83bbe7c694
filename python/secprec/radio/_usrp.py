"""Opening a USRP, and bringing its channels to one clock, time and frequency."""

import contextlib
import threading
import time
import weakref
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from .._support import checks
from .._support.checks import OneOrEach
from .._support.errors import RunFailed
from .._support.garbage import collect_garbage
from .._support.gnu_radio import has_uhd_loaded_soapy, how_to_install_uhd_soapy
from .._support.log import log
from ..blocks import LENGTH_KEY
from ._ranges import choose_bandwidth_hz
from ._settings import Gain, RadioSettings, key_values
from ._sharing import FILTER_LEFT_ALONE, UNNAMED, User, check_sharing, share_an_oscillator

_LOCK_SECONDS = 5.0
_CLOCK_SECONDS = 60.0
# Long enough for the commands of all channels to reach the device.
_COMMAND_DELAY_S = 0.1
# UHD cannot time their digital tuning, and a timed tune skips an X410's gain tables for the band.
_TUNED_UNTIMED = ("x410", "x440")

# UHD gives all the blocks of a process that name one device the same one, and warns of nothing.
_OPEN: "weakref.WeakSet[Usrp]" = weakref.WeakSet()
# A command time holds for the whole device, and would time a receiver's commands too.
_COMMANDS = threading.RLock()


class Usrp:
    """`block` is the stock sink or source. The first user of a device sets its clock and time."""

    _product: str

    def __init__(self, settings: RadioSettings, channels: int, *, transmit: bool) -> None:
        try:
            from gnuradio import uhd
        except ImportError as error:
            raise ImportError(f"USRPs need gr-uhd, a part of GNU Radio ({error})") from error
        self._uhd = uhd
        self._settings = settings
        self.address = settings.address
        self._channels = range(channels)
        self._transmit = transmit
        self.on_tuned: Callable[[float], None] = lambda frequency_hz: None
        """It is also called when another channel takes this one along."""
        is_transmitters = transmit or settings.channel is not None
        if is_transmitters and settings.soapy_driver == "lime":
            raise ValueError(
                "a LimeSDR can only receive, as a device of its own: through UHD its clock cannot "
                "time a burst"
            )
        others = users_of(settings.device)
        self._check_beside(others, None)
        for other in others[:1]:
            self._check_beside(others, other._product)
        self.block: Any = self._open()
        self._product, self._serial = self._identity()
        self._check_beside(others, self._product)
        self._check_has_one_address(others)
        self._model = settings.model or self._product
        with _blaming(f"cannot set up {settings.device}"):
            if not others:
                self._set_references()
            self._set_channels()
            if is_transmitters:
                # Making the streamer can change a B210's master clock, which resets its filters and
                # its time. It can also fail, which on the flowgraph's thread would hang the start.
                self.block.start()
                self.block.stop()
            self._check_rate()
            self._set_front_ends()
            if is_transmitters and not others:
                self._share_time()
        self.tune(settings.frequency_hz, 0.0)
        _OPEN.add(self)

    @property
    def user(self) -> User:
        if self._transmit:
            return User("a transmitter", self._settings, len(self._channels))
        return User("a receiver", self._settings)

    def now_s(self) -> float:
        return self.block.get_time_now().get_real_secs()

    def tune(self, frequency_hz: float, not_before_s: float = 0.0) -> None:
        """Tunes a transmitter's channels at one instant if it can, and waits for them to lock."""
        self.check_frequency(frequency_hz)
        for each in (self, *self._on_the_same_oscillator()):
            each._tune(frequency_hz, not_before_s)

    def _on_the_same_oscillator(self) -> list["Usrp"]:
        """Tuning moves their oscillator, and each needs its own digital shift set to match."""
        if self._settings.channel is None:
            return []
        return [
            each
            for each in _OPEN
            if each is not self
            and each.user.device == self.user.device
            and share_an_oscillator(self._settings, each._settings, self._product)
        ]

    def _tune(self, frequency_hz: float, not_before_s: float) -> None:
        offset_hz = self._settings.offset_hz(transmit=self._transmit)
        request = self._uhd.tune_request(frequency_hz, offset_hz)
        is_timed = self._transmit and self._model not in _TUNED_UNTIMED
        with self.at_one_instant(not_before_s) if is_timed else _COMMANDS:
            for channel in self._channels:
                self.block.set_center_freq(request, channel)
        self._settings = replace(self._settings, frequency_hz=frequency_hz)
        self.on_tuned(frequency_hz)
        for channel in self._channels:
            if "lo_locked" in self.block.get_sensor_names(channel):
                _wait(
                    lambda: self.block.get_sensor("lo_locked", channel).to_bool(),  # noqa: B023
                    _LOCK_SECONDS,
                    f"channel {channel}'s oscillator did not lock at {frequency_hz:g} Hz",
                )

    def check_frequency(self, frequency_hz: float) -> None:
        """UHD would tune to the nearest that it can, and say little."""
        allowed = self.block.get_freq_range(0)
        checks.number(
            "frequency_hz, on this device,", frequency_hz, allowed.start(), allowed.stop()
        )

    @contextlib.contextmanager
    def at_one_instant(self, not_before_s: float) -> Iterator[None]:
        """Times the commands given inside, and waits until they have run."""
        with _COMMANDS:
            at_s = max(self.now_s(), not_before_s) + _COMMAND_DELAY_S
            self.block.set_command_time(self._uhd.time_spec(at_s), self._uhd.ALL_MBOARDS)
            try:
                yield
            finally:
                self.block.clear_command_time(self._uhd.ALL_MBOARDS)
        _wait(lambda: self.now_s() >= at_s - 1e-8, _CLOCK_SECONDS, "the radio's clock stands still")

    def check_gains(self, gain_db: OneOrEach) -> list[float]:
        gains = checks.spread("gain_db", gain_db, len(self._channels), "channels")
        return [
            checks.number("gain_db, on this device,", gain, now.least_db, now.most_db)
            for gain, now in zip(gains, self.gains(), strict=True)
        ]

    def gains(self) -> list[Gain]:
        ranges = [self.block.get_gain_range(channel) for channel in self._channels]
        return [
            Gain(self.block.get_gain(channel), allowed.start(), allowed.stop())
            for channel, allowed in zip(self._channels, ranges, strict=True)
        ]

    def set_gain_db(self, gain_db: OneOrEach) -> None:
        with _COMMANDS:
            for channel, gain in enumerate(self.check_gains(gain_db)):
                self.block.set_gain(gain, channel)

    def _check_beside(self, others: list["Usrp"], product: str | None) -> None:
        user = self.user._replace(title="this one") if others else self.user
        check_sharing([*(each.user for each in others), user], product)

    def _check_has_one_address(self, others: list["Usrp"]) -> None:
        """A device that is named by its serial and by its IP address is still one device."""

        def addresses() -> list[str]:
            strangers = (each for each in _OPEN if each not in others)
            return [each._settings.device for each in strangers if each._serial == self._serial]

        if self._serial and addresses():
            collect_garbage()
            for address in addresses():
                raise ValueError(
                    f"{self._settings.device!r} is the device that is already open as {address!r}: "
                    "to share it, give both the same address, and each receiver a channel"
                )

    def _open(self) -> Any:
        uhd, device, channel = self._uhd, self._settings.address, self._settings.channel
        channels = list(self._channels) if channel is None else [channel]
        wanted = f"{len(channels)} channels" if channel is None else f"channel {channel}"
        stream = uhd.stream_args(cpu_format="fc32", channels=channels)
        try:
            return (
                uhd.usrp_sink(device, stream, LENGTH_KEY)
                if self._transmit
                else uhd.usrp_source(device, stream)
            )
        except RuntimeError as error:
            if "type=soapy" in device and not has_uhd_loaded_soapy():
                raise RunFailed(
                    "UHD lacks its SoapySDR module, through which it opens the virtual radio and "
                    f"any other type=soapy device. Run `{how_to_install_uhd_soapy()}`"
                ) from None
            if "No devices found" in str(error):
                raise RunFailed(
                    f"no USRP was found at {device!r}; `uhd_find_devices` lists them"
                ) from None
            raise RunFailed(f"cannot open {wanted} of {device!r}: {error}") from None

    def _identity(self) -> tuple[str, str | None]:
        """The device's model and its serial number."""
        try:
            info = self.block.get_usrp_info(0)
        except RuntimeError:
            return UNNAMED, None  # UHD describes no device that lacks a serial number.
        serial = info["mboard_serial"]
        return info["mboard_id"].lower(), None if serial == "n/a" else serial

    def _set_references(self) -> None:
        settings, block = self._settings, self.block
        boards = range(block.get_num_mboards())
        for name in ("clock_source", "time_source"):
            source = getattr(settings, name)
            if len(boards) > 1 and "external" not in (source, getattr(block, f"get_{name}")(0)):
                raise ValueError(
                    f"{len(boards)} devices need one shared {name}: set it to external"
                )
            for board in boards if source else ():
                checks.choice(name, source, getattr(block, f"get_{name}s")(board))
                # Setting it again would reset the DACs that were aligned on opening.
                if getattr(block, f"get_{name}")(board) != source:
                    getattr(block, f"set_{name}")(source, board)
        for board in boards:
            external = block.get_clock_source(board) != "internal"
            if external and "ref_locked" in block.get_mboard_sensor_names(board):
                _wait(
                    lambda: block.get_mboard_sensor("ref_locked", board).to_bool(),  # noqa: B023
                    _LOCK_SECONDS,
                    f"device {board} did not lock to its {settings.clock_source} clock; "
                    "check the 10 MHz cable",
                )

    def _share_time(self) -> None:
        block = self.block
        block.set_time_unknown_pps(self._uhd.time_spec(0.0))

        def agree() -> bool:
            pulses = [block.get_time_last_pps(board) for board in range(block.get_num_mboards())]
            return len({round(pulse.get_real_secs(), 6) for pulse in pulses}) == 1

        # UHD only logs it when a device other than the first has no pulse.
        _wait(agree, _LOCK_SECONDS, "the devices' times differ; check each one's PPS cable")

    def _set_channels(self) -> None:
        settings, block, wanted = self._settings, self.block, len(self._channels)
        boards = range(block.get_num_mboards())
        # A shared device keeps its own list of receive channels, which has them all.
        spec = settings.subdevice_spec(-(-wanted // len(boards)))
        if spec and settings.channel is None:
            for board in boards:
                block.set_subdev_spec(spec, board)
        present = sum(len(block.get_subdev_spec(board).split()) for board in boards)
        if present < wanted:
            raise ValueError(
                f"{wanted} antennas need {wanted} channels, and {settings.device!r} has {present}"
            )
        block.set_samp_rate(settings.sample_rate_hz)

    def _check_rate(self) -> None:
        settings, block = self._settings, self.block
        if abs(block.get_samp_rate() / settings.sample_rate_hz - 1) > 1e-6:
            raise ValueError(
                f"the device cannot run at {settings.sample_rate_hz:.10g} samples a second; the "
                f"nearest is {block.get_samp_rate():.10g}, and both ends need the same. The rate "
                f"must divide the master clock of {block.get_clock_rate() / 1e6:.10g} MHz, which "
                "--model or master_clock_rate in the device's address can change"
            )
        if round(block.get_clock_rate() / settings.sample_rate_hz) % 2:
            log.warning(
                "the master clock is an odd multiple of the sample rate, so the radio's "
                "filters will distort the signal; choose a rate that makes it even"
            )

    def _set_front_ends(self) -> None:
        settings, block = self._settings, self.block
        self._set_bandwidth()
        port = settings.port(transmit=self._transmit)
        for channel in self._channels if port else ():
            checks.choice("antenna_port", port, block.get_antennas(channel))
            block.set_antenna(port, channel)
        if (gain_db := settings.gain(transmit=self._transmit)) is not None:
            self.set_gain_db(gain_db)

    def _set_bandwidth(self) -> None:
        """A B210's filter would stay at its widest, and pass every neighbour to the converter."""
        if self._settings.bandwidth_hz is None and self._model in FILTER_LEFT_ALONE:
            return
        for channel in self._channels:
            try:
                allowed = self.block.get_bandwidth_range(channel)
                ranges = [(allowed.start(), allowed.stop())]
            except RuntimeError:
                ranges = []  # This daughterboard does not describe its filter.
            if width_hz := choose_bandwidth_hz(self._settings, ranges, transmit=self._transmit):
                self.block.set_bandwidth(width_hz, channel)


def users_of(device: str) -> list[Usrp]:
    """Those in this process that have it open."""

    def found() -> list[Usrp]:
        return [each for each in _OPEN if each.user.device == key_values(device)]

    if found():
        # A block that nothing uses any more keeps its device until it is collected.
        collect_garbage()
    return found()


@contextlib.contextmanager
def _blaming(context: str) -> Iterator[None]:
    try:
        yield
    except RuntimeError as error:
        raise RunFailed(f"{context}: {error}") from None


def _wait(condition: Callable[[], bool], seconds: float, complaint: str) -> None:
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            raise RunFailed(complaint)
        time.sleep(0.005)
