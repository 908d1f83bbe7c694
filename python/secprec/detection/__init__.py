"""What the IR and each kind of Eve decide, and how much they learn."""

from ._errors import ErrorCount
from ._leakage import Leakage
from ._psk import Psk
from ._soft import bits_in, soft_bits

__all__ = ["ErrorCount", "Leakage", "Psk", "bits_in", "soft_bits"]
