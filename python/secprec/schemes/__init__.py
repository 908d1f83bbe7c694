"""Channels in, a Design or a Transmission out."""

from ._answers import joined
from ._arrays import runs_of
from ._base import Scheme, require_scheme, require_size, solve_beams, solve_samples, warn_of_noise
from ._by_name import (
    ALL_OPTIONS,
    DEFAULT_SCHEME,
    PROMISES,
    SCHEMES,
    Kind,
    check_options,
    describe_scheme,
    is_ours,
    kind_named,
    make_scheme,
    name_of,
    options_of,
)
from ._check import check_scheme
from ._choices import choice_count, steps_of
from ._constructive import Constructive
from ._constructive_destructive import ConstructiveDestructive
from ._conventional import Conventional, without_jamming
from ._declared_limits import MeanPower, over_budget, over_cap, warn_of_excess
from ._design import Design, Transmission, noise_draws, samples_of
from ._eve_settings import CappedScheme
from ._isotropic_noise import IsotropicNoise
from ._least_power import LeastPowerScheme
from ._linear import Linear
from ._loading import load_scheme
from ._masking import has_fixed_norm_mask
from ._max_ratio import MaxRatio
from ._mixing import mix, power_limit, precode
from ._options import antenna_limit_of, budget_of, cap_of, options_in
from ._psk_check import PskCheck
from ._region_scheme import RegionScheme
from ._sample_answers import SampleAnswers
from ._secret_noise import SecretNoise
from ._symbols import digits, distinct_vectors, psk_vectors
from ._zero_forcing import ZeroForcing
