"""The link's transmitter, without a radio."""

from typing import Any

from gnuradio import gr

from ..link._transmitter import Transmitter
from ..schemes import Scheme
from ..waveforms._frame import DEFAULT_SAMPLE_RATE_HZ
from ._framer import Framer
from ._hier import LinkBlock


class link_transmitter(LinkBlock):
    """Shaped frames for each antenna, precoded by the receivers' own reports.

    Output 0 tags each frame with `tx_time` and with its length, as `secprec_burst`.
    """

    def __init__(
        self,
        scheme: Scheme,
        *,
        sample_rate_hz: float = DEFAULT_SAMPLE_RATE_HZ,
        lead_s: float = 0.03,
        symbols: int | None = None,
        max_wait_s: float | None = None,
        label: str | None = None,
        **options: Any,
    ) -> None:
        transmitter = Transmitter(scheme, **options)
        self._framer = Framer(
            transmitter,
            sample_rate_hz=sample_rate_hz,
            lead_s=lead_s,
            symbols=symbols,
            max_wait_s=max_wait_s,
            label=label,
        )
        # A port in use or a missing key is an error here, not later on a block's thread.
        transmitter.check_listener()
        antennas = transmitter.antennas
        super().__init__(
            "link_transmitter", self._framer, outputs=[gr.sizeof_gr_complex] * antennas
        )
        for antenna in range(antennas):
            self.connect((self._framer, antenna), (self, antenna))
        self._forward(self._framer, inputs=("data", "radio"), outputs=("status",))

    def set_scheme(self, scheme: Scheme) -> None:
        self._framer.transmitter.steering.set_scheme(scheme)
