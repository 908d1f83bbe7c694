"""The tag by which a stream meter knows that it has the precoder's settings."""

import hashlib

import pmt

from ..schemes import Scheme, describe_scheme

SCHEME_KEY = pmt.intern("secprec_scheme")


def fingerprint(scheme: Scheme, max_power: float) -> int:
    """Of all that decides the samples."""
    settings = describe_scheme(scheme) | {"threads": 1, "solver": "native"}, max_power
    return int.from_bytes(hashlib.sha256(repr(settings).encode()).digest()[:8], "big")
