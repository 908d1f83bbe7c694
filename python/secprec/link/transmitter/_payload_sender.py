"""Takes each frame's payload from its source, through the guard, and keeps the account."""

import math
from typing import NamedTuple

from ..._support.log import Warnings
from ...waveforms import (
    Header,
    Outputs,
    Payload,
    PayloadSegment,
    frames_for_each_report,
    waveform_named,
)
from .._options import TransmitterOptions
from .._payload import Source
from .._state import State
from ..feedback import ChainWatch
from ..leakage import LeakageMonitor, Plan, bits_of
from ._guard import ApprovedPayload, Guard, Muted
from ._totals import Totals

_SHORT_PACKET_BITS = 10


class Frame(NamedTuple):
    samples: Outputs
    """A block's are GNU Radio's buffers, and last only until it returns."""
    segments: list[PayloadSegment]
    """These hold all that depends on the payload, and nothing else."""
    energy_budget: float | None = None
    """As in `PayloadSymbols`."""


class PayloadSender:
    def __init__(self, source: Source, options: TransmitterOptions, warnings: Warnings) -> None:
        self._source, self._warnings = source, warnings
        self._waveform, self._guard = waveform_named(options.waveform), Guard(options)
        self.monitor = LeakageMonitor(frames_for_each_report(options.sample_rate_hz))
        self.chains = ChainWatch(self._waveform, warnings)
        self.totals, self.interval = Totals(), Totals()
        self.last_frame = -math.inf
        """The last with a payload, counted as `totals.frames` is."""

    def frame(self, header: Header, plan: Plan, time_s: float, outputs: Outputs) -> Frame | None:
        """None if there is nothing to send, or if it is muted. The outputs must then be written."""
        source, order = self._source, plan.scheme.order
        if not (count := source.next_length(order)):
            for totals in (self.totals, self.interval):
                totals.add_idle(source.idle_state)
            return None
        plan = source.budgeted(plan)
        try:
            self._check_before_the_symbols(plan, time_s)
        except Muted as muted:
            self._mute(muted, count)
            source.skip()
            return None
        payload = source.take(header.frame, plan)
        header = Header(
            header.session,
            header.frame,
            header.antennas,
            payload=payload.kind,
            age=header.frame - plan.sounding.frame,
            order=order,
            symbols=count,
            code=payload.code,
            irs=plan.irs,
            # No other payload is scored, so older receivers may go on taking those.
            is_gaussian=payload.kind != Payload.TEST or plan.is_gaussian,
        )
        try:
            approved = self._guard.write(header, payload.symbols, plan, outputs)
        except Muted as muted:
            self._mute(muted, count)
            source.note_outcome(header.frame, plan, is_sent=False)
            return None
        source.note_outcome(header.frame, plan, is_sent=True)
        self.monitor.sent(header.frame, plan)
        self._count_sent(approved, plan, count)
        return Frame(outputs, self._waveform.segments(count), payload.energy_budget)

    def wait(self, state: State) -> None:
        """Counts a frame as spent waiting. It replaces `frame` while there is no plan."""
        for totals in (self.totals, self.interval):
            totals.add_waiting(state)

    def _check_before_the_symbols(self, plan: Plan, time_s: float) -> None:
        """A frame that is muted here tells an Eve nothing, and uses up no coded block."""
        self._guard.check_design(plan)
        if plan.budgets is not None and self.monitor.is_paused(time_s):
            raise Muted("measured_excess", self.monitor.cause)
        self._guard.check_leaks(plan, plan.leaks)

    def _mute(self, muted: Muted, symbols: int) -> None:
        # A weak chain swells the power and every part of the bound, so any may seem to blame.
        if weak := self.chains.diagnosis:
            muted = Muted(muted.reason, weak, muted.headroom_db)
        for totals in (self.totals, self.interval):
            totals.add_muted(muted, symbols)
        self._warnings.warn(muted.reason, str(muted))

    def _count_sent(self, approved: ApprovedPayload, plan: Plan, symbols: int) -> None:
        self.last_frame, bits = self.totals.frames, approved.leak_bits
        if bits is not None:
            bits += self._told_by_muting(plan, symbols)
            bits = min(bits, plan.irs * math.log2(plan.scheme.order))
        for totals in (self.totals, self.interval):
            totals.add_sent(approved, symbols, bits)
        if approved.headroom_db < 0:
            self._warnings.warn("back off", self.totals.state.text)

    def _told_by_muting(self, plan: Plan, symbols: int) -> float:
        """The bits a symbol that an Eve can learn from whether a user's packet is muted."""
        if not self._source.is_private or plan.budgets is None:
            return 0.0
        if symbols * bits_of(min(plan.budgets.tolist())) < _SHORT_PACKET_BITS:
            self._warnings.warn(
                "short",
                f"whether a packet is muted can tell an Eve one bit, which is much beside the cap "
                f"of {symbols} symbols: send longer packets",
            )
        return 1 / symbols
