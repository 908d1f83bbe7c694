"""Writes frames, each in one call to the core, and measures their payloads' samples."""

import functools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .. import _core
from ._frame import FRAME_SAMPLES
from ._header import Header
from ._quiet import band_of
from ._response import DELAYS
from ._samples import dense
from ._waveform import Waveform

Outputs = Sequence[np.ndarray] | np.ndarray
"""FRAME_SAMPLES for each antenna."""


class Listener(NamedTuple):
    """One at whom a payload's energy is measured."""

    taps: np.ndarray
    """(antennas, DELAYS)"""
    noise_shape: np.ndarray
    """(NOISE_BANDS,): the energy at each frequency is divided by it."""


class Written(NamedTuple):
    """What a payload's samples hold."""

    energy: float
    heard_energies: list[float]
    """At each listener."""
    headroom_db: float
    """How much stronger they could be before a DAC might clip, between samples too."""


class FrameWriter:
    """For one choice of `carriers`, which each header names and the symbols take in turn.

    With (carriers, antennas) `beams`, all antennas send one row of symbols. Otherwise each has its
    own. With `fills_all_carriers` the symbols take every carrier, whichever the header names.
    """

    def __init__(
        self,
        waveform: Waveform,
        antennas: int,
        carriers: np.ndarray | None = None,
        *,
        beams: np.ndarray | None = None,
        listeners: Sequence[Listener] = (),
        fills_all_carriers: bool = False,
    ) -> None:
        carriers = np.arange(waveform.used_carriers) if carriers is None else carriers
        self._antennas, self._peak_limit = antennas, waveform.peak_limit
        self._carrier_map = waveform.carrier_map(carriers)
        self._no_symbols = np.empty((antennas if beams is None else 1, 0), np.complex64)
        cells = waveform.cells_of(
            np.arange(len(waveform.frequencies)) if fills_all_carriers else carriers
        )
        on_cells = np.zeros((0 if beams is None else antennas, _core.SLOT_CELLS), np.complex64)
        if beams is not None:
            on_cells[:, cells] = beams.T
        taps = dense([each.taps for each in listeners]).reshape(-1, antennas, len(DELAYS))
        bands = _bands_of_bins(waveform.spectrum_bins)
        weights = [(1 / (len(bands) * each.noise_shape)).take(bands) for each in listeners]
        self._native = _core.FrameWriter(
            waveform.layout(antennas), cells, on_cells, taps, np.array(weights, np.float32)
        )

    def write(self, header: Header, symbols: np.ndarray | None, outputs: Outputs) -> Written:
        """Fills all of `outputs` with a frame of (rows, count) symbols, or no payload for None."""
        energy, heard_energies, peak = self._native.write(
            header.as_bytes(self._carrier_map),
            self._no_symbols if symbols is None else symbols,
            outputs,
        )
        return Written(energy, heard_energies, -20 * math.log10(peak / self._peak_limit + 1e-30))

    def samples(self, header: Header, symbols: np.ndarray | None = None) -> np.ndarray:
        """The same as a new (antennas, FRAME_SAMPLES) array."""
        samples = np.empty((self._antennas, FRAME_SAMPLES), np.complex64)
        self.write(header, symbols, samples)
        return samples


def pilots_alone(waveform: Waveform, header: Header) -> np.ndarray:
    """(antennas, FRAME_SAMPLES), of a frame with no payload."""
    return FrameWriter(waveform, header.antennas).samples(header)


@functools.cache
def _bands_of_bins(size: int) -> np.ndarray:
    return band_of(np.fft.fftfreq(size, 1.0))
