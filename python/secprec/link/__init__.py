"""The two stations, their steering, and the energy guard."""

from ._channels import MeasuredChannels, measured_channels
from ._options import SENDING_OPTIONS, ReceiverOptions, TransmitterOptions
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
    Report,
    ReportSender,
    check_sender,
    make_keys,
    numbers_of,
    receiver_name,
)
from .receiver._receiver import Receiver, score_together
from .receiver._scoring import Score
from .transmitter._transmitter import Transmitter

__all__ = [
    "BLOCK_SYMBOLS",
    "DEFAULT_ADDRESS",
    "SENDING_OPTIONS",
    "MeasuredChannels",
    "Received",
    "Receiver",
    "ReceiverOptions",
    "Report",
    "ReportSender",
    "Score",
    "Transmitter",
    "TransmitterOptions",
    "check_sender",
    "make_keys",
    "measured_channels",
    "numbers_of",
    "overheard",
    "receiver_line",
    "receiver_name",
    "score_together",
    "secrecy_line",
    "transmitter_line",
    "undelivered_line",
    "unreceived_line",
]
