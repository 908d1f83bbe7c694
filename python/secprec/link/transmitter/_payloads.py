"""Takes each frame's payload from its source, through the guard, and keeps the account."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..._support.log import Warnings
from ...waveforms import Header, PayloadSegment, frames_for_each_report, waveform_named
from .._options import TransmitterOptions
from .._payload import Source
from ..leakage import ActivePrecoder, LeakageMonitor, bits_of
from ._guard import Guard, Muted, Passed
from ._totals import Totals

_SHORT_PACKET_BITS = 10


class Frame(NamedTuple):
    samples: np.ndarray
    """(antennas, FRAME_SAMPLES)"""
    segments: list[PayloadSegment]
    """These hold all that depends on the payload, and nothing else."""


class PayloadSender:
    def __init__(self, source: Source, options: TransmitterOptions, warnings: Warnings) -> None:
        self._source, self._warnings = source, warnings
        self._waveform, self._guard = waveform_named(options.waveform), Guard(options)
        self.monitor = LeakageMonitor(frames_for_each_report(options.sample_rate_hz))
        self.totals = Totals()
        self.last_frame = -math.inf
        """The last with a payload, counted as `totals.frames` is."""

    def frame(self, header: Header, precoder: ActivePrecoder, time_s: float) -> Frame | None:
        """None if there is nothing to send, or if it is muted."""
        source, order = self._source, precoder.scheme.order
        if not (count := source.waiting(order)):
            self.totals.state = source.idle_state
            return None
        try:
            self._check_before_the_symbols(precoder, time_s)
        except Muted as muted:
            self._mute(muted, count)
            source.skip()
            return None
        load = source.take(header.frame, precoder)
        try:
            passed = self._guard.precode(load.symbols, precoder)
        except Muted as muted:
            self._mute(muted, count)
            source.settle(header.frame, precoder, is_sent=False)
            return None
        source.settle(header.frame, precoder, is_sent=True)
        self.monitor.sent(header.frame, precoder)
        self._count_sent(passed, precoder, count)
        header = replace(
            header,
            payload=load.kind,
            age=header.frame - precoder.sounding.frame,
            order=order,
            symbols=count,
            code=load.code,
            irs=precoder.irs,
        )
        samples = self._waveform.frame(header, precoder.plan.carriers, passed.segments)
        return Frame(samples, self._waveform.segments(count))

    def _check_before_the_symbols(self, precoder: ActivePrecoder, time_s: float) -> None:
        """A frame that is muted here tells an Eve nothing, and uses up no coded block."""
        self._guard.check_design(precoder.plan.design)
        if precoder.budgets is not None and self.monitor.holds(time_s):
            raise Muted("measured_excess", self.monitor.cause)
        self._guard.check_leaks(precoder, precoder.plan.leaks)

    def _mute(self, muted: Muted, symbols: int) -> None:
        self.totals.add_muted(muted, symbols)
        self._warnings.warn(muted.reason, str(muted))

    def _count_sent(self, passed: Passed, precoder: ActivePrecoder, symbols: int) -> None:
        totals, self.last_frame = self.totals, self.totals.frames
        totals.add_sent(passed, symbols)
        totals.sent_artificial_noise |= precoder.plan.has_noise
        if passed.headroom_db < 0:
            self._warnings.warn("back off", totals.state)
        if passed.leak_bits is not None:
            bits = passed.leak_bits + self._told_by_muting(precoder, symbols)
            totals.predict(min(bits, precoder.irs * math.log2(precoder.scheme.order)))

    def _told_by_muting(self, precoder: ActivePrecoder, symbols: int) -> float:
        """In bits a symbol. Whether a user's packet passes depends on it, and shows on the air."""
        if not self._source.is_private or precoder.budgets is None:
            return 0.0
        if symbols * bits_of(precoder.budgets.min()) < _SHORT_PACKET_BITS:
            self._warnings.warn(
                "short",
                f"whether a packet is muted can tell an Eve one bit, which is much beside the cap "
                f"of {symbols} symbols: send longer packets",
            )
        return 1 / symbols
