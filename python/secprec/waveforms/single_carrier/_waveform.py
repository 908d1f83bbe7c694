"""The single carrier, as a waveform."""

import functools
from typing import Any

import numpy as np

from ... import _core
from ...detection import multipath_share, train, train_in_time
from .._frame import FRAME_SAMPLES, PAYLOAD_SYMBOLS, PayloadSegment
from .._pulse import (
    DAC_SCALE,
    PREAMBLE,
    PREAMBLE_SEQUENCES,
    PULSE,
    ROLL_OFF,
    SAMPLES_PER_SYMBOL,
    SYMBOL_LIMIT,
    shaped,
)
from .._samples import dense
from .._waveform import Equalised, EveRows, Waveform, sinr_of
from . import _layout
from ._demodulation import demodulated, reader
from ._layout import SEGMENT_SYMBOLS

# Of an Eve's budget. Weaker multipath is not worth an antenna.
_LEAST_SHARE = 0.02
# An equaliser is tried on multipath with this share of the disturbance, or on jamming this strong.
_MULTIPATH_SHARE = 0.02
_JAMMED = 3.0


class SingleCarrier(Waveform):
    name = "single-carrier"
    frequencies = np.zeros(1)
    used_carriers = 1
    shape = PULSE
    sounded_frequency = (1 + ROLL_OFF) / (2 * SAMPLES_PER_SYMBOL)
    is_predictable = False
    cure_for_multipath = 'use more antennas, or waveform "ofdm"'
    peak_limit = DAC_SCALE * SYMBOL_LIMIT
    spectrum_bins = 4096
    _reader = staticmethod(reader)
    _demodulated = staticmethod(demodulated)

    def layout(self, antennas: int) -> dict[str, Any]:
        return _writer_tables(antennas)

    def cells_of(self, carriers: np.ndarray) -> np.ndarray:
        return np.arange(_core.SLOT_CELLS)

    def segments(self, symbols: int) -> list[PayloadSegment]:
        counts = [min(SEGMENT_SYMBOLS, symbols - n) for n in range(0, symbols, SEGMENT_SYMBOLS)]
        return [
            (SAMPLES_PER_SYMBOL * int(start), SAMPLES_PER_SYMBOL * (count - 1) + len(PULSE))
            for start, count in zip(_layout.PAYLOAD, counts, strict=False)
        ]

    def frequency_response(self, channel: np.ndarray, taps: np.ndarray) -> np.ndarray:
        return channel[None] / DAC_SCALE

    def eve_rows(
        self,
        taps: np.ndarray,
        responses: np.ndarray,
        weights: np.ndarray,
        *,
        most_rows: int,
        spare_antennas: int,
    ) -> list[EveRows]:
        """One beam serves the whole band, so to it an Eve's multipath is so many further Eves."""
        eves, antennas, _ = taps.shape
        if not most_rows:
            return [EveRows.of(responses)]
        rows = np.array([self._eigenchannels(each) for each in taps])
        shares = np.sum(np.abs(rows) ** 2, axis=2) * weights[:, None]
        shares[:, 0] = np.inf
        strongest = np.argsort(-shares, axis=None, kind="stable")
        count = max(eves, min(most_rows, np.count_nonzero(shares > _LEAST_SHARE)))
        # Her strongest row alone still shows how far off the cap is.
        ways = (np.sort(strongest[:each]) for each in (count, eves))
        return [EveRows.of(rows.reshape(1, -1, antennas)[:, way], way // antennas) for way in ways]

    def combine(self, signals: np.ndarray, symbols: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return train(signals, symbols)

    def equalise(
        self,
        signals: np.ndarray,
        symbols: np.ndarray,
        half_symbol_samples: np.ndarray | None,
    ) -> Equalised:
        plain = train(signals, symbols)
        share, disturbance = multipath_share(signals, symbols)
        if half_symbol_samples is not None and (share > _MULTIPATH_SHARE or disturbance > _JAMMED):
            filtered = train_in_time(signals, half_symbol_samples, symbols)
            better = train(filtered, symbols)
            if sinr_of(*better, symbols) > 1.05 * sinr_of(*plain, symbols) + 0.005:
                return Equalised(*better, filtered)
        return Equalised(*plain, signals)

    def _eigenchannels(self, taps: np.ndarray) -> np.ndarray:
        """Rows, the strongest first, at which a beam's powers sum to the energy that she gets."""
        taps = taps.astype(complex)
        powers, vectors = np.linalg.eigh(taps.conj() @ self.lag_products @ taps.T)
        return (vectors * np.sqrt(np.maximum(powers, 0))).conj().T[::-1]


@functools.cache
def _writer_tables(antennas: int) -> dict[str, Any]:
    return {
        "antennas": antennas,
        "samples": FRAME_SAMPLES,
        "sounding": _sounding(antennas),
        "is_ofdm": False,
        "shape_samples": len(PULSE),
        "shape": PULSE.astype(np.float32),
        "header_start": SAMPLES_PER_SYMBOL * _layout.HEADER,
        "header_slots": _layout.SPREAD_SYMBOLS // _core.SLOT_CELLS,
        "header_bytes": _layout.HEADER_BYTES,
        "header_symbols": np.arange(_layout.SPREAD_SYMBOLS) % _layout.HEADER_SYMBOLS,
        "header_beams": dense(DAC_SCALE * _layout.HEADER_BEAMS[:antennas]),
        "segment_starts": SAMPLES_PER_SYMBOL * _layout.PAYLOAD,
        "segment_slots": SEGMENT_SYMBOLS // _core.SLOT_CELLS,
        "scrambler": np.ones(PAYLOAD_SYMBOLS, np.complex64),
    }


def _sounding(antennas: int) -> np.ndarray:
    """(antennas, FRAME_SAMPLES), with the preamble and the pilots alone."""
    symbols = np.zeros((antennas, FRAME_SAMPLES // SAMPLES_PER_SYMBOL), np.complex64)
    symbols[:, PREAMBLE : _layout.HEADER] = PREAMBLE_SEQUENCES[:antennas]
    pilots = _layout.EXTENDED_PILOTS[:antennas]
    for start in _layout.PILOTS - _layout.CYCLIC:
        symbols[:, start : start + pilots.shape[1]] = pilots
    return shaped(np.float32(DAC_SCALE) * symbols)
