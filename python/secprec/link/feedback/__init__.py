"""What receivers tell the transmitter: format, sockets, keys and the book."""

from ._buffer import FeedbackBuffer, Sounding
from ._keys import make_keys
from ._numbers import ir_of, number_of_ir, numbers_of, receiver_name
from ._report import Energy, Report
from ._sockets import (
    DEFAULT_ADDRESS,
    ReportListener,
    ReportSender,
    check_address,
    check_listener,
    check_sender,
)

__all__ = [
    "DEFAULT_ADDRESS",
    "Energy",
    "FeedbackBuffer",
    "Report",
    "ReportListener",
    "ReportSender",
    "Sounding",
    "check_address",
    "check_listener",
    "check_sender",
    "ir_of",
    "make_keys",
    "number_of_ir",
    "numbers_of",
    "receiver_name",
]
