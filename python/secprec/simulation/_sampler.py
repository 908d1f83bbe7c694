"""A sample of some streams, for a plot."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..blocks import Buffers, SyncBlock

_POINTS = 2_500


class Sampler(SyncBlock):
    """Keeps items from all through a run of so many `symbols`. `ports` has each input's type."""

    def __init__(self, ports: Mapping[str, Any], symbols: int) -> None:
        super().__init__("sampler", list(ports.values()), [])
        self._step = max(symbols // _POINTS, 1)
        self._kept = {name: [np.empty(0, kind)] for name, kind in ports.items()}

    def kept(self) -> dict[str, np.ndarray]:
        return {name: np.concatenate(parts) for name, parts in self._kept.items()}

    def _process(self, inputs: Buffers, outputs: Buffers) -> int:
        first = -self.gateway.nitems_read(0) % self._step
        if first < len(inputs[0]):
            for parts, stream in zip(self._kept.values(), inputs, strict=True):
                parts.append(stream[first :: self._step].copy())
        return len(inputs[0])
