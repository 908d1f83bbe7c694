"""The link's transmitter on a USRP."""

from functools import partial
from pathlib import Path
from typing import Any

from .._checks import OneOrEach
from ..blocks._burst_recorder import BurstRecorder
from ..blocks._hier import LinkBlock
from ..blocks._link_transmitter import link_transmitter
from ..recordings._sigmf import Recorder
from ..schemes import Scheme
from ..schemes._by_name import describe_scheme
from ..waveforms._frame import FRAME_SAMPLES
from ._settings import check_frequency, split_options
from ._usrp import Usrp


class usrp_transmitter(LinkBlock):
    """A `link_transmitter` into a stock USRP sink. It takes their options too."""

    def __init__(
        self, scheme: Scheme, *, antennas: int, record: str | Path | None = None, **options: Any
    ) -> None:
        settings, options = split_options(options)
        # Everything that can be wrong without a radio is checked before one is opened.
        self._link = link_transmitter(scheme, antennas=antennas, **options)
        self._framer = self._link._framer
        antennas = self._framer.transmitter.antennas
        self._recorder = None
        if record:
            recorder = Recorder(
                record, settings.sample_rate_hz, antennas, **describe_scheme(scheme)
            )
            self._recorder = BurstRecorder(recorder, antennas, settings.sample_rate_hz)
            self._recorder.frequency_hz = settings.frequency_hz
        self._usrp = Usrp(settings, antennas, transmit=True)
        self._framer.clock = self._usrp.now_s

        super().__init__("usrp_transmitter", self._link)
        # A burst whose tail comes in a later call can underflow.
        self._usrp.block.set_output_multiple(FRAME_SAMPLES)
        for antenna in range(antennas):
            for sink in filter(None, (self._usrp.block, self._recorder)):
                self.connect((self._link, antenna), (sink, antenna))
        self.msg_connect(self._usrp.block, "async_msgs", self._link, "radio")
        self._forward(self._link, inputs=("data",), outputs=("status",))

    def set_scheme(self, scheme: Scheme) -> None:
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

    def _tune(self, frequency_hz: float, not_before_s: float) -> None:
        self._usrp.tune(frequency_hz, not_before_s)
        if self._recorder is not None:
            self._recorder.frequency_hz = frequency_hz
