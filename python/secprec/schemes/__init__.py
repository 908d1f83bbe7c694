"""Channels in, a Design or a Transmission out."""

from ._arrays import runs_of
from ._base import Scheme, has_one_design
from ._codebook import distinct_vectors, psk_vectors
from ._constructive import Constructive
from ._constructive_destructive import ConstructiveDestructive
from ._conventional import Conventional
from ._design import Design, Transmission, noise_draws
from ._eve_settings import cap_of
from ._isotropic_noise import IsotropicNoise
from ._linear import Linear
from ._max_ratio import MaxRatio
from ._mixing import precode
from ._secret_noise import SecretNoise
from ._zero_forcing import ZeroForcing

__all__ = [
    "Constructive",
    "ConstructiveDestructive",
    "Conventional",
    "Design",
    "IsotropicNoise",
    "Linear",
    "MaxRatio",
    "Scheme",
    "SecretNoise",
    "Transmission",
    "ZeroForcing",
    "cap_of",
    "distinct_vectors",
    "has_one_design",
    "noise_draws",
    "precode",
    "psk_vectors",
    "runs_of",
]
