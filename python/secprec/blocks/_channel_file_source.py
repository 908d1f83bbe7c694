"""The block that replays a channel file."""

import sys
from collections.abc import Sequence
from pathlib import Path

from .._support import checks
from .._support.options import explained
from ..channel_files import FILE_DEFAULTS, ChannelFile
from ..channels import ChannelModel, ChannelStream
from ._gnu_radio._gateway import DONE, Buffers, SyncBlock, vector


@explained(ChannelFile)
class channel_file_source(SyncBlock):
    """Replays the draws of a channel file in order, as `ChannelFile` reads them.

    It has no inputs. The output has a complex vector of (U+K)·N for each symbol, with a row of N
    for each receiver and the IRs' first. A draw that is not finite goes out as NaN, for which the
    precoder mutes. When the block is made, it says on standard error how it read the file.

    Args:
        block_symbols: How many symbols each draw lasts.
        repeat: Whether to start again after the last draw. Otherwise the stream ends there.
    """

    def __init__(
        self,
        path: str | Path,
        *,
        block_symbols: int = 1,
        repeat: bool = True,
        variable: str | None = None,
        eve_variable: str | Sequence[str] | None = None,
        imag_variable: str | None = None,
        re_im_axis: int | None = None,
        real: bool = False,
        receiver_axis: int = FILE_DEFAULTS["receiver_axis"],
        antenna_axis: int = FILE_DEFAULTS["antenna_axis"],
        receivers: Sequence[int] | None = None,
        conjugate: bool = False,
        normalise: bool = False,
        columns: str | None = None,
        dtype: str | None = None,
        antennas: int | None = None,
        eves: int | None = None,
        irs: int = 1,
    ) -> None:
        options = {name: value for name, value in locals().items() if name in FILE_DEFAULTS}
        file = ChannelFile(path, antennas=antennas, eves=eves, irs=irs, **options)
        print(f"secprec: {file}", file=sys.stderr)
        model = ChannelModel(
            antennas=file.antennas, irs=file.irs, eves=file.eves, block_symbols=block_symbols
        )
        self._stream = ChannelStream(model, stored=file)
        self._left = 2**63 if checks.switch("repeat", repeat) else file.draws * model.block_symbols
        super().__init__("channel_file_source", [], [vector(model.receivers * model.antennas)])

    def _process(self, inputs: Buffers, outputs: Buffers) -> int:
        count = min(len(outputs[0]), self._left)
        if not count:
            return DONE
        self._stream._fill([outputs[0][:count]])
        self._left -= count
        return count
