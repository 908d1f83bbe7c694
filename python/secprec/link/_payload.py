"""What a frame carries: the interface of its sources, and the payload for tests."""

import abc
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .._support.log import Warnings
from ..coding import Acknowledgement, Receipt
from ..schemes import Scheme
from ..waveforms import PAYLOAD_SYMBOLS, Payload, fixed_bytes
from ._state import READY, State
from .feedback import Report
from .leakage import LeakageMonitor, Plan

if TYPE_CHECKING:
    from .delivery import SentDelivery


class PayloadSymbols(NamedTuple):
    kind: Payload
    symbols: np.ndarray
    """(IRs, count) symbol numbers."""
    code: int = 0
    """The number of the LDPC rate, for the header."""
    energy_budget: float | None = None
    """For a coded block: what its wiretap code was sized for, at one listed Eve."""


class Source(abc.ABC):
    """All that a transmitter knows of its payload. The defaults are for one that is not coded.

    Each frame calls `tick`. With a plan it calls `next_length`, and then either `skip`, or `take`
    and `note_outcome`.
    """

    is_private = True
    """Whether an Eve could learn anything from seeing that one of its payloads was muted."""
    is_secret = False
    """Whether it uses the wiretap code."""
    asks_for_acknowledgements = False

    def __init__(self, warnings: Warnings) -> None:
        self._warnings, self._dropped = warnings, 0
        self.on_receipt: Callable[[Receipt], None] = lambda receipt: None

    @abc.abstractmethod
    def queue(self, data: np.ndarray, ir: int | None = None) -> None:
        """Takes a packet, or drops it."""

    @abc.abstractmethod
    def next_length(self, order: int) -> int:
        """How many symbols the next payload has, or 0 if there is none."""

    @abc.abstractmethod
    def take(self, frame: int, plan: Plan) -> PayloadSymbols: ...

    def scheme_for(self, scheme: Scheme | None) -> Scheme:
        """The scheme to use in place of the one that was asked for."""
        if scheme is None:
            raise TypeError("scheme is needed: only packets and files have a default one")
        return scheme

    def drop(self, problem: str) -> None:
        self._dropped += 1
        self._warnings.warn("packet", f"dropped a packet, as {problem}")

    @property
    def dropped(self) -> int:
        return self._dropped

    @property
    def idle_state(self) -> State:
        return READY

    @property
    def delivered_bytes(self) -> int | None:
        """None if nothing is ever confirmed."""
        return None

    @property
    def is_done(self) -> bool:
        """Whether the transmitter may end."""
        return False

    def result(self, monitor: LeakageMonitor, awaited: int) -> "SentDelivery | None":
        """Reports on the frames from `awaited` on are not yet due."""
        return None

    def budgeted(self, plan: Plan) -> Plan:
        """Returns the plan with the budgets that the guard is to hold the next payload to."""
        return plan

    def objection(self, answer: Acknowledgement) -> str | None:
        """Why an acknowledgement must be refused, if it must."""
        return "malformed"

    def acknowledge(self, answer: Acknowledgement) -> None:
        """Takes one to which it has no objection."""

    def take_report(self, report: Report) -> None:
        """Each that is admitted, however stale."""

    def tick(self, time_s: float, state: State) -> None:
        """Tells the source the time of the next frame, and the state of the last."""

    def skip(self) -> None:
        """The frame is muted whatever it would have carried."""

    def note_outcome(self, frame: int, plan: Plan, *, is_sent: bool) -> None:
        """Says whether what was taken went out."""

    def note_failed_burst(self) -> None:
        """One that may have had a payload."""

    def forget(self) -> None:
        """Drops what is kept by frame number, when frames are numbered anew."""

    def warn_unless_encrypted(self) -> None:
        """Warns if a user's data is about to go over a radio unencrypted."""


def known_payload(frame: int, order: int, ir: int = 0) -> np.ndarray:
    """Any receiver can make this again, to count its errors. It is no secret."""
    words = fixed_bytes(f"payload {frame}" + f" for {ir}" * bool(ir), 2 * PAYLOAD_SYMBOLS)
    return (words.view("<u2") % order).astype(np.uint8)


def known_payloads(frame: int, order: int, irs: int) -> np.ndarray:
    return np.stack([known_payload(frame, order, ir) for ir in range(irs)])
