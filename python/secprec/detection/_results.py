"""What was measured at each receiver, as every kind of result states it."""

from dataclasses import dataclass
from typing import Any

from ._errors import ErrorCount
from ._leakage import Leakage, secrecy_rate


@dataclass(frozen=True)
class Measured:
    """One receiver's errors for each detector that ran, and what it could learn."""

    errors: dict[str, ErrorCount]
    leakage: Leakage | None = None

    @property
    def bits(self) -> float | None:
        return self.leakage.bits if self.leakage else None

    def as_dict(self, bits_name: str = "leaked_bits") -> dict[str, Any]:
        """The counts at the top are those of the strongest detector."""
        ran = {name: count.ser for name, count in self.errors.items() if count.ser is not None}
        strongest = min(ran, key=ran.__getitem__, default=next(iter(self.errors)))
        leakage = (self.leakage or Leakage()).as_dict()
        return {
            **self.errors[strongest].as_dict(),
            "detector": strongest,
            "detectors": {name: count.as_dict() for name, count in self.errors.items()},
            bits_name: self.bits,
            f"{bits_name}_interval": leakage["interval"],
            "contradiction": leakage["contradiction"],
        }


def summarise(
    ir: Measured, eves: list[Measured], listed: int, colluding: Measured | None = None
) -> dict[str, Any]:
    """The secrecy rate is against the one Eve who learns most. Colluders have their own."""
    summary = {
        "ir": (own := ir.as_dict("information_bits")),
        "irs": [own],
        "eves": [{**eve.as_dict(), "listed": index < listed} for index, eve in enumerate(eves)],
        "secrecy_rate_bits": secrecy_rate(ir.bits, [eve.bits for eve in eves]),
    }
    if colluding is not None:
        rate = secrecy_rate(ir.bits, [colluding.bits])
        summary["colluding"] = {**colluding.as_dict(), "secrecy_rate_bits": rate}
    return summary
