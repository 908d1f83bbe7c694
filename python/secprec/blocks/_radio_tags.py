"""What a radio's tags say of a stream: where samples were lost, its time and its frequency."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pmt

from ..recordings import Recorder

_RX_TIME = pmt.intern("rx_time")
_RX_FREQUENCY = pmt.intern("rx_freq")


def tagged_seconds(value: Any) -> float:
    return pmt.to_uint64(pmt.tuple_ref(value, 0)) + pmt.to_double(pmt.tuple_ref(value, 1))


class RadioTags:
    """On a block's first input. A `recorder` gets the samples, with their times and frequencies."""

    def __init__(self, gateway: Any, rate_hz: float, recorder: Recorder | None) -> None:
        self._gateway, self._rate_hz, self._recorder = gateway, rate_hz, recorder
        self._skipped: int | None = None

    @property
    def has_time(self) -> bool:
        """Whether the stream has shown that it comes from a radio with a clock."""
        return self._skipped is not None

    def next_run(self, samples: np.ndarray, on_overflow: Callable[[], None]) -> np.ndarray:
        """The first of these that have no gap among them, which the block must then consume."""
        first = self._gateway.nitems_read(0)
        for tag in self._gateway.get_tags_in_range(0, first, first + len(samples), _RX_TIME):
            if tag.offset > first:
                samples = samples[: tag.offset - first]
                break
            # The radio tags its time after an overflow, and after a retune, when none was lost.
            skipped = round(tagged_seconds(tag.value) * self._rate_hz) - first
            if self._skipped is None:
                self._skipped = skipped
            elif abs(skipped - self._skipped) > 1:
                self._skipped = skipped
                on_overflow()
            if self._recorder is not None:
                self._recorder.mark(max(first + self._skipped, 0))
        if self._recorder is not None:
            self._record(self._recorder, samples, first)
        return samples

    def _record(self, recorder: Recorder, samples: np.ndarray, first: int) -> None:
        """A radio with no clock tags its frequency without a time."""
        written = 0
        for tag in self._gateway.get_tags_in_range(0, first, first + len(samples), _RX_FREQUENCY):
            recorder.write(samples[written : tag.offset - first])
            recorder.frequency_hz, written = pmt.to_double(tag.value), tag.offset - first
        recorder.write(samples[written:])
