"""A transmitter's side of delivery."""

import functools
from collections import Counter
from collections.abc import Mapping
from typing import Any

from ... import _checks
from ...coding import (
    DIGEST_BYTES,
    FRAMING_BITS,
    MAX_PACKET_BYTES,
    MAX_SECURITY_BITS,
    RATES,
    SEGMENT_HEAD_BYTES,
    FileSender,
    PacketSender,
    Sender,
    energy_budget,
    sacrificed_bits,
    secret_form,
)
from ...detection import bits_in
from ...schemes import Scheme
from ...waveforms import Payload
from .._options import TransmitterOptions
from .._sources import Load, Source
from .._steering import Steered
from ._audit import Audit
from ._frame_code import BLOCK_SYMBOLS, FrameCode, frame_code
from ._rates import RateControl

_OVERHEADS = ("parity", "sacrificed", "framing", "padding")
_WITHOUT = "To deliver without secrecy, say so with secrecy=False or --no-secrecy"
_NOT_ASKED = {
    "asked": False,
    "bound": None,
    "doubts": ["delivery without secrecy was asked for"],
    "over_budget": None,
}


class Sending(Source):
    """Each try at a segment is a new block, with randomness of its own."""

    def __init__(self, options: TransmitterOptions) -> None:
        self.is_secret = options.secrecy is None or _checks.switch("secrecy", options.secrecy)
        self._bits = _checks.whole("security_bits", options.security_bits, 1, MAX_SECURITY_BITS)
        self._colluders = _checks.eves(_checks.whole("colluders", options.colluders, 1))
        rate = _checks.choice("code_rate", options.code_rate, ("auto", *RATES))
        self._rates = [number for number, each in enumerate(RATES) if rate in ("auto", each)]
        stall_s = _checks.positive("max_stall_s", options.max_stall_s)
        queue_bytes = _checks.whole("queue_bytes", options.queue_bytes, 1, MAX_PACKET_BYTES)
        self.sender: Sender = (
            PacketSender(stall_s, queue_bytes)
            if options.send is None
            else FileSender(stall_s, options.send)
        )
        self.sender.on_outcome = self._note_outcome
        self.audit = Audit(self._bits, self._colluders)
        self._control = RateControl()
        self._codes_for = functools.lru_cache(maxsize=4)(self._work_out_codes)
        self._rates_sent: dict[int, int] = {}
        self._blocks = Counter(dict.fromkeys(RATES, 0))
        self._spent = Counter(dict.fromkeys(("all", *_OVERHEADS), 0))
        self._muted_blocks = 0
        self._is_garbled = False
        self._last: tuple[FrameCode, int, int] | None = None
        """The code, the sacrificed bits and the data's bytes."""
        self._clock_s = self._busy_s = 0.0
        self._time_s: float | None = None
        self._first_s: float | None = None
        self._delivered = 0

    def fitted(self, scheme: Scheme) -> Scheme:
        """The scheme to use. Raises if it leaves no room for data."""
        self._codes_for(scheme)
        return secret_form(scheme) if self.is_secret else scheme

    @property
    def dropped(self) -> int:
        return self.sender.result().get("packets", {}).get("dropped", 0)

    def tick(self, time_s: float, frame_s: float, state: str) -> None:
        """Before each frame. A radio's time can go back, so only its steps count."""
        step_s = frame_s if self._time_s is None else max(time_s - self._time_s, frame_s)
        self._time_s = time_s
        self._clock_s += step_s
        if self.sender.delivered_bytes != self._delivered and self._first_s is not None:
            self._delivered, self._busy_s = (
                self.sender.delivered_bytes,
                self._clock_s - self._first_s,
            )
        if state == "sending" and self._is_garbled:
            state = "sending blocks that she cannot decode: raise ir_snr_db, or lower code_rate"
        self.sender.tick(step_s, state)

    def waiting(self, order: int) -> int:
        return BLOCK_SYMBOLS * self.sender.has_segment

    @property
    def idle_state(self) -> str:
        return "ready" if self.sender.has_receiver else "waiting for the IR to acknowledge"

    def take(self, frame: int, steered: Steered) -> Load:
        scheme = steered.scheme
        sacrificed, usable = self._codes_for(scheme)
        code = frame_code(
            scheme.order, self._control.choose(scheme.order, scheme.ir_snr_db, usable)
        )
        segment = self.sender.take(frame, code.room(sacrificed))
        self._last = code, sacrificed, len(segment.data)
        self._first_s = self._clock_s if self._first_s is None else self._first_s
        return Load(Payload.PACKETS, code.encode(segment, sacrificed), code.rate_number)

    def settle(self, frame: int, steered: Steered, *, is_sent: bool) -> None:
        if self.is_secret:
            self.audit.made(frame, steered, BLOCK_SYMBOLS * is_sent)
        if not is_sent:
            self._muted_blocks += 1
            self.sender.put_back(frame)
            return
        assert self._last is not None
        code, sacrificed, data_bytes = self._last
        self._rates_sent[frame] = code.rate_number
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
        self.sender.put_back()
        self.audit.forget()
        self._rates_sent.clear()

    def result(self, watched: Mapping[str, int], awaited: int) -> dict[str, Any]:
        blocks, bits, last = self._blocks.total(), 8 * self.sender.delivered_bytes, self._last
        spent = self._spent["all"]
        secrecy = (
            self.audit.result(watched, awaited, last and last[1]) if self.is_secret else _NOT_ASKED
        )
        return {
            **self.sender.result(),
            "delivered_bytes": bits // 8,
            "seconds": self._busy_s,
            "goodput_bps": 8 * self._delivered / self._busy_s if self._busy_s else None,
            "bits_per_symbol": bits / (blocks * BLOCK_SYMBOLS) if blocks else None,
            "blocks": blocks,
            "retries": self.sender.retries,
            "muted_blocks": self._muted_blocks,
            "code_rate": last and RATES[last[0].rate_number],
            "blocks_by_rate": dict(self._blocks),
            "overhead": {name: self._spent[name] / spent if spent else None for name in _OVERHEADS},
            "secrecy": dict(secrecy),
        }

    def _note_outcome(self, frame: int, is_decoded: bool | None) -> None:
        self._is_garbled = is_decoded is False
        if is_decoded is not None:
            self._control.note(self._rates_sent[frame], is_decoded)
        self._rates_sent = {each: rate for each, rate in self._rates_sent.items() if each > frame}

    def _work_out_codes(self, scheme: Scheme) -> tuple[int, list[int]]:
        """The bits that each block sacrifices, and the rates that leave room beside them."""
        bits_in(scheme.order)
        sacrificed = 0
        if self.is_secret:
            try:
                energy = BLOCK_SYMBOLS * energy_budget(scheme, self._colluders)
            except ValueError as problem:
                raise ValueError(f"{problem}. {_WITHOUT}") from None
            sacrificed = sacrificed_bits(energy, self._bits)
        codes = [frame_code(scheme.order, rate) for rate in self._rates]
        if usable := [code.rate_number for code in codes if code.room(sacrificed) >= DIGEST_BYTES]:
            return sacrificed, usable
        most = 8 * (codes[-1].room(0) - DIGEST_BYTES)
        raise ValueError(
            f"no bits are secret: the cap takes {sacrificed:,} random bits in each block, and at "
            f"rate {RATES[self._rates[-1]]} there is room for {most:,}. Lower "
            f"max_leak_bits, colluders or security_bits. {_WITHOUT}"
        )
