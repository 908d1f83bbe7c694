"""The link's transmitter on a USRP."""

from functools import partial
from pathlib import Path

from .._support.checks import OneOrEach
from .._support.options import explained, options_from
from ..blocks import BurstRecorder, LinkBlock, link_transmitter
from ..coding import DEFAULT_SCHEME
from ..link import TransmitterOptions
from ..recordings import Recorder
from ..schemes import Scheme, describe_scheme
from ..waveforms import FRAME_SAMPLES
from ._host import prepare_host
from ._settings import RadioSettings, check_frequency
from ._usrp import Usrp
from ._virtual import for_transmitter, has_virtual_clock
from ._watch import time_from, why_stalled


@explained(link_transmitter, RadioSettings)
class usrp_transmitter(LinkBlock):
    """A `link_transmitter` into a stock USRP sink, with each frame as one timed burst.

    It has the same message ports, and no streams. A slow scheme's designs are made in another
    process, so that they cannot make a burst late.

    Args:
        record: Write all antennas' samples as NAME.sigmf-data and NAME.sigmf-meta. Only their owner
            can read them. None records nothing.
    """

    def __init__(
        self,
        scheme: Scheme | None = None,
        *,
        device: str | None = None,
        frequency_hz: float | None = None,
        model: str | None = None,
        gain_db: OneOrEach | None = None,
        subdevices: str | None = None,
        antenna_port: str | None = None,
        clock_source: str | None = None,
        time_source: str | None = None,
        lo_offset_hz: float | None = None,
        bandwidth_hz: float | None = None,
        record: str | Path | None = None,
        antennas: int,
        irs: int = TransmitterOptions.irs,
        eves: int = TransmitterOptions.eves,
        waveform: str = TransmitterOptions.waveform,
        sample_rate_hz: float = TransmitterOptions.sample_rate_hz,
        reports: str = TransmitterOptions.reports,
        keys: str | Path | None = None,
        payload: str = TransmitterOptions.payload,
        max_age_s: float = TransmitterOptions.max_age_s,
        lead_s: float = TransmitterOptions.lead_s,
        error_outage: float | None = None,
        distortion_db: float = TransmitterOptions.distortion_db,
        settle_s: float = TransmitterOptions.settle_s,
        max_power_db: float | None = None,
        back_off: bool = TransmitterOptions.back_off,
        symbols: int | None = None,
        max_wait_s: float | None = None,
        noise_seed: int | None = None,
        label: str | None = None,
        save_channels: str | Path | None = None,
        log: str | Path | None = None,
        send: str | Path | int | None = None,
        secrecy: bool | None = None,
        security_bits: int = TransmitterOptions.security_bits,
        colluders: int = TransmitterOptions.colluders,
        leak_budget: str = TransmitterOptions.leak_budget,
        leak_margin: float | None = None,
        encrypt: bool = TransmitterOptions.encrypt,
        code_rate: str = TransmitterOptions.code_rate,
        queue_bytes: int = TransmitterOptions.queue_bytes,
        max_stall_s: float = TransmitterOptions.max_stall_s,
    ) -> None:
        settings = options_from(RadioSettings, locals())
        options = options_from(TransmitterOptions, locals())
        # Everything that can be wrong without a radio is checked before one is opened.
        self._link = link_transmitter(scheme, **vars(options))
        self._framer = self._link._framer
        antennas = self._framer.transmitter.antennas
        self._recorder = self._burst_recorder = None
        if record:
            self._recorder = Recorder(
                record,
                settings.sample_rate_hz,
                antennas,
                describe_scheme(scheme or DEFAULT_SCHEME, {"waveform": waveform}),
            )
            self._burst_recorder = BurstRecorder(self._recorder, antennas, settings.sample_rate_hz)
            self._recorder.frequency_hz = settings.frequency_hz
        prepare_host(waveform)
        self._usrp = Usrp(for_transmitter(settings, antennas), antennas, transmit=True)
        self._framer.clock = partial(time_from, self._usrp.now_s, settings.device)
        self._framer.clock_waits = has_virtual_clock(self._usrp.address)
        self._framer.why_stalled = partial(why_stalled, self._usrp.address)
        self._framer.settings |= {**vars(settings), "record": record}
        self._framer.transmitter.expect_faults()
        self._framer.transmitter.control.slow_designs.uses_process = True
        self._framer.transmitter.source.warn_unless_encrypted()

        super().__init__("usrp_transmitter", self._link)
        # A burst whose tail comes in a later call can underflow.
        self._usrp.block.set_output_multiple(FRAME_SAMPLES)
        for antenna in range(antennas):
            for sink in filter(None, (self._usrp.block, self._burst_recorder)):
                self.connect((self._link, antenna), (sink, antenna))
        self.msg_connect(self._usrp.block, "async_msgs", self._link, "radio")
        self._forward(
            self._link, inputs=("data",), outputs=("status", "figures", "channels", "receipts")
        )

    def __del__(self) -> None:
        # `disconnect_all` leaves edges of messages, and this one holds the radio.
        if "_impl" in vars(self):
            self.msg_disconnect(self._usrp.block, "async_msgs", self._link, "radio")
        super().__del__()

    def set_scheme(self, scheme: Scheme | None) -> None:
        """Frames that are made from now on use `scheme`, once it has a design."""
        self._link.set_scheme(scheme)

    def set_frequency_hz(self, frequency_hz: float) -> None:
        """Retunes between frames. Only pilots go out until the receivers have reported again."""
        self._usrp.check_frequency(check_frequency(frequency_hz))
        self._framer.retune("frequency", partial(self._tune, frequency_hz))

    def set_gain_db(self, gain_db: OneOrEach | None) -> None:
        """A gain step can turn a chain's phase, so it voids the reports as a retune does."""
        if gain_db is not None:
            gains = self._usrp.check_gains(gain_db)
            self._framer.retune("gain", partial(self._change_gains, gains))

    def _change_gains(self, gains: list[float], not_before_s: float) -> None:
        with self._usrp.at_one_instant(not_before_s):
            self._usrp.set_gain_db(gains)
        self._framer.settings["gain_db"] = gains

    def _tune(self, frequency_hz: float, not_before_s: float) -> None:
        self._usrp.tune(frequency_hz, not_before_s)
        self._framer.settings["frequency_hz"] = frequency_hz
        if self._recorder is not None:
            self._recorder.frequency_hz = frequency_hz
