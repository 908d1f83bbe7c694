"""What a transmitter's frames carry."""

import abc
from collections import deque
from typing import NamedTuple

import numpy as np

from ..._support.log import Warnings
from ...waveforms import PAYLOAD_SYMBOLS, Payload
from .._known_payload import known_payloads
from ._control import ActivePrecoder

_MAX_QUEUED_PACKETS = 1024


class Load(NamedTuple):
    kind: Payload
    symbols: np.ndarray
    """(IRs, count)"""
    code: int = 0


class Source(abc.ABC):
    @abc.abstractmethod
    def waiting(self, order: int) -> int:
        """How many symbols the next payload has, or 0 if there is none."""

    @abc.abstractmethod
    def take(self, frame: int, precoder: ActivePrecoder) -> Load: ...

    @property
    def idle_state(self) -> str:
        return "ready"

    def skip(self) -> None:  # noqa: B027
        """The frame is muted whatever it would have carried."""

    def settle(self, frame: int, precoder: ActivePrecoder, *, is_sent: bool) -> None:  # noqa: B027
        """After each `take`."""


class KnownSymbols(Source):
    def waiting(self, order: int) -> int:
        return PAYLOAD_SYMBOLS

    def take(self, frame: int, precoder: ActivePrecoder) -> Load:
        return Load(Payload.TEST, known_payloads(frame, precoder.scheme.order, precoder.irs))


class QueuedSymbols(Source):
    """Packets of symbol numbers, each sent or muted once."""

    def __init__(self, warnings: Warnings) -> None:
        self._warnings = warnings
        self._packets: deque[np.ndarray] = deque()
        self.dropped = 0

    def queue(self, data: np.ndarray) -> None:
        if not 1 <= len(data) <= PAYLOAD_SYMBOLS:
            self.refuse(f"it has {len(data)} symbols, not 1 to {PAYLOAD_SYMBOLS}")
        elif len(self._packets) >= _MAX_QUEUED_PACKETS:
            self.refuse(f"{_MAX_QUEUED_PACKETS} are waiting already")
        else:
            self._packets.append(data)

    def refuse(self, problem: str) -> None:
        self.dropped += 1
        self._warnings.warn("packet", f"dropped a packet, as {problem}")

    def waiting(self, order: int) -> int:
        while self._packets and self._packets[0].max() >= order:
            self.refuse(f"it holds {self._packets.popleft().max()}, and the order is {order}")
        return len(self._packets[0]) if self._packets else 0

    def take(self, frame: int, precoder: ActivePrecoder) -> Load:
        return Load(Payload.DATA, self._packets.popleft()[None])

    def skip(self) -> None:
        self._packets.popleft()
