"""A transmitter's side of delivery."""

import functools
import itertools
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._support import checks
from ...coding import (
    DIGEST_BYTES,
    FILLER,
    FRAMING_BITS,
    MAX_PACKET_BYTES,
    MAX_SECURITY_BITS,
    RATES,
    SEGMENT_HEAD_BYTES,
    FileSender,
    PacketSender,
    Receipt,
    Sender,
    energy_budget,
    sacrificed_bits,
    secret_form,
)
from ...detection import bits_in
from ...schemes import Scheme
from ...waveforms import Payload
from .._options import TransmitterOptions
from .._payload import PayloadSymbols, Source
from ..leakage import ActivePrecoder
from ._audit import Audit
from ._frame_code import BLOCK_SYMBOLS, FrameCode, frame_code
from ._rates import RateControl

# Whether a further IR decodes her own block depends on this one too, and shows in her retries.
_ACK_LEAK_BITS = 2
_OVERHEADS = ("parity", "sacrificed", "framing", "padding")
_WITHOUT = "To deliver without secrecy, say so with secrecy=False or --no-secrecy"
_UNDECODED = "sending blocks that she cannot decode: raise ir_snr_db, or lower code_rate"
_NOT_ASKED = {
    "asked": False,
    "bound": None,
    "doubts": ["delivery without secrecy was asked for"],
    "over_budget": None,
}


class _LastFrame(NamedTuple):
    code: FrameCode
    sacrificed_bits: int
    data_bytes: dict[int, int]
    """For each IR who had any."""


class ArqSender(Source):
    """Each try at a segment is a new block, with randomness of its own."""

    def __init__(self, options: TransmitterOptions) -> None:
        self.is_secret = options.secrecy is None or checks.switch("secrecy", options.secrecy)
        self._bits = checks.whole("security_bits", options.security_bits, 1, MAX_SECURITY_BITS)
        self._colluders = checks.eves(checks.whole("colluders", options.colluders, 1))
        rate = checks.choice("code_rate", options.code_rate, ("auto", *RATES))
        self._rates = [number for number, each in enumerate(RATES) if rate in ("auto", each)]
        stall_s = checks.positive("max_stall_s", options.max_stall_s)
        queue_bytes = checks.whole("queue_bytes", options.queue_bytes, 1, MAX_PACKET_BYTES)
        self.takes_packets = options.send is None
        self._numbers = itertools.count()
        self.on_receipt: Callable[[Receipt], None] = lambda receipt: None
        self._unaddressed = 0
        self._packet_senders = [
            PacketSender(stall_s, queue_bytes, self._numbers) for _ in range(int(options.irs))
        ]
        self.senders: Sequence[Sender] = (
            self._packet_senders if options.send is None else [FileSender(stall_s, options.send)]
        )
        for ir, each in enumerate(self._packet_senders):
            each.on_receipt = functools.partial(self._pass_on, ir)
        self._controls = [RateControl() for _ in self.senders]
        for sender, control in zip(self.senders, self._controls, strict=True):
            sender.on_outcome = control.note
        self.audit = Audit(self._bits, self._colluders)
        self._codes: tuple[Scheme, tuple[int, list[int]]] | None = None
        self._blocks = Counter(dict.fromkeys(RATES, 0))
        self._spent = Counter(dict.fromkeys(("all", *_OVERHEADS), 0))
        self._muted_blocks = 0
        self._last: _LastFrame | None = None
        self._clock_s = self._busy_s = 0.0
        self._time_s: float | None = None
        self._first_s: float | None = None
        self._delivered = 0

    def scheme_for(self, scheme: Scheme) -> Scheme:
        """The scheme to use. Raises if it leaves no room for data."""
        self._codes_for(scheme)
        return secret_form(scheme) if self.is_secret else scheme

    @property
    def is_finished(self) -> bool:
        return self.senders[0].is_finished

    @property
    def dropped(self) -> int:
        return self._fates().get("packets", {}).get("dropped", 0)

    def queue(self, data: bytes, ir: int | None) -> None:
        count = len(self.senders)
        if ir in range(count) or (ir is None and count == 1):
            self._packet_senders[ir or 0].queue(data)
        else:
            self.refuse(f'its dictionary does not name an "ir" from 0 to {count - 1}')

    def refuse(self, cause: str) -> None:
        self._unaddressed += 1
        self.on_receipt(Receipt(next(self._numbers), "dropped", cause))

    def tick(self, time_s: float, frame_s: float, state: str, *, is_sending: bool) -> None:
        """Before each frame. A radio's time can go back, so only its steps count."""
        step_s = frame_s if self._time_s is None else max(time_s - self._time_s, frame_s)
        self._time_s = time_s
        self._clock_s += step_s
        if self._delivered_bytes != self._delivered and self._first_s is not None:
            self._delivered, self._busy_s = self._delivered_bytes, self._clock_s - self._first_s
        for sender, control in zip(self.senders, self._controls, strict=True):
            sender.tick(step_s, _UNDECODED if is_sending and control.is_failing else state)

    def next_length(self, order: int) -> int:
        return BLOCK_SYMBOLS * any(sender.has_segment for sender in self.senders)

    @property
    def idle_state(self) -> str:
        is_ready = all(sender.has_receiver for sender in self.senders)
        return "ready" if is_ready else "waiting for the IR to acknowledge"

    def take(self, frame: int, precoder: ActivePrecoder) -> PayloadSymbols:
        """All of a frame's blocks have one rate, which is that of the IR who needs the lowest."""
        scheme, busy = (
            precoder.scheme,
            [n for n, each in enumerate(self.senders) if each.has_segment],
        )
        sacrificed, usable = self._codes_for(scheme)
        snrs_db = np.full(len(self.senders), scheme.ir_snr_db)
        rate = min(self._controls[ir].choose(scheme.order, snrs_db[ir], usable) for ir in busy)
        code = frame_code(scheme.order, rate)
        segments = {ir: self.senders[ir].take(frame, code.room(sacrificed)) for ir in busy}
        sizes = {ir: len(each.data) for ir, each in segments.items()}
        self._last = _LastFrame(code, sacrificed, sizes)
        self._first_s = self._clock_s if self._first_s is None else self._first_s
        blocks = [code.encode(segments.get(ir, FILLER), sacrificed) for ir in range(len(snrs_db))]
        return PayloadSymbols(Payload.PACKETS, np.stack(blocks), rate)

    def note_outcome(self, frame: int, precoder: ActivePrecoder, *, is_sent: bool) -> None:
        assert self._last is not None
        code, sacrificed, sizes = self._last
        if self.is_secret:
            self.audit.made(frame, precoder, len(sizes), BLOCK_SYMBOLS * is_sent)
        for ir, data_bytes in sizes.items():
            if not is_sent:
                self._muted_blocks += 1
                self.senders[ir].put_back(frame)
                continue
            self._controls[ir].sent(frame, code.rate_number)
            self._blocks[RATES[code.rate_number]] += 1
            framing = FRAMING_BITS + 8 * SEGMENT_HEAD_BYTES
            self._spent.update(
                all=code.coded_bits,
                parity=code.coded_bits - code.block_bits,
                sacrificed=sacrificed,
                framing=framing,
                padding=code.block_bits - sacrificed - framing - 8 * data_bytes,
            )

    def forget(self) -> None:
        """For when frames are numbered anew."""
        self.audit.forget()
        for sender, control in zip(self.senders, self._controls, strict=True):
            sender.put_back()
            control.forget()

    def result(self, monitored: Mapping[str, int], awaited: int) -> dict[str, Any]:
        blocks, bits, last = self._blocks.total(), 8 * self._delivered_bytes, self._last
        spent = self._spent["all"]
        secrecy = (
            self.audit.result(monitored, awaited, last and last.sacrificed_bits)
            if self.is_secret
            else _NOT_ASKED
        )
        return {
            **self._fates(),
            "delivered_bytes": bits // 8,
            "seconds": self._busy_s,
            "goodput_bps": 8 * self._delivered / self._busy_s if self._busy_s else None,
            "bits_per_symbol": bits / (blocks * BLOCK_SYMBOLS) if blocks else None,
            "blocks": blocks,
            "retries": sum(sender.retries for sender in self.senders),
            "muted_blocks": self._muted_blocks,
            "code_rate": last and RATES[last.code.rate_number],
            "blocks_by_rate": dict(self._blocks),
            "overhead": {name: self._spent[name] / spent if spent else None for name in _OVERHEADS},
            "secrecy": dict(secrecy),
        }

    @property
    def _delivered_bytes(self) -> int:
        return sum(sender.delivered_bytes for sender in self.senders)

    def _fates(self) -> dict[str, Any]:
        results = [sender.result() for sender in self.senders]
        if not self.takes_packets:
            return results[0]
        each = [result["packets"] for result in results]
        totals = {name: sum(counts[name] for counts in each) for name in each[0]}
        totals["dropped"] += self._unaddressed
        return {"kind": "packets", "packets": totals, "packets_by_ir": each}

    def _pass_on(self, ir: int, receipt: Receipt) -> None:
        self.on_receipt(receipt._replace(ir=ir))

    def _codes_for(self, scheme: Scheme) -> tuple[int, list[int]]:
        if (known := self._codes) is None or known[0] is not scheme:
            self._codes = known = scheme, self._work_out_codes(scheme)
        return known[1]

    def _work_out_codes(self, scheme: Scheme) -> tuple[int, list[int]]:
        """The bits that each block sacrifices, and the rates that leave room beside them."""
        bits_in(scheme.order)
        sacrificed = 0
        if self.is_secret:
            try:
                energy = BLOCK_SYMBOLS * energy_budget(scheme, self._colluders)
            except ValueError as problem:
                raise ValueError(f"{problem}. {_WITHOUT}") from None
            sacrificed = sacrificed_bits(energy, self._bits) + _ACK_LEAK_BITS * (
                len(self.senders) - 1
            )
        codes = [frame_code(scheme.order, rate) for rate in self._rates]
        if usable := [code.rate_number for code in codes if code.room(sacrificed) >= DIGEST_BYTES]:
            return sacrificed, usable
        most = 8 * (codes[-1].room(0) - DIGEST_BYTES)
        raise ValueError(
            f"no bits are secret: the cap takes {sacrificed:,} random bits in each block, and at "
            f"rate {RATES[self._rates[-1]]} there is room for {most:,}. Lower "
            f"max_leak_bits, colluders or security_bits. {_WITHOUT}"
        )
