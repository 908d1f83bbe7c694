"""The link's receiver on a USRP."""

from functools import partial
from operator import setitem
from pathlib import Path
from typing import Any

from .._support.checks import OneOrEach
from .._support.log import warn_once
from .._support.options import explained, options_from
from ..blocks import RECEIVER_OUTPUTS, LinkBlock, link_receiver
from ..link import ReceiverOptions
from ..waveforms import FRAME_SAMPLES
from ._host import prepare_host
from ._settings import RadioSettings, check_frequency
from ._soapy import SoapyRadio
from ._usrp import Usrp
from ._virtual import for_receiver
from ._watch import why_stalled

_BUFFER_S = 0.03


@explained(link_receiver, RadioSettings)
class usrp_receiver(LinkBlock):
    """A stock USRP or SoapySDR source into a `link_receiver`, whose outputs and ports it has."""

    def __init__(
        self,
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
        driver: str = RadioSettings.driver,
        stream_args: str | None = None,
        channel: int | None = None,
        role: str = ReceiverOptions.role,
        ir_number: int = ReceiverOptions.ir_number,
        eve_number: int = ReceiverOptions.eve_number,
        waveform: str = ReceiverOptions.waveform,
        sample_rate_hz: float = ReceiverOptions.sample_rate_hz,
        reports: str | None = ReceiverOptions.reports,
        keys: str | Path | None = None,
        known_symbols: int = ReceiverOptions.known_symbols,
        record: str | Path | None = None,
        label: str | None = None,
        save_channels: str | Path | None = None,
        log: str | Path | None = None,
        save: str | Path | int | None = None,
        encrypt: bool = ReceiverOptions.encrypt,
    ) -> None:
        settings = options_from(RadioSettings, locals())
        link = link_receiver(**vars(options_from(ReceiverOptions, locals())))
        prepare_host(waveform)
        radio = for_receiver(settings, link._heart.receiver.number)
        self._radio = SoapyRadio(radio) if driver == "soapy" else Usrp(radio, 1, transmit=False)
        self._deframer = deframer = link._heart
        if isinstance(self._radio, SoapyRadio) and not self._radio.shows_overflows:
            deframer.receiver.counts.overflows = None
        deframer.settings |= vars(settings)
        if isinstance(self._radio, Usrp):
            self._radio.on_tuned = partial(setitem, deframer.settings, "frequency_hz")
        deframer.why_stalled = partial(_why_stalled, self._radio, deframer.gateway)
        self._recorder = deframer.recorder
        self._note_frequency(settings.frequency_hz)
        deframer.receiver.warn_unless_encrypted()
        if channel is not None and role == "eve":
            warn_once(
                "an Eve on the transmitter's device also hears its leakage inside the box, so her "
                "figures and her cap do not hold for a radio at her antenna"
            )
        super().__init__("usrp_receiver", link, outputs=RECEIVER_OUTPUTS)
        # Room for the samples that arrive while a frame is demodulated.
        self._radio.block.set_min_output_buffer(
            0, max(4 * FRAME_SAMPLES, int(_BUFFER_S * sample_rate_hz))
        )
        self.connect(self._radio.block, link)
        self._offer((link, 0), (link, 1))
        self._forward(link, outputs=("data", "status", "figures", "channels"))

    def set_frequency_hz(self, frequency_hz: float) -> None:
        """Retunes the radio at once, and with it any `channel` that shares its oscillator."""
        self._radio.tune(check_frequency(frequency_hz))
        self._note_frequency(frequency_hz)
        self._deframer.settings["frequency_hz"] = frequency_hz

    def set_gain_db(self, gain_db: float | None) -> None:
        """Changes the radio's gain at once. None leaves it as it is."""
        if gain_db is not None:
            self._radio.set_gain_db(gain_db)
            self._deframer.settings["gain_db"] = gain_db

    def _note_frequency(self, frequency_hz: float) -> None:
        """gr-uhd tags each tune. gr-soapy never tags a retune, and before 3.10.5 not the first."""
        if self._recorder is not None and isinstance(self._radio, SoapyRadio):
            self._recorder.frequency_hz = float(frequency_hz)


def _why_stalled(radio: Usrp | SoapyRadio, deframer: Any, stalled_s: float) -> str:
    if radio.block.nitems_written(0) > deframer.nitems_read(0):
        return "the blocks after it to take its outputs"
    return why_stalled(radio.address, stalled_s)
