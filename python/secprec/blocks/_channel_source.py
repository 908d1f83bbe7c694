"""The channel source block."""

from dataclasses import replace
from typing import Any

from .. import _checks
from .._checks import OneOrEach
from ..channels import ChannelFile, ChannelModel, ChannelStream
from ._base import Buffers, SyncBlock, vector


class channel_source(SyncBlock):
    """One channel vector for each symbol, with the options of `ChannelModel`.

    Output 0 is the true channel of every receiver, the IRs' rows first. With `estimate_out`, output
    1 is what the transmitter knows: the listed receivers' rows, with their estimation errors.
    """

    def __init__(
        self,
        *,
        seed: int | None = None,
        estimate_out: bool = False,
        stored: ChannelFile | None = None,
        **model: Any,
    ) -> None:
        self._stream = ChannelStream(ChannelModel(**model), seed=seed, stored=stored)
        checked = self._stream.model
        outputs = [vector(checked.receivers * checked.antennas)]
        if _checks.switch("estimate_out", estimate_out):
            outputs.append(vector(checked.listed * checked.antennas))
        super().__init__("channel_source", [], outputs)

    def set_path_loss_db(self, path_loss_db: OneOrEach) -> None:
        self._stream.model = replace(self._stream.model, path_loss_db=path_loss_db)

    def set_k_factor_db(self, k_factor_db: float | None) -> None:
        self._stream.model = replace(self._stream.model, k_factor_db=k_factor_db)

    def set_unlisted_correlation(self, unlisted_correlation: OneOrEach) -> None:
        self._stream.model = replace(self._stream.model, unlisted_correlation=unlisted_correlation)

    def _process(self, inputs: Buffers, outputs: Buffers) -> int:
        self._stream._fill(outputs)
        return len(outputs[0])
