"""What receivers tell the transmitter: its format, sockets, keys and buffer."""

from ._buffer import FeedbackBuffer, Sounding
from ._chain_levels import FOR_WEAK_CHAIN, ChainLevel, ChainWatch, chain_gains, chain_levels
from ._channels import (
    MeasuredChannels,
    frequency_response,
    measured_channels,
    pilot_snrs_db,
    responses_of,
    shown_frequencies,
)
from ._inbox import Inbox
from ._keys import make_keys
from ._report import (
    Diagnostics,
    Energy,
    FramePeaks,
    Report,
    ir_of,
    number_of_ir,
    numbers_of,
    receiver_name,
)
from ._sockets import DEFAULT_ADDRESS, ReportSender, parse_message
