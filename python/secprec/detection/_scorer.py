"""One receiver's errors and leakage, and the result of a run."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ._batches import Batches, Fades
from ._errors import ErrorCount
from ._intervals import Range
from ._leakage import Leakage, secrecy_rate
from ._worst_fade import least_bits

_UNKNOWN_FADES = Fades()


@dataclass(frozen=True)
class Measured:
    """One receiver's errors for each detector that ran, and what it could learn."""

    errors: dict[str, ErrorCount]
    leakage: Leakage

    def as_dict(
        self,
        bits_name: str = "leaked_bits",
        ends: Sequence["Measured"] = (),
        fades: Fades = _UNKNOWN_FADES,
    ) -> dict[str, Any]:
        """The counts at the top are those of the strongest detector.

        `ends` are its totals at the end of each batch. With none, the symbols are independent.
        """
        ran = {name: count.ser for name, count in self.errors.items() if count.ser is not None}
        strongest = min(ran, key=ran.__getitem__, default=next(iter(self.errors)))
        detectors = {name: count.as_dict() for name, count in self.errors.items()}
        leakage = self.leakage.as_dict()
        if ends:
            worst_ser = fades.worst_ir_ser if bits_name == "information_bits" else 1.0
            for name in ran:
                counts, rates = [each.errors[name] for each in ends], detectors[name]
                for rate, sums in (
                    ("ser", [(each.errors, each.symbols) for each in counts]),
                    ("ber", [(each.bit_errors, each.bits) for each in counts]),
                ):
                    _widen(rates, rate, f"{rate}_interval", fades, sums, Range(0.0, worst_ser))
            most = self.leakage.most_bits
            terms = [(each.leakage.total, each.leakage.symbols) for each in ends]
            possible = Range(least_bits(worst_ser, most), most)
            _widen(leakage, "bits", "interval", fades, terms, possible)
        return {
            **detectors[strongest],
            "detector": strongest,
            "detectors": detectors,
            bits_name: leakage["bits"],
            f"{bits_name}_interval": leakage["interval"],
            "contradiction": leakage["contradiction"],
        }


def _widen(
    figures: dict[str, Any],
    mean: str,
    interval: str,
    fades: Fades,
    ends: Sequence[tuple[float, int]],
    possible: Range,
) -> None:
    """The keys `mean` and `interval` are of a figure that took its symbols to be independent."""
    if figures[mean] is not None and figures[interval]:
        over_fades = fades.interval(figures[mean], ends, possible)
        figures[interval] = list(over_fades.joined(figures[interval]))


class Scorer:
    """The running totals of one receiver on the link."""

    def __init__(self, detectors: Sequence[str]) -> None:
        self.measured = Measured(dict.fromkeys(detectors, ErrorCount()), Leakage())
        self._frames: Batches[Measured] = Batches(1)

    def add_frame(self, errors: dict[str, ErrorCount], leakage: Leakage) -> None:
        """`errors` are the frame's, and `leakage` is that of all frames so far.

        A frame's symbols share a fitted equaliser, so their errors are not independent.
        """
        before = self.measured.errors
        self.measured = Measured(before | {n: before[n] + errors[n] for n in errors}, leakage)
        self._frames.advance(1, lambda: self.measured)

    def as_dict(self) -> dict[str, Any]:
        """With intervals for the channels met, from the spread between any frames."""
        return self.measured.as_dict(ends=self._frames.ends(self.measured))


def summarise(
    irs: list[dict[str, Any]],
    eves: list[dict[str, Any]],
    listed: int,
    colluding: dict[str, Any] | None = None,
) -> dict[str, Any]:
    """A run's result, from each receiver's. The first so many Eves are `listed`."""
    summary = {
        "ir": irs[0],
        "irs": irs,
        "eves": [{**eve, "listed": index < listed} for index, eve in enumerate(eves)],
        "secrecy_rate_bits": rate_against(irs, eves),
    }
    if colluding is not None:
        summary["colluding"] = {**colluding, "secrecy_rate_bits": rate_against(irs, [colluding])}
    return summary


def rate_against(irs: list[dict[str, Any]], eves: list[dict[str, Any]]) -> float | None:
    """The secrecy rate of the IR that has least, against the one of these who learns most."""
    bits = [ir["information_bits"] for ir in irs]
    return secrecy_rate(None if None in bits else min(bits), [eve["leaked_bits"] for eve in eves])
