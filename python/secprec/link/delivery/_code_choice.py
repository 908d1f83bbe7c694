"""Which LDPC code a frame takes, and how many of a block's bits go to the wiretap code."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ..._support import checks
from ...coding import (
    DIGEST_BYTES,
    ENCRYPTION_BYTES,
    MAX_SECURITY_BITS,
    RATES,
    energy_budget,
    sacrificed_bits,
    secret_form,
)
from ...detection import bits_in
from ...schemes import Scheme
from .._options import TransmitterOptions
from ..leakage import ActivePrecoder
from ._frame_code import BLOCK_SYMBOLS, FrameCode, frame_code
from ._rates import RateControl

# Whether a further IR decodes her own block depends on this one too, and shows in her retries.
_ACK_LEAK_BITS = 2
_WITHOUT = "To deliver without secrecy, say so with secrecy=False or --no-secrecy"


class BlockLayout(NamedTuple):
    """What all the blocks of one frame share."""

    code: FrameCode
    sacrificed_bits: int
    encryption_bytes: int

    @property
    def room(self) -> int:
        """For a segment's data, in bytes."""
        return self.code.room(self.sacrificed_bits) - self.encryption_bytes


class CodeChoice:
    def __init__(self, options: TransmitterOptions) -> None:
        self.is_secret = options.secrecy is None or checks.switch("secrecy", options.secrecy)
        self.security_bits = checks.whole(
            "security_bits", options.security_bits, 1, MAX_SECURITY_BITS
        )
        self.colluders = checks.eves(checks.whole("colluders", options.colluders, 1))
        rate = checks.choice("code_rate", options.code_rate, ("auto", *RATES))
        self._rates = [number for number, each in enumerate(RATES) if rate in ("auto", each)]
        self._irs = int(options.irs)
        self._encryption_bytes = ENCRYPTION_BYTES if options.encrypt else 0
        self._known: tuple[Scheme, dict[int, BlockLayout]] | None = None

    def scheme_for(self, scheme: Scheme) -> Scheme:
        """The scheme to use. Raises if it leaves no room for data."""
        self._layouts_for(scheme)
        return secret_form(scheme) if self.is_secret else scheme

    def choose(self, precoder: ActivePrecoder, controls: Mapping[int, RateControl]) -> BlockLayout:
        """`controls` are by IR. The frame takes the rate of the one who needs the lowest."""
        scheme = precoder.scheme
        layouts, snrs_db = self._layouts_for(scheme), np.full(self._irs, scheme.ir_snr_db)
        usable = list(layouts)
        return layouts[
            min(each.choose(scheme.order, snrs_db[ir], usable) for ir, each in controls.items())
        ]

    def _layouts_for(self, scheme: Scheme) -> dict[int, BlockLayout]:
        if (known := self._known) is None or known[0] is not scheme:
            bits_in(scheme.order)
            self._known = known = scheme, self._usable(scheme.order, self._sacrificed(scheme))
        return known[1]

    def _sacrificed(self, scheme: Scheme) -> int:
        if not self.is_secret:
            return 0
        try:
            energy = BLOCK_SYMBOLS * energy_budget(scheme, self.colluders)
        except ValueError as problem:
            raise ValueError(f"{problem}. {_WITHOUT}") from None
        return sacrificed_bits(energy, self.security_bits) + _ACK_LEAK_BITS * (self._irs - 1)

    def _usable(self, order: int, sacrificed: int) -> dict[int, BlockLayout]:
        """By the number of each rate that leaves room for data. Raises if none does."""
        layouts = {
            rate: BlockLayout(frame_code(order, rate), sacrificed, self._encryption_bytes)
            for rate in self._rates
        }
        if usable := {rate: each for rate, each in layouts.items() if each.room >= DIGEST_BYTES}:
            return usable
        highest = self._rates[-1]
        most = 8 * (layouts[highest]._replace(sacrificed_bits=0).room - DIGEST_BYTES)
        raise ValueError(
            f"no bits are secret: the cap takes {sacrificed:,} random bits in each block, and at "
            f"rate {RATES[highest]} there is room for {most:,}. Lower "
            f"max_leak_bits, colluders or security_bits. {_WITHOUT}"
        )
