"""The power of an Eve's whitened noise, against which a payload's power is measured."""

import math
import statistics
from collections import deque

import numpy as np

from ..._core import NoiseFloor
from ...waveforms import FLAT_NOISE, NO_WHITENER, QUIET, ReceivedFrame, WhitenedFrame, whitener_for
from ._noise_spectrum import FRAME_DEVIATION

_QUIET_SAMPLES = QUIET.stop - QUIET.start
# Two powers that differ by more than this factor do not differ by chance.
_CHANGED = 1.2
_RECENT_FRAMES = 15
# A new filter needs a new baseline. That is worth it once the logarithm of the noise's shape has
# changed by so much in rms, or in any one band.
_RMS_CHANGE, _LARGEST_CHANGE = 0.25, 0.9


class Baseline:
    last_frame: WhitenedFrame
    """Under the present `whitener`, once a frame has been added."""

    def __init__(self, frames: float) -> None:
        self._lasting_frames = frames
        self._shape, self._last_shape, self.whitener = FLAT_NOISE, FLAT_NOISE, NO_WHITENER
        self.forget()

    def forget(self) -> None:
        self.lasting = NoiseFloor(self._lasting_frames, FRAME_DEVIATION)
        """The floor of the quiet parts' power. It is precise, and follows a small change late."""
        self._quiets: deque[float] = deque(maxlen=_RECENT_FRAMES)
        self._lasting_before = math.inf
        self.colour = 1.0
        """How much more than white noise's the last frame's power varies, as a variance."""

    @property
    def recent(self) -> float:
        """The usual power of late, interference included."""
        return statistics.median(self._quiets) if self._quiets else 0.0

    @property
    def quiet_deviation(self) -> float:
        """The standard error of one quiet part's power, as a share of it."""
        return math.sqrt(self.colour / _QUIET_SAMPLES)

    def add(self, heard: ReceivedFrame, shape: np.ndarray) -> None:
        if shape is not self._last_shape and _differs(shape, self._shape):
            self._shape, self.whitener = shape, whitener_for(shape)
            self.forget()
        self._last_shape = shape
        self.last_frame = WhitenedFrame(heard, self.whitener)
        self._quiets.append(max(self.last_frame.quiet_power, heard.least_noise))
        self._lasting_before = self.lasting.value
        self.lasting.add(self._quiets[-1])
        bands = heard.noise_spectrum.sum(axis=1) / self._shape
        self.colour = float(bands.dot(bands)) * len(bands) / float(bands.sum()) ** 2

    def steady_under(self, power: float) -> float:
        """For the last frame, whose payload had this power: the floor, or lasting interference."""
        in_both = min(self._quiets[-1], power)
        return in_both if in_both > _CHANGED * self.lasting.value else self.lasting.value

    def present_under(self, power: float) -> float:
        """The same from this frame's own quiet part, which follows any drift of her noise.

        After a burst or a step, it is whichever level nearby explains the payload's power.
        """
        quiet, before = self._quiets[-1], self._quiets[max(len(self._quiets) - 2, 0)]
        # Bursts can hit two quiet parts alike, and miss the payload between them.
        is_burst = quiet > _CHANGED * max(power, self._lasting_before)
        if max(quiet, before) < _CHANGED * min(quiet, before) and not is_burst:
            return quiet
        if power < _CHANGED * self._lasting_before:
            return min(self._lasting_before, max(power, quiet))
        return min(power, max(quiet, before))


def _differs(shape: np.ndarray, other: np.ndarray) -> bool:
    change = np.abs(np.log(shape / other))
    return bool(np.mean(change**2) > _RMS_CHANGE**2 or change.max() > _LARGEST_CHANGE)
