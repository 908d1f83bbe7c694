"""The radio link, on arrays of samples. docs/link.md describes it.

The `transmitter` sends frames, and each `receiver` sends `feedback` on their pilots. From that the
transmitter designs a precoder, whose `leakage` it bounds. `delivery` puts coded packets and files
in the frames. Imports point one way: the stations, `delivery`, `leakage`, `feedback`.
"""

from ._delivery_lines import secrecy_line, undelivered_line, unreceived_line
from ._intervals import (
    Constellation,
    Figures,
    Interval,
    ReceiverInterval,
    TransmitterInterval,
    counted_since,
)
from ._options import (
    DELIVERY_OPTIONS,
    LEAK_BUDGETS,
    ONLY_IN_FLOWGRAPHS,
    ReceiverOptions,
    TransmitterOptions,
)
from ._payload import known_payload
from ._received import Received
from ._results import (
    FrameCounts,
    RadioFaults,
    ReceiverResult,
    Score,
    SessionResult,
    TransmitterResult,
)
from ._state import State, waiting_for
from ._station import EndedInterval, Station, utc_now
from ._status_lines import (
    interval_line,
    receiver_line,
    stopped_state,
    totals_line,
    transmitter_line,
)
from .delivery import BLOCK_SYMBOLS, ReceivedDelivery, Secrecy, SentDelivery, overheard
from .feedback import (
    DEFAULT_ADDRESS,
    FOR_WEAK_CHAIN,
    ChainLevel,
    MeasuredChannels,
    Report,
    ReportSender,
    chain_gains,
    chain_levels,
    frequency_response,
    ir_of,
    make_keys,
    measured_channels,
    number_of_ir,
    numbers_of,
    receiver_name,
    responses_of,
    shown_frequencies,
)
from .leakage import Plan, bits_of
from .receiver import FrameScorer, Receiver, ScoreTotals
from .transmitter import Frame, Transmitter
