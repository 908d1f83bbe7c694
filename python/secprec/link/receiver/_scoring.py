"""Errors and leakage on the test payload, for each kind of detector."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ...detection import (
    KNOWN_SYMBOLS,
    ErrorCount,
    Leakage,
    Measured,
    Psk,
    count_errors,
    decide_blocks,
    impossible,
    train,
    train_in_frequency,
    train_in_time,
    warn_of_no_figure,
    weigh,
)
from ...waveforms import PAYLOAD_SYMBOLS
from ._stream_scoring import StreamScore
from ._unexplained import Unexplained, multipath_share

# Leakage is the dearest measure, and a quarter of each frame gives it closely enough.
_FOR_LEAKAGE = np.s_[: PAYLOAD_SYMBOLS // 4]
_UNIT = np.ones(1, np.float32)
# What one tap misses raises the interval's top. Beyond this, in bits and as a share of the figure,
# there is no figure.
_MISSED_BITS = 0.1
_MISSED_SHARE = 0.1
# An equaliser is tried on echoes with this share of the disturbance, or on jamming this strong.
_MULTIPATH_SHARE = 0.02
_JAMMED = 3.0


class Score:
    def __init__(
        self, subject: str, detectors: tuple[str, ...], known_symbols: int = KNOWN_SYMBOLS
    ) -> None:
        self._subject = subject
        self._errors = dict.fromkeys(detectors, ErrorCount())
        self._leakage = Leakage()
        self._unexplained = Unexplained()
        self._ceiling = 0.0
        self._figure = Leakage(), 0.0
        """What is shown, and how many bits it may miss."""
        self._warned = False
        self._worst_bits: float | None = None
        self._known_symbols = known_symbols
        self._point_sum = 0j
        self._streams: StreamScore | None = None

    @property
    def is_informed(self) -> bool:
        return "informed" in self._errors

    def streams(self, irs: int) -> StreamScore:
        """For frames that serve so many IRs. From then on the result is theirs."""
        if self._streams is None or self._streams.irs != irs:
            self._streams = StreamScore(irs, tuple(self._errors), self._known_symbols)
        return self._streams

    def add(
        self,
        psk: Psk,
        sent: np.ndarray,
        signals: np.ndarray,
        *,
        referenced: bool,
        is_alone: bool = True,
        carriers: int = 1,
        between: Callable[[], np.ndarray] | None = None,
    ) -> None:
        """`signals` is (receivers, symbols). A fixed slicer needs them in the reports' phase."""
        symbols = psk.points.take(sent)
        if is_alone:
            combined = self._measure(psk, sent, symbols, signals, carriers, between)
        else:
            self._measure_decisions(psk, psk.decide(signals[0]) != sent)
        decided = {}
        if "fixed" in self._errors and referenced:
            decided["fixed"] = psk.decide(signals[0])
            self._point_sum += complex(np.vdot(symbols, signals[0]))
        if "informed" in self._errors:
            decided["informed"] = psk.decide(combined)
        if "learning" in self._errors:
            decided["learning"] = decide_blocks(psk, signals[0], sent, self._known_symbols)
        for name, decisions in decided.items():
            self._errors[name] += count_errors(psk.order, sent, decisions)

    def _measure(
        self,
        psk: Psk,
        sent: np.ndarray,
        symbols: np.ndarray,
        signals: np.ndarray,
        carriers: int,
        between: Callable[[], np.ndarray] | None,
    ) -> np.ndarray:
        """Adds to the bits, and returns the signal as the fit has combined it."""
        if self.is_informed:
            combined, amplitude, judged = best_of(signals, symbols, carriers, between)
            sinr = _sinr(combined, amplitude, symbols)
            bits = min(math.log2(1 + sinr), math.log2(psk.order))
            self._worst_bits = max(self._worst_bits or 0.0, bits)
        else:
            judged = signals
            combined, amplitude = train(signals[:, _FOR_LEAKAGE], symbols[_FOR_LEAKAGE])
        part = weigh(
            psk, sent[_FOR_LEAKAGE], combined[_FOR_LEAKAGE], amplitude[_FOR_LEAKAGE], _UNIT
        )[1]
        self._leakage += part
        self._ceiling += part.symbols * math.log2(psk.order)
        self._unexplained.add(judged[:, _FOR_LEAKAGE], symbols[_FOR_LEAKAGE], psk.order)
        # Each gain that is fitted to half of the symbols costs this much at a low SINR.
        self._judge(fit_bits=2 * len(signals) / len(combined) / math.log(2))
        return combined

    def _measure_decisions(self, psk: Psk, is_wrong: np.ndarray) -> None:
        """Fano's lower bound, for one of several IRs. A fit would take her overshoot for noise."""
        rate = (np.count_nonzero(is_wrong) + 0.5) / (len(is_wrong) + 1)
        chances = np.where(is_wrong, rate / (psk.order - 1), 1 - rate)
        self._leakage += Leakage.of(np.log2(psk.order * chances))
        self._ceiling += len(is_wrong) * math.log2(psk.order)
        self._figure = self._leakage, 0.0

    def _judge(self, fit_bits: float) -> None:
        sums = self._leakage
        bits = max(sums.total, 0.0) / sums.symbols
        missed, cause = self._unexplained.missed()
        missed = min(missed + fit_bits, self._ceiling / sums.symbols - bits)
        contradiction = impossible(sums.total, sums.total_squares, sums.symbols, 3 * fit_bits)
        if missed > _MISSED_BITS + _MISSED_SHARE * bits:
            contradiction = cause
        self._figure = replace(sums, total=bits * sums.symbols, contradiction=contradiction), missed
        if contradiction and not self._warned:
            self._warned = True
            warn_of_no_figure(self._subject, contradiction)

    def as_dict(
        self, bits_name: str = "leaked_bits", energy: tuple[float, float] | None = None
    ) -> dict[str, Any]:
        if self._streams is not None:
            return self._streams.as_dict(energy)
        leakage, missed = self._figure
        result = Measured(dict(self._errors), leakage).as_dict(bits_name)
        if interval := result[f"{bits_name}_interval"]:
            interval[1] += max(missed, 0.0)
        if "informed" in self._errors:
            result["worst_frame_bits"] = None if leakage.bits is None else self._worst_bits
        if "fixed" in self._errors:
            count = self._errors["fixed"].symbols
            point = self._point_sum / max(count, 1)
            result["mean_point"] = [point.real, point.imag] if count else None
        return result


def best_of(
    signals: np.ndarray,
    symbols: np.ndarray,
    carriers: int,
    between: Callable[[], np.ndarray] | None,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The informed Eve's signal and its amplitude, and what to search for anything she missed."""
    if carriers > 1:
        combined, amplitude = train_in_frequency(signals, symbols, carriers)
        return combined, amplitude, (combined - amplitude * symbols)[None]
    plain = train(signals, symbols)
    share, disturbance = multipath_share(signals, symbols)
    if between is not None and (share > _MULTIPATH_SHARE or disturbance > _JAMMED):
        equalised = train_in_time(signals, between(), symbols)
        better = train(equalised, symbols)
        if _sinr(*better, symbols) > 1.05 * _sinr(*plain, symbols) + 0.005:
            return *better, equalised
    return *plain, signals


def _sinr(combined: np.ndarray, amplitude: np.ndarray, symbols: np.ndarray) -> float:
    """On the symbols that each gain was not fitted to."""
    expected = amplitude * symbols
    strength = float(np.vdot(expected, expected).real) + 1e-30
    gain = max(float(np.vdot(expected, combined).real), 0.0) / strength
    residual = combined - np.float32(gain) * expected
    return gain**2 * strength / (float(np.vdot(residual, residual).real) + 1e-30)
