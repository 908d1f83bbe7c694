"""A transmitter's account of what it has sent, and of what it is doing now."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any

from ..._support.units import to_db
from ._guard import ApprovedPayload, Muted, out_of_reach

SENDING = "sending"


@dataclass
class Totals:
    state: str = "waiting for reports"
    frames: int = 0
    payload_frames: int = 0
    waiting_frames: int = 0
    backed_off_frames: int = 0
    sent: int = 0
    """In symbols, as is `muted` for each reason."""
    muted: Counter[str] = field(default_factory=Counter)
    energy: float = 0.0
    headroom_db: float | None = None
    shortfall_db: float = 0.0
    predicted_leak_bits: float | None = None
    """Of the last payload, until a frame is muted or waits for reports."""
    worst_predicted_leak_bits: float | None = None
    sent_artificial_noise: bool = False

    @property
    def symbols(self) -> int:
        return self.sent + sum(dict(self.muted).values())

    def add_waiting(self, state: str) -> None:
        self.state, self.predicted_leak_bits = state, None
        self.waiting_frames += 1

    def add_muted(self, muted: Muted, symbols: int) -> None:
        self.state, self.predicted_leak_bits = str(muted), None
        self.muted[muted.reason] += symbols
        if muted.headroom_db is not None:
            self._note_headroom(muted.headroom_db)

    def add_sent(self, approved: ApprovedPayload, symbols: int) -> None:
        self.state = SENDING
        self.payload_frames += 1
        self.sent_artificial_noise |= approved.has_artificial_noise
        self.sent += symbols
        self.energy += approved.power * symbols
        self._note_headroom(approved.headroom_db)
        if approved.headroom_db < 0:
            self.state = f"backing off, as {out_of_reach(approved.headroom_db)}"
            self.backed_off_frames += 1

    def add_leak(self, bits: float) -> None:
        self.predicted_leak_bits = bits
        self.worst_predicted_leak_bits = max(self.worst_predicted_leak_bits or 0.0, bits)

    def as_dict(self) -> dict[str, Any]:
        result = dict(vars(self))
        muted, energy, sent = dict(self.muted), result.pop("energy"), result["sent"]
        power = energy / sent if sent else None
        return result | {
            "symbols": sent + sum(muted.values()),
            "muted": sum(muted.values()),
            "muted_by_reason": muted,
            "power": power,
            "power_db": to_db(power),
        }

    def _note_headroom(self, headroom_db: float) -> None:
        self.headroom_db, self.shortfall_db = headroom_db, max(self.shortfall_db, -headroom_db)
