"""What a transmitter keeps for one IR: its stream, its code rate and its key."""

import functools

import numpy as np

from ..._support.log import log
from ...coding import FILLER, Acknowledgement, AssociatedData, Key, Segment, Sender
from ._code_choice import BlockLayout
from ._rates import RateControl

_UNDECODED = (
    "sending blocks that it cannot decode: lower code_rate, or raise ir_snr_db. "
    "Under a power budget, raise the budget and any antenna limit instead"
)
_ONLY_HERE = "the transmitter encrypts and the IR does not: give the IR encrypt=True or --encrypt"
_ONLY_THERE = (
    "the IR takes only encrypted blocks: give the transmitter encrypt=True or --encrypt too"
)
_NOTICES = 8
# Longer than the Eves can take to settle, before which no block goes out.
_NOTICE_WAIT_S = 6.0


class IrSender:
    """If only one end encrypts, no data is sent.

    The IR then gets notices, which are a few blocks of filler. Their version tells it the cause.
    """

    def __init__(self, stream: Sender, *, is_encrypted: bool) -> None:
        self.stream, self._is_encrypted = stream, is_encrypted
        self.rates = RateControl()
        stream.on_outcome = self.rates.note
        self.mismatch: str | None = None
        """What is wrong, if only one end encrypts."""
        self._latest: Acknowledgement | None = None
        self._notices_due, self._mismatched_s = 0, 0.0

    @property
    def has_block(self) -> bool:
        if self.mismatch:
            return self._notices_due > 0 and not self.stream.is_finished
        return self._latest is not None and self.stream.has_segment

    def objection(self, answer: Acknowledgement) -> str | None:
        return self.stream.objection(answer)

    def acknowledge(self, answer: Acknowledgement) -> None:
        if self.stream.is_finished:
            return
        before, self._latest = self._latest, answer
        if (answer.key is not None) == self._is_encrypted:
            self.mismatch = None
        elif not (self.mismatch and before and before.run == answer.run):
            self.mismatch = _ONLY_HERE if self._is_encrypted else _ONLY_THERE
            self._notices_due, self._mismatched_s = _NOTICES, 0.0
            log.warning("secprec transmitter: nothing can be delivered, as %s", self.mismatch)
        self.stream.acknowledge(answer)

    def tick(self, seconds: float, state: str, *, is_sending: bool) -> None:
        if not self.mismatch:
            self.stream.tick(seconds, _UNDECODED if is_sending and self.rates.is_failing else state)
        elif not self.stream.is_finished:
            self._mismatched_s += seconds
            if not self._notices_due or self._mismatched_s > _NOTICE_WAIT_S:
                self.stream.fail(self.mismatch)

    def take(self, frame: int, room: int) -> Segment:
        """Filler if there is nothing for the IR."""
        return self.stream.take(frame, room) if self.has_block and not self.mismatch else FILLER

    def encode(self, segment: Segment, frame: int, layout: BlockLayout) -> np.ndarray:
        code, sacrificed, latest = layout.code, layout.sacrificed_bits, self._latest
        if not self._is_encrypted:
            return code.encode(segment, sacrificed)
        if latest and latest.key:
            key, serial = latest.key, latest.serial
            associated = AssociatedData(latest.session, frame, latest.receiver, sacrificed)
        else:
            # Only filler comes here. Under a key that nobody has, it looks like any other block.
            key, serial, associated = Key(), 0, AssociatedData(0, frame, 0, sacrificed)
        encrypt = functools.partial(key.encrypt, serial=serial, associated=associated)
        return code.encode(segment, sacrificed, encrypt)

    def note_outcome(self, frame: int, segment: Segment, rate: int, *, is_sent: bool) -> None:
        if segment is FILLER:
            self._notices_due = max(self._notices_due - is_sent, 0)
        elif is_sent:
            self.rates.sent(frame, rate)
        else:
            self.stream.put_back(frame)

    def forget(self) -> None:
        """Starts over for a new session, which the IR has yet to acknowledge."""
        self.stream.put_back()
        self.rates.forget()
        self._latest = None
