"""Errors and leakage on the test payload, for each kind of detector."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ...detection import KNOWN_SYMBOLS, Leakage, Psk, Scorer, impossible, psk_of_order, train, weigh
from ...waveforms import PAYLOAD_SYMBOLS, sinr_of
from .._payload import known_payloads
from .._received import Received, equalised
from ._stream_scoring import StreamScorer
from ._unexplained import Unexplained

# Leakage is the dearest measure, and a quarter of each frame gives it closely enough.
_FOR_LEAKAGE = np.s_[: PAYLOAD_SYMBOLS // 4]
_UNIT = np.ones(1, np.float32)
# What one tap misses raises the interval's top. Beyond this, in bits and as a share of the figure,
# there is no figure.
_MISSED_BITS = 0.1
_MISSED_SHARE = 0.1


class FrameScorer:
    """A receiver on the air is not told her effective channel, so it is fitted to each frame."""

    def __init__(
        self, subject: str, detectors: tuple[str, ...], known_symbols: int = KNOWN_SYMBOLS
    ) -> None:
        self._scorer = Scorer(subject, detectors, known_symbols)
        self._detectors, self._known_symbols = detectors, known_symbols
        self._sums = Leakage()
        self._unexplained = Unexplained()
        self._ceiling = 0.0
        """The sum of log2 M over the symbols in `_sums`."""
        self._missed_bits = 0.0
        """How many more a symbol a better receiver might learn."""
        self._worst_bits: float | None = None
        self._point_sum = 0j
        self._streams: StreamScorer | None = None

    def add_frame(self, together: list[Received], *, is_referenced: bool) -> None:
        """One frame as one receiver heard it, or as several who collude. Only a test counts.

        A fixed slicer needs it in the phase of the reports.
        """
        header, sent = together[0].header, together[0].sent
        if sent is None:
            return
        psk, signal = psk_of_order(header.order), together[0].points
        if header.irs > 1 and "informed" in self._detectors:
            if self._streams is None or self._streams.irs != header.irs:
                self._streams = StreamScorer(header.irs, self._detectors, self._known_symbols)
            streams = known_payloads(header.frame, header.order, header.irs)
            self._streams.add(psk, streams, together, is_referenced=is_referenced)
            return
        informed = signal
        if header.irs == 1:
            informed = self._measure(psk, sent, together)
        else:
            self._measure_decisions(psk, psk.decide(signal) != sent)
        decided = self._scorer.decide(psk, sent, signal, informed)
        if not is_referenced:
            decided.pop("fixed", None)
        elif "fixed" in decided:
            self._point_sum += complex(np.vdot(psk.points.take(sent), signal))
        self._scorer.count(psk, sent, decided)

    def as_dict(
        self, bits_name: str = "leaked_bits", energy: tuple[float, float] | None = None
    ) -> dict[str, Any]:
        """Once there have been frames for several IRs, an Eve's result is theirs."""
        if self._streams is not None:
            return self._streams.as_dict(energy)
        result = self._scorer.as_dict(bits_name)
        if interval := result[f"{bits_name}_interval"]:
            interval[1] += max(self._missed_bits, 0.0)
        if "informed" in self._detectors:
            result["worst_frame_bits"] = None if result[bits_name] is None else self._worst_bits
        if "fixed" in self._detectors:
            count = self._scorer.errors["fixed"].symbols
            point = self._point_sum / max(count, 1)
            result["mean_point"] = [point.real, point.imag] if count else None
        return result

    def _measure(self, psk: Psk, sent: np.ndarray, together: list[Received]) -> np.ndarray:
        """Adds to the bits, and returns the signal as the fit has combined it."""
        symbols = psk.points.take(sent)
        if "informed" in self._detectors:
            combined, amplitude, searched = equalised(together, symbols)
            bits = min(math.log2(1 + sinr_of(combined, amplitude, symbols)), math.log2(psk.order))
            self._worst_bits = max(self._worst_bits or 0.0, bits)
        else:
            searched = together[0].points[None]
            combined, amplitude = train(searched[:, _FOR_LEAKAGE], symbols[_FOR_LEAKAGE])
        part = weigh(
            psk, sent[_FOR_LEAKAGE], combined[_FOR_LEAKAGE], amplitude[_FOR_LEAKAGE], _UNIT
        )[1]
        self._sums += part
        self._ceiling += part.symbols * math.log2(psk.order)
        self._unexplained.add(searched[:, _FOR_LEAKAGE], symbols[_FOR_LEAKAGE], psk.order)
        # Each gain that is fitted to half of the symbols costs this much at a low SINR.
        self._update_leakage(fit_bits=2 * len(together) / len(combined) / math.log(2))
        return combined

    def _measure_decisions(self, psk: Psk, is_wrong: np.ndarray) -> None:
        """Fano's lower bound, for one of several IRs.

        Constructive interference pushes her points beyond the target, which a fit would call noise.
        """
        rate = (np.count_nonzero(is_wrong) + 0.5) / (len(is_wrong) + 1)
        chances = np.where(is_wrong, rate / (psk.order - 1), 1 - rate)
        self._sums += Leakage.of(np.log2(psk.order * chances))
        self._ceiling += len(is_wrong) * math.log2(psk.order)
        self._scorer.leakage, self._missed_bits = self._sums, 0.0

    def _update_leakage(self, fit_bits: float) -> None:
        """Shows the sums as a figure, unless the fit has missed too much."""
        sums = self._sums
        bits = max(sums.total, 0.0) / sums.symbols
        missed, cause = self._unexplained.missed()
        self._missed_bits = min(missed + fit_bits, self._ceiling / sums.symbols - bits)
        contradiction = impossible(sums.total, sums.total_squares, sums.symbols, 3 * fit_bits)
        if self._missed_bits > _MISSED_BITS + _MISSED_SHARE * bits:
            contradiction = cause
        self._scorer.leakage = replace(sums, total=bits * sums.symbols, contradiction=contradiction)
        self._scorer.warn_if_no_figure(contradiction)
