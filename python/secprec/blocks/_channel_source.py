"""The channel source block."""

from dataclasses import replace

from .._support import checks
from .._support.checks import OneOrEach
from .._support.options import explained, options_from
from ..channel_files import ChannelFile
from ..channels import ChannelModel, ChannelStream
from ._gnu_radio._gateway import Buffers, SyncBlock, vector


@explained(ChannelModel, ChannelStream)
class channel_source(SyncBlock):
    """Draws a fading channel for each symbol, as `ChannelModel` describes.

    It has no inputs. Output 0 is the true channel, as a complex vector with a row of N for each
    receiver: the IRs, the listed Eves, and then the unlisted ones. Output 1, if there is one, is
    the transmitter's CSI: a vector of (U+K)·N with the listed receivers' rows and their errors.

    Args:
        estimate_out: Whether there is an output for the transmitter's CSI.
    """

    def __init__(
        self,
        *,
        seed: int | None = None,
        estimate_out: bool = False,
        stored: ChannelFile | None = None,
        antennas: int = ChannelModel.antennas,
        irs: int = ChannelModel.irs,
        eves: int = ChannelModel.eves,
        unlisted_eves: int = ChannelModel.unlisted_eves,
        unlisted_correlation: OneOrEach = ChannelModel.unlisted_correlation,
        transmit_correlation: float = ChannelModel.transmit_correlation,
        k_factor_db: float | None = ChannelModel.k_factor_db,
        ir_angle_deg: OneOrEach | None = ChannelModel.ir_angle_deg,
        eve_angle_deg: OneOrEach | None = ChannelModel.eve_angle_deg,
        path_loss_db: OneOrEach = ChannelModel.path_loss_db,
        fading: str = ChannelModel.fading,
        block_symbols: int = ChannelModel.block_symbols,
        doppler_hz: float = ChannelModel.doppler_hz,
        symbol_rate_hz: float = ChannelModel.symbol_rate_hz,
        ir_error: OneOrEach = ChannelModel.ir_error,
        eve_error: OneOrEach = ChannelModel.eve_error,
        ir_error_variance: OneOrEach = ChannelModel.ir_error_variance,
        eve_error_variance: OneOrEach = ChannelModel.eve_error_variance,
    ) -> None:
        self._stream = ChannelStream(options_from(ChannelModel, locals()), seed=seed, stored=stored)
        checked = self._stream.model
        outputs = [vector(checked.receivers * checked.antennas)]
        if checks.switch("estimate_out", estimate_out):
            outputs.append(vector(checked.listed * checked.antennas))
        super().__init__("channel_source", [], outputs)

    def set_path_loss_db(self, path_loss_db: OneOrEach) -> None:
        """Sets one path loss in dB, or one for each receiver. It reaches a held draw too."""
        self._stream.model = replace(self._stream.model, path_loss_db=path_loss_db)

    def set_k_factor_db(self, k_factor_db: float | None) -> None:
        """Sets the Rician K-factor in dB, or None for Rayleigh. It reaches a held draw too."""
        self._stream.model = replace(self._stream.model, k_factor_db=k_factor_db)

    def set_unlisted_correlation(self, unlisted_correlation: OneOrEach) -> None:
        """Sets the correlation with the first IR, from 0 to 1, for all unlisted Eves or each."""
        self._stream.model = replace(self._stream.model, unlisted_correlation=unlisted_correlation)

    def set_transmit_correlation(self, transmit_correlation: float) -> None:
        """Sets the correlation of neighbouring transmit antennas, from 0 to 1."""
        self._stream.model = replace(self._stream.model, transmit_correlation=transmit_correlation)

    def set_ir_angle_deg(self, ir_angle_deg: OneOrEach | None) -> None:
        """Sets the direction of the line of sight for all IRs or each, or None for random."""
        self._stream.model = replace(self._stream.model, ir_angle_deg=ir_angle_deg)

    def set_eve_angle_deg(self, eve_angle_deg: OneOrEach | None) -> None:
        """Sets the direction of the line of sight for all Eves or each, or None for random."""
        self._stream.model = replace(self._stream.model, eve_angle_deg=eve_angle_deg)

    def _process(self, inputs: Buffers, outputs: Buffers) -> int:
        self._stream._fill(outputs)
        return len(outputs[0])
