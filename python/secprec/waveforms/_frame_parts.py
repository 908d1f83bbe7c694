"""A frame that is put together only where it is needed, since every copy of it takes long."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .. import _core
from ._frame import PayloadSegment


class FrameParts(NamedTuple):
    sounding: np.ndarray
    """(antennas, FRAME_SAMPLES): the preamble and the pilots, where no piece takes their place."""
    pieces: list[tuple[np.ndarray, list[PayloadSegment]]]
    """Each has (antennas, segments, samples), and where each segment goes. They are in order."""

    def write(self, outputs: Sequence[np.ndarray]) -> None:
        """To FRAME_SAMPLES for each antenna."""
        _core.assemble(self.sounding, self.pieces, outputs)

    def joined(self) -> np.ndarray:
        samples = np.empty_like(self.sounding)
        self.write([*samples])
        return samples
