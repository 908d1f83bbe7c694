"""The radio link, on arrays of samples. docs/link.md describes it.

The `transmitter` sends frames, and each `receiver` sends `feedback` on their pilots. From that the
transmitter designs a precoder, whose `leakage` it bounds. `delivery` puts coded packets and files
in the frames. Imports point one way: the stations, `delivery`, `leakage`, `feedback`.
"""

from ._options import DELIVERY_OPTIONS, LEAK_BUDGETS, ReceiverOptions, TransmitterOptions
from ._received import Received
from ._status_lines import (
    receiver_line,
    secrecy_line,
    transmitter_line,
    undelivered_line,
    unreceived_line,
)
from .delivery import BLOCK_SYMBOLS, overheard
from .feedback import (
    DEFAULT_ADDRESS,
    MeasuredChannels,
    Report,
    ReportSender,
    check_sender,
    make_keys,
    measured_channels,
    numbers_of,
    receiver_name,
)
from .receiver import FrameScorer, Receiver
from .transmitter import Frame, Transmitter

__all__ = [
    "BLOCK_SYMBOLS",
    "DEFAULT_ADDRESS",
    "DELIVERY_OPTIONS",
    "LEAK_BUDGETS",
    "Frame",
    "FrameScorer",
    "MeasuredChannels",
    "Received",
    "Receiver",
    "ReceiverOptions",
    "Report",
    "ReportSender",
    "Transmitter",
    "TransmitterOptions",
    "check_sender",
    "make_keys",
    "measured_channels",
    "numbers_of",
    "overheard",
    "receiver_line",
    "receiver_name",
    "secrecy_line",
    "transmitter_line",
    "undelivered_line",
    "unreceived_line",
]
