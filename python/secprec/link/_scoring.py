"""Errors and leakage on the test payload, for each kind of detector."""

from typing import Any

import numpy as np

from ..detection import ErrorCount, Leakage, Psk
from ..detection._errors import count_errors
from ..detection._leakage import information
from ..detection._learning import decide_blocks
from ..detection._results import Measured
from ..detection._trained import train
from ._frame import PAYLOAD_SYMBOLS

# Leakage is the dearest measure, and a quarter of each frame gives it closely enough.
_FOR_LEAKAGE = np.s_[: PAYLOAD_SYMBOLS // 4]
_UNIT = np.ones(1, np.float32)


class Score:
    def __init__(self, detectors: tuple[str, ...], known_symbols: int = 8) -> None:
        self._errors = dict.fromkeys(detectors, ErrorCount())
        self._leakage = Leakage()
        self._known_symbols = known_symbols
        self._point_sum = 0j

    def add(self, psk: Psk, sent: np.ndarray, signals: np.ndarray, *, referenced: bool) -> None:
        """`signals` is (receivers, symbols). A fixed slicer needs them in the reports' phase."""
        symbols = psk.points.take(sent)
        fitted = np.s_[:] if "informed" in self._errors else _FOR_LEAKAGE
        combined, amplitude = train(signals[:, fitted], symbols[fitted])
        measured = sent[_FOR_LEAKAGE], combined[_FOR_LEAKAGE], amplitude[_FOR_LEAKAGE]
        self._leakage += Leakage.of(information(psk, *measured, _UNIT))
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

    def as_dict(self, bits_name: str = "leaked_bits") -> dict[str, Any]:
        result = Measured(dict(self._errors), self._leakage).as_dict(bits_name)
        if "fixed" in self._errors:
            count = self._errors["fixed"].symbols
            point = self._point_sum / max(count, 1)
            result["mean_point"] = [point.real, point.imag] if count else None
        return result
