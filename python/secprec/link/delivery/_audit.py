"""The bound on a whole transfer, and whether what it rests on was seen to hold."""

import math
from collections import defaultdict

from ..feedback import Report
from ..leakage import LeakageMonitor, Plan
from ._eve_account import EveAccount
from ._results import Secrecy

# A smaller margin leaves too little for a frame that nobody measured.
_LEAST_MARGIN_FOR_GAPS = 2.0
# A frame between two reports may have been worse than those that they show.
_UNSEEN_FACTOR = 2.0


class Audit:
    def __init__(self, security_bits: int, colluders: int) -> None:
        self._security_bits = security_bits
        self._colluders = colluders
        self._accounts: dict[int, EveAccount] = defaultdict(EveAccount)
        self._blocks = 0
        self._has_noise = False
        self._margin = math.inf
        """The least that a block had."""
        self.failed_bursts = 0

    @property
    def is_up_to_date(self) -> bool:
        return not any(each.unreported for each in self._accounts.values())

    def made(self, frame: int, plan: Plan, margin: float, blocks: int, symbols: int) -> None:
        """A muted block has no `symbols`. It still counts, as an Eve sees that it was muted."""
        self._blocks += blocks
        self._has_noise |= plan.has_noise
        self._margin = min(self._margin, margin)
        budgets = () if plan.budgets is None else plan.budgets.tolist()
        for report, budget in zip(plan.sounding.eves, budgets, strict=True):
            account = self._accounts[report.receiver]
            account.blocks += blocks
            account.sent += symbols
            if symbols:
                account.unreported[frame] = margin * budget

    def check(self, report: Report) -> None:
        if (account := self._accounts.get(report.receiver)) is not None:
            account.add(report, self._margin)

    def forget(self) -> None:
        """Drops each Eve's unreported frames, when frames are numbered anew."""
        for account in self._accounts.values():
            account.unreported.clear()

    def result(self, monitor: LeakageMonitor, awaited: int) -> Secrecy:
        """`bound` is None unless there are no `doubts`. Frames from `awaited` on are not due."""
        accounts = dict(self._accounts)
        covered = {eve: each for eve, each in accounts.items() if each.blocks >= self._blocks}
        eves = [each.described(eve, awaited) for eve, each in accounts.items()]
        over = [each.eve for each in eves if each.over_budget]
        bound = min(self._blocks * 2.0**-self._security_bits, 1.0)
        masked = ", though that may be the mask's" * self._has_noise
        surprised = monitor.counts["surprised_frames"]
        unchecked = monitor.counts["unchecked_reports"]
        doubts = {
            "security_bits is too low for so many blocks": bound == 1,
            "nothing has been sent": not self._blocks,
            "no Eve was listed throughout": self._blocks and not covered,
            f"{_names(over)} measured more energy than the budget{masked}": over,
            **self._doubts_of_measurement(covered, awaited),
            "an Eve's measured energy stopped the payload": monitor.counts["excess_stops"],
            f"later reports put {surprised:,} of the frames over the guard's bound": (
                _UNSEEN_FACTOR * monitor.worst_surprise > self._margin
            ),
            f"{unchecked:,} of the Eves' reports could not be checked": unchecked,
            "a burst failed, and may have gone out with no null": self.failed_bursts,
        }
        found = [doubt for doubt, holds in doubts.items() if holds]
        is_over = bool(over) or monitor.worst_surprise > self._margin
        is_under = not found and all(
            each.over_budget(awaited) is False for each in covered.values()
        )
        unmeasured = max((each.unmeasured_blocks(awaited) for each in covered.values()), default=0)
        return Secrecy(
            asked=True,
            bound=None if found else bound,
            condition="no block brought a listed Eve more energy than it was sized for",
            doubts=found,
            bound_within_budget=bound,
            over_budget=is_over if is_over or is_under else None,
            leak_margin=self._margin if self._blocks else None,
            unmeasured_blocks=unmeasured,
            covered_eves=list(covered),
            colluders=self._colluders,
            security_bits=self._security_bits,
            eves=eves,
        )

    def _doubts_of_measurement(
        self, accounts: dict[int, EveAccount], awaited: int
    ) -> dict[str, list[int]]:
        allows_gaps = self._margin >= _LEAST_MARGIN_FOR_GAPS
        gaps = [
            eve
            for eve, each in accounts.items()
            if (each.has_wide_gaps(awaited) if allows_gaps else each.unmeasured_blocks(awaited))
        ]
        suspect = [
            eve for eve, each in accounts.items() if each.suspect_frames and not each.reports_over
        ]
        broken = [eve for eve, each in accounts.items() if each.broken_frames]
        old = [eve for eve, each in accounts.items() if each.lacks_diagnostics]
        return {
            f"{_names(gaps)} did not measure enough of the blocks": gaps,
            f"{_names(suspect)} measured a block that may have been over its budget": suspect,
            f"{_names(broken)} heard the channel change within a block, and lost it": broken,
            f"{_names(old)} must run a newer secprec, which checks her noise floor": old,
        }


def _names(eves: list[int]) -> str:
    return f"Eve{'s' * (len(eves) > 1)} {', '.join(map(str, eves))}"
