"""Brings a payload to the phase that the precoder assumed, and to the scale of the noise."""

import math
from collections import OrderedDict

import numpy as np

from ... import _core
from ..._support.units import to_db
from ...waveforms import MAX_AGE_FRAMES, Demodulated, mean_power
from .._results import Levels

# The share of each frame's measurement in the running noise power and drift.
_SMOOTHING = 0.05
# Far older than any usual report. A header that names an older frame makes it keep more.
_KEPT_S = 10.0


class PhaseReference:
    """Keeps recent channel estimates, since a header names the frame that its design rests on."""

    def __init__(self, frame_s: float) -> None:
        self._least_kept = math.ceil(_KEPT_S / frame_s)
        self._channels: OrderedDict[int, np.ndarray] = OrderedDict()
        self._age = self._noise_frames = 0
        self._noise = self._drift = 0.0

    def forget(self) -> None:
        """Drops the kept channels and the drift, when the transmitter has started again."""
        self._channels.clear()
        self._drift = 0.0

    def take(self, frame: Demodulated) -> tuple[np.ndarray, bool]:
        """What to multiply each carrier by, and whether the frame that it refers to was heard."""
        header = frame.header
        self._track_noise(frame.noise)
        self._age = header.age if header.payload else self._age
        reference = self._channels.get(header.frame - self._age) if self._age else None
        channel, phasors = frame.channel.T, np.empty(len(frame.channel), np.complex64)
        if reference is None:
            phasors[:] = 1
        else:
            # The oscillators have drifted since the report that the precoder used.
            change = _core.align_phases(channel, reference, phasors)
            self._drift += (_SMOOTHING if self._drift else 1.0) * (change - self._drift)
        self._channels[header.frame] = channel
        while len(self._channels) > min(self._least_kept + 2 * self._age, MAX_AGE_FRAMES):
            self._channels.popitem(last=False)
        return phasors * self._noise**-0.5, reference is not None

    def levels(self, frame: Demodulated) -> Levels:
        gain = mean_power(frame.channel)
        return Levels(
            noise_db=to_db(self._noise),
            pilot_snr_db=to_db(gain / self._noise),
            estimate_error_db=to_db(max(frame.variance, self._drift) / gain),
        )

    def _track_noise(self, noise: float) -> None:
        # A step of 3 dB is a change of gain, not chance.
        self._noise_frames = self._noise_frames + 1 if 0.5 < self._noise / noise < 2 else 1
        share = max(_SMOOTHING, 1 / self._noise_frames)
        self._noise = (1 - share) * self._noise + share * noise
