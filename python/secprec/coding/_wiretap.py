"""The wiretap code that a scheme's cap allows."""

import math
from typing import Any

import numpy as np

from .._core import MAX_EVES
from .._support import checks
from .._support.log import warn_once
from ..schemes import Constructive, Conventional, Linear, Scheme, cap_of
from ._bits import as_bits
from ._block import FRAMING_BITS, MAX_BLOCK_BITS, head_of, seal, unseal
from ._toeplitz import SECURITY_BITS, sacrificed_bits

DEFAULT_SCHEME = Constructive(max_leak_bits=0.05)


def energy_budget(scheme: Scheme, colluders: int) -> float:
    """What a symbol may bring the strongest so many listed Eves together, over their noise."""
    if not isinstance(scheme, Scheme):
        raise TypeError(f"scheme must be one of secprec's schemes, not {scheme!r}")
    colluders = checks.whole("colluders", colluders, 1, MAX_EVES)
    bits = cap_of(scheme)
    if bits is None:
        raise ValueError(
            f"{type(scheme).__name__} has no max_leak_bits, so nothing bounds what an informed Eve "
            "gets, and no bit is secret: use Constructive with max_leak_bits"
        )
    if isinstance(scheme, Linear):
        raise ValueError("Linear caps only a mean, and not each block's energy: use Constructive")
    caps = np.sort(bits)[-colluders:] if np.ndim(bits) else np.full(colluders, bits)
    return float(np.expm1(math.log(2) * caps).sum())


def secret_form(scheme: Scheme) -> Scheme:
    """With no credit for artificial noise, `Conventional`'s best design is `Constructive`'s."""
    if not isinstance(scheme, Conventional):
        return scheme
    warn_once("the wiretap code gives artificial noise no credit, so Conventional sends none")
    return Constructive(**scheme.__getstate__())


class WiretapCode:
    """Blocks of `length` bits, each of which goes out under `scheme` as so many `symbols`.

    What any `colluders` of the listed Eves receive of a block is within 2^-security_bits, in total
    variation, of something that does not depend on its `secret_bits`.
    """

    def __init__(
        self,
        scheme: Scheme | None = None,
        *,
        length: int,
        symbols: int,
        colluders: int = 1,
        security_bits: int = SECURITY_BITS,
    ) -> None:
        scheme = DEFAULT_SCHEME if scheme is None else scheme
        budget = energy_budget(scheme, colluders)
        if isinstance(scheme, Conventional):
            raise ValueError(
                "Conventional keeps its cap with artificial noise, which a wiretap code gives no "
                "credit: use Constructive with the same max_leak_bits"
            )
        self.length = checks.whole("length", length, 1, MAX_BLOCK_BITS)
        fewest = math.ceil(self.length / math.log2(scheme.order))
        self.energy = budget * checks.whole("symbols", symbols, fewest)
        self.sacrificed_bits = sacrificed_bits(self.energy, security_bits)
        self.secret_bits = self.length - FRAMING_BITS - self.sacrificed_bits
        if self.secret_bits < 1:
            raise ValueError(
                f"no bit is secret: a block of {self.length:,} needs {self.sacrificed_bits:,} "
                f"random ones and {FRAMING_BITS} for its head and checksum. Lower max_leak_bits, "
                "colluders or security_bits, or use longer blocks"
            )

    def __repr__(self) -> str:
        return f"<WiretapCode: {self.secret_bits} of {self.length} bits>"

    def encode(self, bits: Any) -> np.ndarray:
        """From (..., secret_bits) to (..., length), differently each time.

        Never send one result twice: the Eve's energies would add. Encode again instead.
        """
        bits = as_bits(bits, self.secret_bits)
        blocks = np.empty((*bits.shape[:-1], self.length), np.uint8)
        for index in np.ndindex(bits.shape[:-1]):
            blocks[index] = seal(bits[index], self.sacrificed_bits)
        return blocks

    def decode(self, bits: Any) -> tuple[np.ndarray, np.ndarray]:
        """The messages, and for each whether its checksum held. One that did not is zeros."""
        bits = as_bits(bits, self.length)
        messages = np.zeros((*bits.shape[:-1], self.secret_bits), np.uint8)
        ok = np.zeros(bits.shape[:-1], bool)
        for index in np.ndindex(ok.shape):
            head = head_of(bits[index])
            if head is not None and head.sacrificed == self.sacrificed_bits:
                messages[index], ok[index] = unseal(bits[index], head), True
        return messages, ok[()]
