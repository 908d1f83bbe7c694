"""One frame's payload, as a receiver has it."""

import math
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
    half_symbol_samples: np.ndarray | None
    """The points half a symbol later, for an equaliser in time."""
    most_energy: float = math.inf
    """That a symbol can have brought her, over her noise floor. Only an Eve measures it."""

    @property
    def decided(self) -> np.ndarray:
        return psk_of_order(self.header.order).decide(self.points)

    def equalised(self) -> np.ndarray:
        """A test payload's points, as an informed Eve has them."""
        assert self.sent is not None
        return equalised([self], psk_of_order(self.header.order).points[self.sent]).signal


def equalised(together: list[Received], symbols: np.ndarray) -> Equalised:
    """Equalises as an Eve would who knows the symbols and has all these receivers' signals."""
    later = [each.half_symbol_samples for each in together if each.half_symbol_samples is not None]
    signals = np.array([each.points for each in together])
    return together[0].waveform.equalise(signals, symbols, np.array(later) if later else None)
