"""What the IRs and each kind of Eve decide, and how much they learn."""

from ._awgn import information, psk_information, psk_ser
from ._draw_totals import (
    CONTRADICTED,
    DRAW_METRICS,
    NO_EVE,
    DrawTotals,
    Estimate,
)
from ._draws import (
    DRAW_COLUMNS,
    LEAST_SCORED,
    DrawFigures,
    beam_figures,
    draws_path,
    reached_snr,
    sampled_figures,
)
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
from ._scoring_options import (
    DRAW_SECRECY,
    SIGNALLINGS,
    ScoringOptions,
    secrecy_against,
    unlisted_rows,
    why_not_gaussian,
    with_unlisted_eve,
)
from ._soft import bits_in, soft_bits
from ._stream_receivers import (
    SCORED_SYMBOLS,
    StreamEstimates,
    StreamReceivers,
    contradiction_in,
    least_reached_snr,
)
from ._streams import StreamTotals, sliced
from ._trained import train, train_in_frequency, train_in_time

__all__ = [
    "COLLUDERS",
    "CONTRADICTED",
    "DRAW_COLUMNS",
    "DRAW_METRICS",
    "DRAW_SECRECY",
    "KNOWN_SYMBOLS",
    "LEAST_SCORED",
    "LOOKED_AT",
    "NORMAL_QUANTILE",
    "NO_DECISION",
    "NO_EVE",
    "RUN",
    "SCORED_SYMBOLS",
    "SIGNALLINGS",
    "WRONG_POWER",
    "ChannelLearner",
    "DrawFigures",
    "DrawTotals",
    "ErrorCount",
    "Estimate",
    "Leakage",
    "Measured",
    "Pool",
    "Psk",
    "Qam",
    "Scorer",
    "ScoringOptions",
    "StreamEstimates",
    "StreamReceivers",
    "StreamTotals",
    "abstain",
    "beam_figures",
    "binomial_interval",
    "bits_in",
    "bits_per_symbol",
    "check_sent",
    "combiner",
    "compare",
    "constellation_of",
    "contradiction_in",
    "count_errors",
    "draws_path",
    "effective_channel",
    "equalise",
    "find_mismatch",
    "heard_by",
    "impossible",
    "information",
    "interval_above_zero",
    "is_above",
    "jamming_power",
    "least_reached_snr",
    "multipath_share",
    "multipath_sums",
    "psk_information",
    "psk_of_order",
    "psk_ser",
    "reached_snr",
    "run_sums",
    "sampled_figures",
    "secrecy_against",
    "secrecy_rate",
    "sliced",
    "soft_bits",
    "summarise",
    "train",
    "train_in_frequency",
    "train_in_time",
    "unlisted_rows",
    "warn_of_no_figure",
    "weigh",
    "why_not_gaussian",
    "with_unlisted_eve",
]
