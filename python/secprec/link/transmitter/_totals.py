"""A transmitter's account of what it has sent."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any

from ..._support.units import to_db


@dataclass
class Totals:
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
    """Of the present frame, if it has a payload."""
    worst_predicted_leak_bits: float | None = None

    @property
    def symbols(self) -> int:
        return self.sent + sum(dict(self.muted).values())

    def predict(self, bits: float) -> None:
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
