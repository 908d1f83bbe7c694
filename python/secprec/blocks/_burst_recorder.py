"""The block that records what goes to the antennas."""

import numpy as np

from ..recordings import Recorder
from ._framer import TIME_KEY
from ._gnu_radio._gateway import Buffers, SyncBlock
from ._radio_tags import tagged_seconds


class BurstRecorder(SyncBlock):
    """One capture for each burst, with its time as a count of samples."""

    def __init__(self, recorder: Recorder, antennas: int, sample_rate_hz: float) -> None:
        super().__init__("burst_recorder", [np.complex64] * antennas, [])
        self._recorder = recorder
        self._sample_rate_hz = sample_rate_hz

    def _process(self, inputs: Buffers, outputs: Buffers) -> int:
        first, count = self.gateway.nitems_read(0), len(inputs[0])
        for tag in self.gateway.get_tags_in_range(0, first, first + count, TIME_KEY):
            if tag.offset > first:
                count = tag.offset - first
                break
            self._recorder.mark(round(tagged_seconds(tag.value) * self._sample_rate_hz))
        self._recorder.write(np.stack([each[:count] for each in inputs], axis=1))
        return count

    def _stopped(self) -> None:
        self._recorder.save()
