"""Errors and leakage on the test payload, for each kind of detector."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ..detection import ErrorCount, Leakage, Psk
from ..detection._errors import count_errors
from ..detection._evidence import Whitened
from ..detection._leakage import impossible, information, warn_of_no_figure
from ..detection._learning import KNOWN_SYMBOLS, decide_blocks
from ..detection._results import Measured
from ..detection._trained import train
from ..waveforms._frame import PAYLOAD_SYMBOLS
from ._unexplained import Unexplained

# Leakage is the dearest measure, and a quarter of each frame gives it closely enough.
_FOR_LEAKAGE = np.s_[: PAYLOAD_SYMBOLS // 4]
_UNIT = np.ones(1, np.float32)
# What one tap misses raises the interval's top. Beyond this, in bits and as a share of the figure,
# there is no figure.
_MISSED_BITS = 0.1
_MISSED_SHARE = 0.1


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
        self._known_symbols = known_symbols
        self._point_sum = 0j

    def add(self, psk: Psk, sent: np.ndarray, signals: np.ndarray, *, referenced: bool) -> None:
        """`signals` is (receivers, symbols). A fixed slicer needs them in the reports' phase."""
        symbols = psk.points.take(sent)
        fitted = np.s_[:] if "informed" in self._errors else _FOR_LEAKAGE
        combined, amplitude = train(signals[:, fitted], symbols[fitted])
        heard = Whitened(combined[_FOR_LEAKAGE], amplitude[_FOR_LEAKAGE], _UNIT)
        part = Leakage.of(information(psk, symbols[_FOR_LEAKAGE], heard))
        self._leakage += part
        self._ceiling += part.symbols * math.log2(psk.order)
        self._unexplained.add(signals[:, _FOR_LEAKAGE], symbols[_FOR_LEAKAGE], psk.order)
        # Each gain that is fitted to half of the symbols costs this much at a low SINR.
        self._judge(fit_bits=2 * len(signals) / len(combined) / math.log(2))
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

    def as_dict(self, bits_name: str = "leaked_bits") -> dict[str, Any]:
        leakage, missed = self._figure
        result = Measured(dict(self._errors), leakage).as_dict(bits_name)
        if interval := result[f"{bits_name}_interval"]:
            interval[1] += max(missed, 0.0)
        if "fixed" in self._errors:
            count = self._errors["fixed"].symbols
            point = self._point_sum / max(count, 1)
            result["mean_point"] = [point.real, point.imag] if count else None
        return result
