"""Channels in, a Design or a Transmission out."""

from ._arrays import runs_of
from ._base import Scheme, check_scheme, has_one_design, warn_of_noise
from ._by_name import (
    ALL_OPTIONS,
    DEFAULT_SCHEME,
    SCHEMES,
    describe_scheme,
    make_scheme,
    name_of_own,
    options_of,
)
from ._codebook import distinct_vectors, psk_vectors
from ._constructive import Constructive
from ._constructive_destructive import ConstructiveDestructive
from ._conventional import Conventional
from ._design import Design, Transmission, noise_draws
from ._eve_settings import cap_of
from ._isotropic_noise import IsotropicNoise
from ._linear import Linear
from ._max_ratio import MaxRatio
from ._mixing import mix, power_limit, precode
from ._psk_check import PskCheck
from ._secret_noise import SecretNoise
from ._zero_forcing import ZeroForcing

__all__ = [
    "ALL_OPTIONS",
    "DEFAULT_SCHEME",
    "SCHEMES",
    "Constructive",
    "ConstructiveDestructive",
    "Conventional",
    "Design",
    "IsotropicNoise",
    "Linear",
    "MaxRatio",
    "PskCheck",
    "Scheme",
    "SecretNoise",
    "Transmission",
    "ZeroForcing",
    "cap_of",
    "check_scheme",
    "describe_scheme",
    "distinct_vectors",
    "has_one_design",
    "make_scheme",
    "mix",
    "name_of_own",
    "noise_draws",
    "options_of",
    "power_limit",
    "precode",
    "psk_vectors",
    "runs_of",
    "warn_of_noise",
]
