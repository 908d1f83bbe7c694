"""The wiretap code that a scheme's cap allows."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._core import MAX_EVES
from .._support import checks
from .._support.log import warn_once
from .._support.options import explained
from ..schemes import (
    Constructive,
    Scheme,
    cap_of,
    kind_named,
    name_of,
    options_of,
    require_scheme,
    without_jamming,
)
from ._bits import as_bits
from ._block import FRAMING_BITS, MAX_BLOCK_BITS, head_of, seal, unseal
from ._toeplitz import SECURITY_BITS, sacrificed_bits

DEFAULT_SCHEME = Constructive(max_leak_bits=0.05)


def energy_budget(scheme: Scheme, colluders: int) -> float:
    """What a symbol may bring the strongest so many listed Eves together, over their noise."""
    colluders = checks.whole("colluders", colluders, 1, MAX_EVES)
    if require_scheme(scheme).is_random:
        raise ValueError(
            f"{type(scheme).__name__} is random, and the wiretap code's proof needs each block's "
            "samples to depend on that block alone, which cannot be checked of a random scheme: "
            "use Constructive with max_leak_bits"
        )
    bits = cap_of(scheme)
    if bits is None:
        raise ValueError(
            f"{type(scheme).__name__} has no max_leak_bits, so nothing bounds what an informed Eve "
            "gets, and no bit is secret: use Constructive with max_leak_bits"
        )
    caps = np.sort(bits)[-colluders:] if np.ndim(bits) else np.full(colluders, bits)
    return float(np.expm1(math.log(2) * caps).sum())


def with_delivery_defaults(settings: Mapping[str, Any]) -> dict[str, Any]:
    """A scheme's name, as "scheme", and its options, with those that a file gets unless given."""
    settings = {"scheme": name_of(DEFAULT_SCHEME), **settings}
    kind = kind_named(settings["scheme"])
    # An object comes with all its options, and a user's class may have a cap of its own.
    lacks_cap = isinstance(kind, type) and getattr(kind, "max_leak_bits", None) is None
    if lacks_cap and "max_leak_bits" in options_of(kind) and "eve_snr_db" not in settings:
        settings.setdefault("max_leak_bits", cap_of(DEFAULT_SCHEME))
    return settings


def secret_form(scheme: Scheme) -> Scheme:
    """With no credit for artificial noise, `Conventional`'s best design is `Constructive`'s."""
    if (beam := without_jamming(scheme)) is not scheme:
        name = type(scheme).__name__
        warn_once(f"the wiretap code gives artificial noise no credit, so {name} sends none")
    return beam


@explained()
class WiretapCode:
    """Hides a message from listed Eves, by hashing it with fresh random bits.

    A block of k bits holds r random bits ρ and the message m, as v = (m ⊕ t ⊕ T·ρ) ‖ ρ, where t
    and the Toeplitz matrix T are public. If a block brings the Eves at most the energy E, then with
    r = `sacrificed_bits(E, security_bits)`, what they receive is within 2^-security_bits, in total
    variation, of something that does not depend on m. The attributes `secret_bits`,
    `sacrificed_bits` and `energy` are the length of m, r and E.

    Args:
        scheme: The one that sends the blocks. Its `max_leak_bits` must hold for each symbol, which
            a scheme declares by `caps_each_symbol`. It may not be random. None is
            `Constructive(max_leak_bits=0.05)`.
        length: The bits in a block, with its head and its checksum.
        symbols: How many symbols on the air depend on one block, after error correction.
        colluders: How many of the listed Eves may pool their signals.
        security_bits: Each block's bound is 2 to the minus this.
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
        if not scheme.caps_each_symbol:
            raise ValueError(
                f"{type(scheme).__name__} does not cap each symbol's energy, with no credit for "
                "artificial noise, and only the radio link has a guard to do that for it: use "
                "Constructive with the same max_leak_bits, or see Scheme.caps_each_symbol"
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
            if head and head.sacrificed == self.sacrificed_bits and not head.is_encrypted:
                messages[index], ok[index] = unseal(bits[index], head), True
        return messages, ok[()]
