"""The sources of a payload that is not coded. `ArqSender` is the one for packets and files."""

from collections import deque

import numpy as np

from ..._support import checks
from ..._support.log import Warnings
from ...waveforms import PAYLOAD_SYMBOLS, Payload
from .._options import DELIVERY_OPTIONS, TransmitterOptions
from .._payload import PayloadSymbols, Source, known_payloads
from ..delivery import ArqSender
from ..leakage import Plan

_MAX_QUEUED_PACKETS = 1024


def source_for(options: TransmitterOptions, warnings: Warnings) -> Source:
    payload = checks.choice("payload", options.payload, ("test", "data", "packets"))
    if options.irs > 1 and (payload == "data" or options.send is not None):
        raise ValueError(
            "a file or bare symbols can go to only one IR. Several IRs take the test payload or "
            'payload="packets", which name their IR'
        )
    if options.send is not None and payload == "data":
        raise ValueError('send cannot go with payload="data", which is bare symbols')
    if options.send is not None or payload == "packets":
        return ArqSender(options, warnings)
    for name in DELIVERY_OPTIONS:
        if getattr(options, name) != getattr(TransmitterOptions, name):
            raise ValueError(f'{name} is only for a file to send, or for payload="packets"')
    return (QueuedSymbols if payload == "data" else KnownSymbols)(warnings)


class KnownSymbols(Source):
    is_private = False

    def queue(self, data: np.ndarray, ir: int | None = None) -> None:
        self.drop('the payload is "test"')

    def next_length(self, order: int) -> int:
        return PAYLOAD_SYMBOLS

    def take(self, frame: int, plan: Plan) -> PayloadSymbols:
        return PayloadSymbols(Payload.TEST, known_payloads(frame, plan.scheme.order, plan.irs))


class QueuedSymbols(Source):
    """Packets of symbol numbers, each sent or muted once."""

    def __init__(self, warnings: Warnings) -> None:
        super().__init__(warnings)
        self._packets: deque[np.ndarray] = deque()

    def queue(self, data: np.ndarray, ir: int | None = None) -> None:
        if not 1 <= len(data) <= PAYLOAD_SYMBOLS:
            self.drop(f"it has {len(data)} symbols, not 1 to {PAYLOAD_SYMBOLS}")
        elif len(self._packets) >= _MAX_QUEUED_PACKETS:
            self.drop(f"{_MAX_QUEUED_PACKETS} are waiting already")
        else:
            self._packets.append(data)

    def next_length(self, order: int) -> int:
        while self._packets and self._packets[0].max() >= order:
            self.drop(f"it holds {self._packets.popleft().max()}, and the order is {order}")
        return len(self._packets[0]) if self._packets else 0

    def take(self, frame: int, plan: Plan) -> PayloadSymbols:
        return PayloadSymbols(Payload.DATA, self._packets.popleft()[None])

    def skip(self) -> None:
        self._packets.popleft()
