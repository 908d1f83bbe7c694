"""The tag by which a stream meter knows that it has the precoder's settings."""

import hashlib
from dataclasses import replace

import pmt

from ..schemes import Scheme

SCHEME_KEY = pmt.intern("secprec_scheme")


def fingerprint(scheme: Scheme, max_power: float) -> int:
    """Of all that decides the samples."""
    settings = replace(scheme, threads=1, solver="native"), max_power
    return int.from_bytes(hashlib.sha256(repr(settings).encode()).digest()[:8], "big")
