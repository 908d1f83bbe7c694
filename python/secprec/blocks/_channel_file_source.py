"""The block that replays a channel file."""

import sys
from pathlib import Path
from typing import Any

from .. import _checks
from ..channels import ChannelFile, ChannelModel, ChannelStream
from ._base import DONE, Buffers, SyncBlock, vector


class channel_file_source(SyncBlock):
    """A file's draws in order, each for `block_symbols` symbols. Options are `ChannelFile`'s."""

    def __init__(
        self, path: str | Path, *, block_symbols: int = 1, repeat: bool = True, **options: Any
    ) -> None:
        file = ChannelFile(path, **options)
        print(f"secprec: {file}", file=sys.stderr)
        model = ChannelModel(
            antennas=file.antennas, irs=file.irs, eves=file.eves, block_symbols=block_symbols
        )
        self._stream = ChannelStream(model, stored=file)
        self._left = 2**63 if _checks.switch("repeat", repeat) else file.draws * model.block_symbols
        super().__init__("channel_file_source", [], [vector(model.receivers * model.antennas)])

    def _process(self, inputs: Buffers, outputs: Buffers) -> int:
        count = min(len(outputs[0]), self._left)
        if not count:
            return DONE
        self._stream._fill([outputs[0][:count]])
        self._left -= count
        return count
