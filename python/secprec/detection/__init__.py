"""What the IRs and each kind of Eve decide, and how much they learn."""

from ._errors import ErrorCount
from ._leakage import Leakage
from ._listeners import SCORED_SYMBOLS, Listeners, contradiction_in
from ._psk import Psk
from ._qam import Constellation, Qam, constellation_of
from ._soft import bits_in, soft_bits
from ._streams import StreamTotals, sliced

__all__ = [
    "SCORED_SYMBOLS",
    "Constellation",
    "ErrorCount",
    "Leakage",
    "Listeners",
    "Psk",
    "Qam",
    "StreamTotals",
    "bits_in",
    "constellation_of",
    "contradiction_in",
    "sliced",
    "soft_bits",
]
