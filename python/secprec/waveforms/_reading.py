"""A frame as the core reads it in one call, and as a receiver then has it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .. import _core
from ._distortion import CHECKED, Distortion, measure_distortion
from ._frame import PayloadSegment
from ._header import Header
from ._quiet import HEARD_QUIET, QUIET_REACH, QUIET_WINDOW, in_bands, whitened
from ._response import Fit
from ._samples import mean_power

NEEDED_SAMPLES = HEARD_QUIET.stop + 12
CLIPPED = 0.99
READER_TABLES = {
    "samples": NEEDED_SAMPLES,
    "quiet_start": HEARD_QUIET.start,
    "quiet_window": QUIET_WINDOW,
    "quiet_reach": QUIET_REACH,
}
"""Those that all waveforms share. lib/link_frames.h describes every table."""

Shape = tuple[int, ...]
_GRID_TOLERANCE = 0.02


class Reading(NamedTuple):
    """Before its header is checked. The fields are those of `FrameReading` in lib/link_frames.h."""

    header: bytes
    figures: "_core.ReadFrame"
    samples: np.ndarray
    quiet_powers: np.ndarray
    channel: np.ndarray
    points: np.ndarray
    pilots: np.ndarray


class FrameReader:
    """One of the core's readers, with the shapes of what it fills."""

    def __init__(
        self,
        native: "_core.OfdmReader | _core.SingleCarrierReader",
        *,
        channel: Shape,
        points: Shape,
        pilots: Shape = (0,),
    ) -> None:
        self._native, self._shapes = native, (channel, points, pilots)

    def read(self, raw: np.ndarray, cfo: float) -> Reading:
        """Reads NEEDED_SAMPLES samples, which are about `cfo` cycles a sample off frequency."""
        samples, powers = np.empty_like(raw), np.empty(len(QUIET_WINDOW), np.float32)
        arrays = samples, powers, *[np.empty(shape, np.complex64) for shape in self._shapes]
        return Reading(*self._native.read(raw, cfo, *arrays), *arrays)


class Demodulated(NamedTuple):
    header: Header
    channel: np.ndarray
    """(carriers, antennas): what a pilot of size 1 arrives as, in the phase of `payload`."""
    variance: float
    """Of each entry of `channel`."""
    noise: float
    """In a symbol of the quiet part, whatever its source."""
    payload: np.ndarray
    carriers: np.ndarray
    """Those that the payload's symbols take in turn."""
    cfo: float
    """What is left of the carrier frequency offset (CFO), in cycles a sample."""
    next_start: int
    """Where the next frame starts if it follows at once, in samples from this one's start."""
    whole: bool
    """Whether the pilots agree from first to last, which they do not if the burst was cut."""
    fit: Callable[[], Fit]
    """Gives the response over delay, which not every frame needs."""
    half_symbol_samples: np.ndarray | None = None
    """The payload half a symbol later, for an equaliser in time."""


class ReceivedFrame(NamedTuple):
    frame: Demodulated
    samples: np.ndarray
    """On frequency, and without tones."""
    floor: float
    """This frame's measure of the noise in one sample."""
    cfo: float
    clipped: bool
    segments: list[PayloadSegment]
    had_tones: bool
    """They are measured in the payload's segments, so then all else depends a little on it."""
    quiet_powers: np.ndarray
    """The spectrum of the quiet part, in an FFT's order."""
    tones: np.ndarray
    """(NOISE_BANDS,): the power of those that were taken out."""
    raw: np.ndarray
    """The samples as the radio gave them."""
    spans: list[slice]
    """The samples that a whole payload would fill."""
    least_noise: float
    """What stands for the noise in a simulation that has none."""

    @property
    def noise_spectrum(self) -> np.ndarray:
        """(NOISE_BANDS, bins): this frame's measure of the noise at each frequency."""
        return in_bands(self.quiet_powers).astype(float) + self.least_noise

    def converter_step(self) -> float:
        return converter_step(np.r_[self.raw[CHECKED], self.raw[HEARD_QUIET]])

    def distortion(self, taps: np.ndarray, whitener: np.ndarray) -> Distortion:
        noise = mean_power(whitened(self.samples[HEARD_QUIET], whitener))
        return measure_distortion(self.samples, taps, self.cfo - self.frame.cfo, noise, whitener)


def converter_step(samples: np.ndarray) -> float:
    """The distance between the converter's levels, or 0 if the samples lie on none."""
    parts = np.sort([samples.real, samples.imag]).astype(float)
    gaps = np.diff(parts).ravel()
    gaps = gaps[gaps > 0]
    if not len(gaps):
        return 0.0
    steps = gaps / gaps.min()
    return float(gaps.min()) if np.abs(steps - np.rint(steps)).max() < _GRID_TOLERANCE else 0.0
