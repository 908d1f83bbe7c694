"""One frame's payload, as a receiver has it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..detection import psk_of_order
from ..waveforms import Equalised, Header, Waveform


class Received(NamedTuple):
    waveform: Waveform
    header: Header
    points: np.ndarray
    """The payload over the noise's amplitude, in the phase that the precoder assumed."""
    sent: np.ndarray | None
    """The test payload, if that is what the frame carried."""
    carriers: np.ndarray
    """Those that the points take in turn."""
    half_symbol_samples: Callable[[], np.ndarray] | None
    """Gives the points half a symbol later, for an equaliser in time."""

    @property
    def decided(self) -> np.ndarray:
        return psk_of_order(self.header.order).decide(self.points)

    def equalised(self) -> np.ndarray:
        """A test payload's points, as an informed Eve has them."""
        assert self.sent is not None
        return equalised([self], psk_of_order(self.header.order).points[self.sent]).signal


def equalised(together: list[Received], symbols: np.ndarray) -> Equalised:
    """By an Eve who knows the symbols, and has all of these receivers' signals."""
    laters = [each.half_symbol_samples for each in together if each.half_symbol_samples]
    half_symbol_samples = (lambda: np.array([later() for later in laters])) if laters else None
    signals = np.array([each.points for each in together])
    return together[0].waveform.equalise(signals, symbols, half_symbol_samples)
