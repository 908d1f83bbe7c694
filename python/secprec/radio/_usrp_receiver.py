"""The link's receiver on a USRP."""

from typing import Any

from ..blocks._hier import LinkBlock
from ..blocks._link_receiver import RECEIVER_OUTPUTS, link_receiver
from ..waveforms._frame import FRAME_SAMPLES
from ._settings import check_frequency, split_options
from ._usrp import Usrp


class usrp_receiver(LinkBlock):
    """A stock USRP source into a `link_receiver`. It takes that block's options and the radio's."""

    def __init__(self, **options: Any) -> None:
        settings, options = split_options(options)
        link = link_receiver(**options)
        self._usrp = Usrp(settings, 1, transmit=False)
        super().__init__("usrp_receiver", link, outputs=RECEIVER_OUTPUTS)
        # Room for the samples that arrive while a frame is demodulated.
        self._usrp.block.set_min_output_buffer(0, 4 * FRAME_SAMPLES)
        self.connect(self._usrp.block, link)
        self._offer((link, 0), (link, 1))
        self._forward(link, outputs=("data", "status"))

    def set_frequency_hz(self, frequency_hz: float) -> None:
        self._usrp.tune(check_frequency(frequency_hz))

    def set_gain_db(self, gain_db: float | None) -> None:
        if gain_db is not None:
            self._usrp.set_gain_db(gain_db)
