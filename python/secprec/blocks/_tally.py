"""The precoder's count of what it sent and what it muted."""

import threading
from typing import Any

import numpy as np

from .._support.log import Warnings
from .._support.units import to_db
from ._muting import REASONS


class Tally:
    def __init__(self, warnings: Warnings) -> None:
        self._warnings = warnings
        self._lock = threading.Lock()
        self._symbols = 0
        self._sent = 0
        self._muted = {name: 0 for name, _ in REASONS.values()}
        self._energy = 0.0
        self._recent_energy = 0.0
        self._recent_sent = 0
        self.unreported = 0
        """Symbols since the owner last set this to 0."""

    def add(
        self, symbols: int, sent: int, energy: float, reasons: np.ndarray | None = None
    ) -> None:
        counts = {} if reasons is None else dict(enumerate(map(int, np.bincount(reasons))))
        muted = {code: count for code, count in counts.items() if code and count}
        with self._lock:
            self._symbols += symbols
            self._sent += sent
            for code, count in muted.items():
                self._muted[REASONS[code][0]] += count
            self._energy += energy
        self._recent_energy += energy
        self._recent_sent += sent
        self.unreported += symbols
        for code in muted:
            name, cause = REASONS[code]
            self._warnings.warn(name, f"muting symbols, as {cause} ({self._muted[name]} so far)")

    def totals(self) -> dict[str, Any]:
        with self._lock:
            symbols, sent = self._symbols, self._sent
            power = self._energy / sent if sent else None
            muted = sum(self._muted.values())
            return {
                "symbols": symbols,
                "sent": sent,
                "idle": symbols - sent - muted,
                "muted": muted,
                "muted_by_reason": dict(self._muted),
                "power": power,
                "power_db": to_db(power),
            }

    def report(self) -> dict[str, Any]:
        """The totals, and the mean power since the last report."""
        recent = self._recent_energy / self._recent_sent if self._recent_sent else None
        self._recent_energy, self._recent_sent = 0.0, 0
        return {**self.totals(), "recent_power_db": to_db(recent)}
