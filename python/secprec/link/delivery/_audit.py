"""The bound on a whole transfer, and whether what it rests on was seen to hold."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ..feedback import Report
from ..leakage import ActivePrecoder
from ._frame_code import BLOCK_SYMBOLS

# There are many single reports, and one mean.
_REPORT_DEVIATIONS = 5.0
_MEAN_DEVIATIONS = 3.0


@dataclass
class _Account:
    """Of one listed Eve. Energies are sums over the symbols that she measured."""

    blocks: int = 0
    sent: int = 0
    measured: int = 0
    energy: float = 0.0
    budget: float = 0.0
    variance: float = 0.0
    shared_deviation: float = 0.0
    reports_over: int = 0
    unreported: dict[int, float] = field(default_factory=dict)
    """Each frame's budget for a symbol, until she has reported after it."""

    @property
    def is_over(self) -> bool:
        deviation = math.hypot(math.sqrt(self.variance), self.shared_deviation)
        return self.reports_over > 0 or self.energy - self.budget > _MEAN_DEVIATIONS * deviation

    def has_gaps(self, awaited: int) -> bool:
        """Whether she measured too little, given that frames from `awaited` on are not yet due."""
        on_their_way = BLOCK_SYMBOLS * sum(frame >= awaited for frame in list(self.unreported))
        # An Eve who has measured nothing gets no allowance for reports in flight.
        return self.sent > (self.measured + on_their_way if self.measured else 0)


class Audit:
    def __init__(self, security_bits: int, colluders: int) -> None:
        self._security_bits = security_bits
        self._colluders = colluders
        self._accounts: dict[int, _Account] = {}
        self._blocks = 0
        self._has_noise = False
        self.failed_bursts = 0

    @property
    def is_up_to_date(self) -> bool:
        return not any(each.unreported for each in self._accounts.values())

    def made(self, frame: int, precoder: ActivePrecoder, blocks: int, symbols: int) -> None:
        """A muted block has no `symbols`. It still counts, as an Eve sees that it was muted."""
        self._blocks += blocks
        self._has_noise |= precoder.plan.has_noise
        budgets = () if precoder.budgets is None else precoder.budgets
        for report, budget in zip(precoder.sounding.eves, budgets, strict=True):
            account = self._accounts.setdefault(report.receiver, _Account())
            account.blocks += blocks
            account.sent += symbols
            if symbols:
                account.unreported[frame] = float(budget)

    def check(self, report: Report) -> None:
        if (account := self._accounts.get(report.receiver)) is None:
            return
        frames = [frame for frame in account.unreported if frame <= report.frame]
        budgets = [account.unreported.pop(frame) for frame in frames]
        symbols, mean, own, shared = report.energy
        if budgets and symbols:
            account.measured += symbols
            account.energy += mean * symbols
            account.budget += max(budgets) * symbols
            account.variance += (own * symbols) ** 2
            account.shared_deviation += shared * symbols
            account.reports_over += mean - max(budgets) > _REPORT_DEVIATIONS * math.hypot(
                own, shared
            )

    def forget(self) -> None:
        """For when frames are numbered anew."""
        for account in self._accounts.values():
            account.unreported.clear()

    def result(
        self, monitored: Mapping[str, int], awaited: int, sacrificed: int | None
    ) -> dict[str, Any]:
        """`bound` is None unless there are no `doubts`."""
        accounts = dict(self._accounts)
        covered = [eve for eve, each in accounts.items() if each.blocks >= self._blocks]
        over = [eve for eve, each in accounts.items() if each.is_over]
        unmeasured = [eve for eve in covered if accounts[eve].has_gaps(awaited)]
        seen = Counter(monitored)
        masked = ", though that may be the mask's" * self._has_noise
        bound = min(self._blocks * 2.0**-self._security_bits, 1.0)
        doubts = {
            "security_bits is too low for so many blocks": bound == 1,
            "nothing has been sent": not self._blocks,
            "no Eve was listed throughout": self._blocks and not covered,
            f"{_names(over)} measured more energy than the budget{masked}": over,
            f"{_names(unmeasured)} did not measure every block": unmeasured,
            "an Eve's measured energy stopped the payload": seen["excess_stops"],
            f"later reports put {seen['surprised_frames']:,} frames over the budget": seen[
                "surprised_frames"
            ],
            "a burst failed, and may have gone out with no null": self.failed_bursts,
        }
        found = [doubt for doubt, holds in doubts.items() if holds]
        is_over = bool(over or seen["excess_stops"] or seen["surprised_frames"])
        is_known = is_over or (any(accounts[eve].measured for eve in covered) and not unmeasured)
        return {
            "asked": True,
            "bound": None if found else bound,
            "doubts": found,
            "bound_within_budget": bound,
            "over_budget": is_over if is_known else None,
            "covered_eves": covered,
            "colluders": self._colluders,
            "security_bits": self._security_bits,
            "sacrificed_bits": sacrificed,
            "eves": [
                _described(eve, each, each.has_gaps(awaited)) for eve, each in accounts.items()
            ],
        }


def _names(eves: list[int]) -> str:
    return f"Eve{'s' * (len(eves) > 1)} {', '.join(map(str, eves))}"


def _described(eve: int, account: _Account, has_gaps: bool) -> dict[str, Any]:
    count = account.measured
    return {
        "eve": eve,
        "measured_share": min(count / account.sent, 1.0) if account.sent else None,
        "energy": account.energy / count if count else None,
        "budget": account.budget / count if count else None,
        "over_budget": account.is_over or (False if count and not has_gaps else None),
    }
