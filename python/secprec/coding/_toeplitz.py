"""The Toeplitz coset code, and how many random bits it needs, as docs/wiretap-code.md proves."""

import math

import numpy as np

from .. import _core
from .._support import checks
from .._support.options import explained

SECURITY_BITS = 64
MAX_SECURITY_BITS = 512
# For what else depends on a block: whether it was muted, lost, garbled or acknowledged.
_SPARE_BITS = 8


@explained()
def sacrificed_bits(energy: float, security_bits: int = SECURITY_BITS) -> int:
    """How many of a wiretap block's bits must be random, for an Eve who receives so much energy.

    For the energy E and λ security bits, with Q the Gaussian tail function, it is

        ⌈ (E + Q⁻¹(2^−(λ+1))·√(2E)) / ln 2 + 2λ ⌉ + 8

    What she receives is then within 2^−λ, in total variation, of something that does not depend on
    the message. The last 8 bits allow for her learning whether the block was muted, lost, garbled
    or acknowledged.

    Args:
        energy: The most energy that the block brings her, over her noise power. It is the sum of
            her SNRs over the block's symbols, as ratios and not in dB.
        security_bits: The security level λ, in bits. It is from 1 to 512.
    """
    from scipy import special

    energy = checks.not_negative("energy", energy)
    bits = checks.whole("security_bits", security_bits, 1, MAX_SECURITY_BITS)
    deviations = -float(special.ndtri(2.0 ** -(bits + 1)))
    nats = energy + deviations * math.sqrt(2 * energy)
    return math.ceil(nats / math.log(2) + 2 * bits) + _SPARE_BITS


def pad(public: np.ndarray, secret: np.ndarray) -> np.ndarray:
    """t ⊕ T·ρ, for ρ = `secret` of r bits. `public` is t's ℓ bits and T's ℓ + r − 1 diagonals."""
    count = (len(public) - len(secret) + 1) // 2
    public, secret = np.ascontiguousarray(public, np.uint8), np.ascontiguousarray(secret, np.uint8)
    sums = public[:count].copy()
    _core.add_toeplitz_product(public[count:], secret, sums)
    return sums
