"""Channels in, Design out."""

from ._base import Scheme
from ._constructive import Constructive
from ._constructive_destructive import ConstructiveDestructive
from ._conventional import Conventional
from ._design import Design
from ._eve_settings import cap_of
from ._isotropic_noise import IsotropicNoise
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
    "MaxRatio",
    "Scheme",
    "SecretNoise",
    "ZeroForcing",
    "cap_of",
    "precode",
]
