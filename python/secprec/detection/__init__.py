"""What the IRs and each kind of Eve decide, and how much they learn."""

from ._awgn import psk_information, psk_ser
from ._errors import ErrorCount, binomial_interval, bits_per_symbol, compare, count_errors
from ._evidence import RUN, is_above, run_sums
from ._informed import combiner, effective_channel, heard_by, jamming_power
from ._leakage import (
    COLLUDERS,
    NORMAL_QUANTILE,
    Leakage,
    impossible,
    interval_above_zero,
    secrecy_rate,
    warn_of_no_figure,
    weigh,
)
from ._learning import KNOWN_SYMBOLS, ChannelLearner
from ._mismatch import LOOKED_AT, find_mismatch
from ._multipath import multipath_share, multipath_sums
from ._pooling import WRONG_POWER, Pool
from ._psk import NO_DECISION, Psk, abstain, check_sent, equalise, psk_of_order
from ._qam import Qam, constellation_of
from ._scorer import Measured, Scorer, summarise
from ._soft import bits_in, soft_bits
from ._stream_receivers import SCORED_SYMBOLS, StreamReceivers, contradiction_in
from ._streams import StreamTotals, sliced
from ._trained import train, train_in_frequency, train_in_time

__all__ = [
    "COLLUDERS",
    "KNOWN_SYMBOLS",
    "LOOKED_AT",
    "NORMAL_QUANTILE",
    "NO_DECISION",
    "RUN",
    "SCORED_SYMBOLS",
    "WRONG_POWER",
    "ChannelLearner",
    "ErrorCount",
    "Leakage",
    "Measured",
    "Pool",
    "Psk",
    "Qam",
    "Scorer",
    "StreamReceivers",
    "StreamTotals",
    "abstain",
    "binomial_interval",
    "bits_in",
    "bits_per_symbol",
    "check_sent",
    "combiner",
    "compare",
    "constellation_of",
    "contradiction_in",
    "count_errors",
    "effective_channel",
    "equalise",
    "find_mismatch",
    "heard_by",
    "impossible",
    "interval_above_zero",
    "is_above",
    "jamming_power",
    "multipath_share",
    "multipath_sums",
    "psk_information",
    "psk_of_order",
    "psk_ser",
    "run_sums",
    "secrecy_rate",
    "sliced",
    "soft_bits",
    "summarise",
    "train",
    "train_in_frequency",
    "train_in_time",
    "warn_of_no_figure",
    "weigh",
]
