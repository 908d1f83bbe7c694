"""Why symbols are muted, and the tags that mark them for the blocks downstream."""

import functools
from typing import Any

import numpy as np
import pmt

from .._status import Status

MUTED_KEY = pmt.intern("secprec_muted")

# Codes go on from those of Status, so that a design's status is its reason.
NO_CHANNEL, OVER_POWER = range(len(Status), len(Status) + 2)
REASONS = {
    Status.INFEASIBLE: ("infeasible", "no weights can meet the constraints"),
    Status.BAD_CHANNEL: ("bad_channel", "the channel is not finite"),
    Status.SEARCH_LIMIT: ("search_limit", "the search reached max_nodes"),
    Status.UNSOLVED: ("unsolved", "no answer passed the solver's check"),
    NO_CHANNEL: ("no_channel", "there is no channel yet"),
    Status.BAD_SYMBOL: ("bad_symbol", "a symbol is not finite, or is off the QAM grid"),
    OVER_POWER: ("over_power", "the power is over the cap"),
}


@functools.lru_cache(maxsize=1024)
def _tag_value(reason: int, length: int) -> Any:
    return pmt.cons(pmt.intern(REASONS[reason][0]), pmt.from_long(length))


def tag_muted(gateway: Any, ports: int, offset: int, reasons: np.ndarray) -> None:
    """Tags the first symbol of each run of one reason with the pair (reason . length)."""
    starts = np.flatnonzero(np.r_[True, reasons[1:] != reasons[:-1]])
    lengths = np.diff(starts, append=len(reasons))
    muted = reasons[starts] != 0
    runs = zip(*(part[muted].tolist() for part in (starts, reasons[starts], lengths)), strict=True)
    for start, reason, length in runs:
        value = _tag_value(reason, length)
        for port in range(ports):
            gateway.add_item_tag(port, offset + start, MUTED_KEY, value)


class MutedReader:
    """Turns the tags on one input back into a mask. A run may span calls."""

    def __init__(self, gateway: Any, port: int) -> None:
        self._gateway = gateway
        self._port = port
        self._pending = 0

    def next(self, count: int) -> np.ndarray | None:
        """Which of the next `count` items are muted, or None if none is."""
        first = self._gateway.nitems_read(self._port)
        tags = self._gateway.get_tags_in_range(self._port, first, first + count, MUTED_KEY)
        if not tags and not self._pending:
            return None
        muted = np.zeros(count, bool)
        muted[: self._pending] = True
        for tag in tags:
            start = tag.offset - first
            end = start + pmt.to_long(pmt.cdr(tag.value))
            muted[start:end] = True
            self._pending = max(self._pending, end)
        self._pending = max(0, self._pending - count)
        return muted
