"""One frame's payload, as a receiver has it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..waveforms import Header
from .receiver._scoring import best_of
from .transmitter._precoding import psk_of_order


class Received(NamedTuple):
    header: Header
    points: np.ndarray
    """The payload over the noise's amplitude, in the phase that the precoder assumed."""
    sent: np.ndarray | None
    """The test payload, if that is what the frame carried."""
    carriers: np.ndarray
    """Those that the points take in turn."""
    between: Callable[[], np.ndarray] | None
    """Gives the points half a symbol later, for an equaliser in time."""

    @property
    def decided(self) -> np.ndarray:
        return psk_of_order(self.header.order).decide(self.points)

    def equalised(self) -> np.ndarray:
        """A test payload's points, as an informed Eve has them."""
        assert self.sent is not None
        later, symbols = self.between, psk_of_order(self.header.order).points[self.sent]
        between = later and (lambda: later()[None])
        return best_of(self.points[None], symbols, len(self.carriers), between)[0]
