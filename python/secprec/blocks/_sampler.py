"""A sample of some streams, for a plot."""

from collections import defaultdict

import numpy as np

_POINTS = 2_500


class Sampler:
    """Keeps items from all through a run of so many `symbols`, without the muted ones."""

    def __init__(self, symbols: int) -> None:
        self._step, self._seen = max(symbols // _POINTS, 1), 0
        self._kept: dict[str, list[np.ndarray]] = defaultdict(list)

    def add(self, streams: dict[str, np.ndarray], muted: np.ndarray | None) -> None:
        count = len(next(iter(streams.values())))
        chosen = np.arange(-self._seen % self._step, count, self._step)
        chosen = chosen if muted is None else chosen[~muted[chosen]]
        if len(chosen) or not self._seen:
            for name, stream in streams.items():
                self._kept[name].append(stream[chosen])
        self._seen += count

    def kept(self) -> dict[str, np.ndarray]:
        return defaultdict(
            lambda: np.empty(0), {name: np.concatenate(each) for name, each in self._kept.items()}
        )
