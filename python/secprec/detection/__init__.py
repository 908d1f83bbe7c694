"""What the IRs and each kind of Eve decide, and how much they learn."""

from ._awgn import information, psk_information, psk_ser
from ._batches import Batches, Fades
from ._codebook import EVE_SAMPLES, Codebook, CodebookOptions, Codebooks
from ._draw_totals import (
    CONTRADICTED,
    DRAW_METRICS,
    NO_EVE,
    DrawTotals,
    Estimate,
    Mean,
)
from ._draws import (
    DRAW_COLUMNS,
    LEAST_SCORED,
    DrawFigures,
    draws_path,
    least_reached_snr,
    reached_snr,
    sampled_figures,
)
from ._errors import ErrorCount, bits_per_symbol, compare, count_errors
from ._evidence import RUN, is_above, is_far, run_sums
from ._informed import combiner, effective_channel, heard_by, jamming_power
from ._intervals import (
    NORMAL_QUANTILE,
    TAIL,
    Range,
    binomial_interval,
    mean_interval,
    standard_error,
)
from ._leakage import (
    COLLUDERS,
    Leakage,
    impossible,
    is_all_there_is,
    secrecy_rate,
    warn_if_far_apart,
    warn_of_no_figure,
    weigh,
)
from ._leakage_estimator import LeakageEstimator
from ._learning import KNOWN_SYMBOLS, ChannelLearner, decide_blocks
from ._listeners import Listeners
from ._mismatch import LOOKED_AT, find_mismatch
from ._mixture import SCORED_SYMBOLS
from ._multipath import multipath_share, multipath_sums
from ._observation import Beams, Informed, InformedScores, Observation, Scores
from ._pooling import WRONG_POWER, Pool
from ._psk import NO_DECISION, Psk, abstain, check_sent, equalise, psk_of_order
from ._qam import Constellation, Qam, constellation_of
from ._quadrature import Quadrature, QuasiRandom
from ._receivers import Receivers, Training
from ._run_totals import RunTotals
from ._sampling import one_in
from ._scorer import Measured, Scorer, summarise
from ._scoring_options import (
    DRAW_SECRECY,
    SIGNALLINGS,
    ScoringOptions,
    check_eve_samples,
    secrecy_against,
    unlisted_rows,
    with_unlisted_eve,
)
from ._soft import bits_in, soft_bits
from ._trained import train, train_in_frequency, train_in_time
from ._worst_fade import least_bits, worst_ir_ser
