"""The link's transmitter, without a radio."""

from pathlib import Path

from gnuradio import gr

from .._support.options import options_from
from ..link import Transmitter, TransmitterOptions
from ..schemes import Scheme
from ._framer import Framer
from ._hier import LinkBlock


class link_transmitter(LinkBlock):
    """Frames for each antenna, precoded by the receivers' own reports.

    Output 0 tags each frame with `tx_time` and with its length, as `secprec_burst`, and each
    segment of payload with its length, as `secprec_payload`.

    With `payload="packets"` it delivers the bytes of each PDU on `data`, and says on `receipts`
    what became of it. With several `irs`, its dictionary names one as "ir". With
    `send` it delivers that file, and then ends. Both use the wiretap code, and
    `Constructive(max_leak_bits=0.05)` if no scheme is given.
    """

    def __init__(
        self,
        scheme: Scheme | None = None,
        *,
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
        send: str | Path | int | None = None,
        secrecy: bool | None = None,
        security_bits: int = TransmitterOptions.security_bits,
        colluders: int = TransmitterOptions.colluders,
        code_rate: str = TransmitterOptions.code_rate,
        queue_bytes: int = TransmitterOptions.queue_bytes,
        max_stall_s: float = TransmitterOptions.max_stall_s,
    ) -> None:
        options = options_from(TransmitterOptions, locals())
        transmitter = Transmitter(scheme, options)
        self._framer = Framer(transmitter, options)
        # A port in use or a missing key is an error here, not later on a block's thread.
        transmitter.check_listener()
        antennas = transmitter.antennas
        super().__init__(
            "link_transmitter", self._framer, outputs=[gr.sizeof_gr_complex] * antennas
        )
        for antenna in range(antennas):
            self.connect((self._framer, antenna), (self, antenna))
        self._forward(
            self._framer, inputs=("data", "radio"), outputs=("status", "channels", "receipts")
        )

    def set_scheme(self, scheme: Scheme | None) -> None:
        self._framer.transmitter.set_scheme(scheme)
