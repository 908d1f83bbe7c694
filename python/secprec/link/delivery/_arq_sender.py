"""A transmitter's side of delivery."""

import functools
import itertools
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..._support import checks
from ..._support.log import Warnings, log
from ...coding import (
    DEFAULT_SCHEME,
    FILLER,
    MAX_PACKET_BYTES,
    Acknowledgement,
    FileSender,
    PacketSender,
    Receipt,
    Segment,
    Sender,
    SentPackets,
)
from ...schemes import Scheme, require_size
from ...waveforms import FRAME_PERIOD, Payload
from .._options import TransmitterOptions
from .._payload import PayloadSymbols, Source
from .._state import READY, SENDING, State, waiting_for
from ..feedback import Report, ir_of
from ..leakage import LeakageMonitor, Plan
from ._audit import Audit
from ._code_choice import BlockLayout, CodeChoice
from ._frame_code import BLOCK_SYMBOLS
from ._ir_sender import IrSender
from ._rates import RateControl
from ._results import Secrecy, SentDelivery
from ._throughput import Throughput

_FOR_ACKNOWLEDGEMENTS = "Give the IR a file to save, or for packets connect its port `data`"


class PacketQueues:
    """Puts each packet in the queue of the IR that it names, and numbers them all together."""

    def __init__(
        self, irs: int, max_stall_s: float, queue_bytes: int, on_receipt: Callable[[Receipt], None]
    ) -> None:
        self._numbers = itertools.count()
        self._on_receipt = on_receipt
        self._unaddressed = 0
        self.senders = [PacketSender(max_stall_s, queue_bytes, self._numbers) for _ in range(irs)]
        for ir, each in enumerate(self.senders):
            each.on_receipt = functools.partial(self._pass_on, ir)

    def queue(self, data: bytes, ir: int | None) -> None:
        count = len(self.senders)
        if ir in range(count) or (ir is None and count == 1):
            self.senders[ir or 0].queue(data)
        else:
            self.refuse(f'its dictionary does not name an "ir" from 0 to {count - 1}')

    def refuse(self, cause: str) -> None:
        self._unaddressed += 1
        self._on_receipt(Receipt(next(self._numbers), "dropped", cause))

    def result(self) -> SentPackets:
        each = [sender.counts for sender in self.senders]
        totals = {name: sum(counts[name] for counts in each) for name in each[0]}
        totals["dropped"] += self._unaddressed
        return SentPackets(packets=totals, packets_by_ir=each)

    def _pass_on(self, ir: int, receipt: Receipt) -> None:
        self._on_receipt(receipt._replace(ir=ir))


class _LastFrame(NamedTuple):
    layout: BlockLayout
    segments: list[Segment]
    """One for each IR."""


class ArqSender(Source):
    """Each try at a segment is a new block, with randomness of its own."""

    asks_for_acknowledgements = True

    def __init__(self, options: TransmitterOptions, warnings: Warnings) -> None:
        super().__init__(warnings)
        self._options, self._frame_s = options, FRAME_PERIOD / options.sample_rate_hz
        self._is_encrypted = checks.switch("encrypt", options.encrypt)
        self._codes = CodeChoice(options)
        self.is_secret = self._codes.is_secret
        stall_s = checks.positive("max_stall_s", options.max_stall_s)
        queue_bytes = checks.whole("queue_bytes", options.queue_bytes, 1, MAX_PACKET_BYTES)
        self._packets = PacketQueues(int(options.irs), stall_s, queue_bytes, self._pass_on)
        self._file = None if options.send is None else FileSender(stall_s, options.send)
        self._streams: Sequence[Sender] = [self._file] if self._file else self._packets.senders
        self.senders = [IrSender(each, is_encrypted=self._is_encrypted) for each in self._streams]
        self._audit = Audit(self._codes.security_bits, self._codes.colluders)
        self._throughput = Throughput()
        self._last: _LastFrame | None = None
        self._time_s: float | None = None
        self._since_finished_s = 0.0
        if self.is_secret and not options.eves:
            log.warning("no Eve is listed, so no secrecy is promised: list them with eves")

    def scheme_for(self, scheme: Scheme | None) -> Scheme:
        """Raises if it leaves no room for data."""
        scheme, options = DEFAULT_SCHEME if scheme is None else scheme, self._options
        require_size(scheme, options.antennas, options.eves, options.irs)
        return self._codes.scheme_for(scheme)

    def warn_unless_encrypted(self) -> None:
        if not self._is_encrypted:
            log.warning(
                "secprec transmitter: the data is not encrypted, so an Eve who is not listed may "
                "read it, and anyone with a transmitter can send the IR some: "
                "give both ends encrypt=True or --encrypt"
            )

    @property
    def is_finished(self) -> bool:
        return self._streams[0].is_finished

    @property
    def is_done(self) -> bool:
        """Whether a file's fate is known, and the Eves' reports on it are in or overdue."""
        return self.is_finished and (
            self._audit.is_up_to_date or self._since_finished_s > self._options.max_age_s
        )

    @property
    def dropped(self) -> int:
        return self._dropped + self._packets.result().packets["dropped"]

    def queue(self, data: np.ndarray, ir: int | None = None) -> None:
        if self._file:
            self.drop("a file is being sent")
        else:
            self._packets.queue(data.tobytes(), ir)

    def drop(self, problem: str) -> None:
        (super().drop if self._file else self._packets.refuse)(problem)

    def objection(self, answer: Acknowledgement) -> str | None:
        return self.senders[ir_of(answer.receiver) or 0].objection(answer)

    def acknowledge(self, answer: Acknowledgement) -> None:
        self.senders[ir_of(answer.receiver) or 0].acknowledge(answer)

    def take_report(self, report: Report) -> None:
        self._audit.check(report)

    def note_failed_burst(self) -> None:
        self._audit.failed_bursts += 1

    def tick(self, time_s: float, state: State) -> None:
        """A radio's time can go back, so only its steps count."""
        frame_s = self._frame_s
        self._since_finished_s += frame_s * self.is_finished
        step_s = frame_s if self._time_s is None else max(time_s - self._time_s, frame_s)
        self._time_s = time_s
        self._throughput.tick(step_s, self.delivered_bytes)
        for sender in self.senders:
            sender.tick(step_s, state.text, is_sending=state == SENDING)

    def next_length(self, order: int) -> int:
        return BLOCK_SYMBOLS * any(sender.has_block for sender in self.senders)

    @property
    def idle_state(self) -> State:
        is_ready = all(stream.has_receiver for stream in self._streams)
        return READY if is_ready else waiting_for("the IR to acknowledge", _FOR_ACKNOWLEDGEMENTS)

    def budgeted(self, plan: Plan) -> Plan:
        return self._codes.budgeted(plan, self._busy_rates)

    def take(self, frame: int, plan: Plan) -> PayloadSymbols:
        layout = self._codes.choose(plan, self._busy_rates)
        segments = [sender.take(frame, layout.room) for sender in self.senders]
        self._last = _LastFrame(layout, segments)
        blocks = [
            sender.encode(segment, frame, layout)
            for sender, segment in zip(self.senders, segments, strict=True)
        ]
        return PayloadSymbols(
            Payload.PACKETS, np.array(blocks), layout.code.rate_number, layout.energy_budget
        )

    def note_outcome(self, frame: int, plan: Plan, *, is_sent: bool) -> None:
        assert self._last is not None
        layout, segments = self._last
        with_data = [each for each in segments if each is not FILLER]
        if self.is_secret:
            self._audit.made(frame, plan, layout.margin, len(with_data), BLOCK_SYMBOLS * is_sent)
        for segment in with_data:
            self._throughput.add_block(layout, len(segment.data), is_sent=is_sent)
        for sender, segment in zip(self.senders, segments, strict=True):
            sender.note_outcome(frame, segment, layout.code.rate_number, is_sent=is_sent)

    def forget(self) -> None:
        self._audit.forget()
        for sender in self.senders:
            sender.forget()

    def result(self, monitor: LeakageMonitor, awaited: int) -> SentDelivery:
        secrecy = Secrecy(doubts=["delivery without secrecy was asked for"])
        if self.is_secret:
            secrecy = replace(
                self._audit.result(monitor, awaited),
                leak_budget=self._codes.leak_budget,
                sacrificed_bits=self._last.layout.sacrificed_bits if self._last else None,
            )
        return SentDelivery(
            stream=(self._file or self._packets).result(),
            throughput=self._throughput.result(self.delivered_bytes),
            retries=sum(stream.retries for stream in self._streams),
            encrypted=self._is_encrypted,
            mismatch=next(filter(None, (each.mismatch for each in self.senders)), None),
            secrecy=secrecy,
        )

    @property
    def _busy_rates(self) -> dict[int, RateControl]:
        return {ir: each.rates for ir, each in enumerate(self.senders) if each.has_block}

    @property
    def delivered_bytes(self) -> int:
        return sum(stream.delivered_bytes for stream in self._streams)

    def _pass_on(self, receipt: Receipt) -> None:
        self.on_receipt(receipt)
