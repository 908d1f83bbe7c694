"""The sources of a payload that is not coded. `ArqSender` is the one for packets and files."""

from collections import deque

import numpy as np

from ..._support import checks
from ..._support.log import Warnings
from ...waveforms import PAYLOAD_SYMBOLS, Payload
from .._options import DELIVERY_OPTIONS, TransmitterOptions
from .._payload import PayloadSymbols, Source, known_payloads
from ..leakage import ActivePrecoder

_MAX_QUEUED_PACKETS = 1024


def payload_kind(options: TransmitterOptions) -> str:
    """One of "test", "data" or "packets", the last of which a file is too."""
    payload = checks.choice("payload", options.payload, ("test", "data", "packets"))
    if options.irs > 1 and (payload == "data" or options.send is not None):
        raise ValueError(
            "a file or bare symbols can go to only one IR. Several IRs take the test payload or "
            'payload="packets", which name their IR'
        )
    if options.send is not None:
        if payload == "data":
            raise ValueError('send cannot go with payload="data", which is bare symbols')
        return "packets"
    for name in DELIVERY_OPTIONS if payload != "packets" else ():
        if getattr(options, name) != getattr(TransmitterOptions, name):
            raise ValueError(f'{name} is only for a file to send, or for payload="packets"')
    return payload


class KnownSymbols(Source):
    is_private = False

    def next_length(self, order: int) -> int:
        return PAYLOAD_SYMBOLS

    def take(self, frame: int, precoder: ActivePrecoder) -> PayloadSymbols:
        return PayloadSymbols(
            Payload.TEST, known_payloads(frame, precoder.scheme.order, precoder.irs)
        )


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

    def next_length(self, order: int) -> int:
        while self._packets and self._packets[0].max() >= order:
            self.refuse(f"it holds {self._packets.popleft().max()}, and the order is {order}")
        return len(self._packets[0]) if self._packets else 0

    def take(self, frame: int, precoder: ActivePrecoder) -> PayloadSymbols:
        return PayloadSymbols(Payload.DATA, self._packets.popleft()[None])

    def skip(self) -> None:
        self._packets.popleft()
