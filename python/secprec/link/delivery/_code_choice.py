"""Which LDPC code a frame takes, and how many of a block's bits go to the wiretap code."""

import bisect
import functools
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..._support import checks
from ..._support.log import warn_once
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
from .._options import LEAK_BUDGETS, TransmitterOptions
from ..leakage import Plan
from ._frame_code import BLOCK_SYMBOLS, FrameCode, frame_code
from ._rates import RateControl

# Whether a further IR decodes its own block depends on this one too, and shows in its retries.
_ACK_LEAK_BITS = 2
# Unless a margin is asked for, it is the first of these for which the cap leaves room.
_MARGINS = (3.0, 2.0, 1.5, 1.0)
# A frame's own symbols bring a little more or less than the plan's bound.
_OVER_THE_PLAN = 1.1
_WITHOUT = "To deliver without secrecy, say so with secrecy=False or --no-secrecy"


class BlockLayout(NamedTuple):
    """What all the blocks of one frame share."""

    code: FrameCode
    sacrificed_bits: int
    encryption_bytes: int
    margin: float = 1.0
    energy_budget: float = 0.0
    """What the block may bring one listed Eve, over her noise. It includes the margin."""

    @property
    def room(self) -> int:
        """How many bytes of a segment's data fit in the block."""
        return self.code.room(self.sacrificed_bits) - self.encryption_bytes


class _ForScheme(NamedTuple):
    scheme: Scheme
    margin: float
    rates: list[int]
    """Those that leave room for data, at the scheme's cap."""
    snrs_db: list[float]
    """Each IR's target."""


class CodeChoice:
    """Its choices rest on reports and acknowledgements, and so tell nothing of the data."""

    def __init__(self, options: TransmitterOptions) -> None:
        self.is_secret = options.secrecy is None or checks.switch("secrecy", options.secrecy)
        self.security_bits = checks.whole(
            "security_bits", options.security_bits, 1, MAX_SECURITY_BITS
        )
        self.colluders = checks.eves(checks.whole("colluders", options.colluders, 1))
        self.leak_budget = checks.choice("leak_budget", options.leak_budget, LEAK_BUDGETS)
        if self.leak_budget == "adaptive" and not self.is_secret:
            raise ValueError("an adaptive leak_budget sizes the wiretap code, so it needs secrecy")
        self._margins: tuple[float, ...] = _MARGINS
        if options.leak_margin is not None:
            self._margins = (checks.number("leak_margin", options.leak_margin, 1, 1e6),)
        rate = checks.choice("code_rate", options.code_rate, ("auto", *RATES))
        self._rates = [number for number, each in enumerate(RATES) if rate in ("auto", each)]
        self._irs = int(options.irs)
        self._encryption_bytes = ENCRYPTION_BYTES if options.encrypt else 0
        self._known: _ForScheme | None = None
        self._last_plans: dict[FrameCode, tuple[Plan, Plan]] = {}
        """The last that was budgeted with each code, and what became of it."""
        self._last_layout: tuple[Scheme, bytes, BlockLayout] | None = None
        """With the scheme and the budgets that it was for."""

    def scheme_for(self, scheme: Scheme) -> Scheme:
        """The scheme to use. Raises if it leaves no room for data."""
        if (margin := self._for(scheme).margin) < self._margins[0]:
            warn_once(
                f"the cap leaves no room for the usual leak_margin of {self._margins[0]:g}, so the "
                f"margin is {margin:g}: lower max_leak_bits"
            )
        return secret_form(scheme) if self.is_secret else scheme

    def budgeted(self, plan: Plan, controls: Mapping[int, RateControl]) -> Plan:
        """Raises adaptive budgets to the plan's bounds, as far as a block has room."""
        if self.leak_budget == "fixed" or not plan.leaks or plan.overshoot <= 1:
            return plan
        code = self._code(plan.scheme, controls)
        if (last := self._last_plans.get(code)) is None or last[0] is not plan:
            self._last_plans[code] = last = plan, self._raised(plan, code)
        return last[1]

    def choose(self, plan: Plan, controls: Mapping[int, RateControl]) -> BlockLayout:
        """`controls` are by IR."""
        scheme, budgets = plan.scheme, b"" if plan.budgets is None else plan.budgets.tobytes()
        code, last = self._code(scheme, controls), self._last_layout
        if not (last and last[0] is scheme and last[1] == budgets and last[2].code is code):
            layout = self._layout(code, scheme, self._for(scheme).margin, plan.budgets)
            self._last_layout = last = scheme, budgets, layout
        return last[2]

    def _raised(self, plan: Plan, code: FrameCode) -> Plan:
        assert plan.budgets is not None
        bound, margin = (
            float(np.max([leak.bound for leak in plan.leaks])),
            self._for(plan.scheme).margin,
        )
        most_bits = 8 * (code.room(0) - self._encryption_bytes - DIGEST_BYTES) - self._ack_bits
        sharing = min(self.colluders, len(plan.leaks))
        most = _most_energy(most_bits, self.security_bits) / (margin * BLOCK_SYMBOLS * sharing)
        budgets = np.maximum(plan.budgets, min(_OVER_THE_PLAN * bound, most))
        # With unequal caps, the highest of them and a raised one may be too much together.
        has_room = self._layout(code, plan.scheme, margin, budgets).room >= DIGEST_BYTES
        return replace(plan, budgets=budgets) if has_room else plan

    @property
    def _ack_bits(self) -> int:
        return _ACK_LEAK_BITS * (self._irs - 1)

    def _code(self, scheme: Scheme, controls: Mapping[int, RateControl]) -> FrameCode:
        """The frame takes the rate of the IR that needs the lowest."""
        _, _, rates, snrs_db = self._for(scheme)
        rate = min(each.choose(scheme.order, snrs_db[ir], rates) for ir, each in controls.items())
        return frame_code(scheme.order, rate)

    def _layout(
        self, code: FrameCode, scheme: Scheme, margin: float, budgets: np.ndarray | None = None
    ) -> BlockLayout:
        """For the scheme's cap, or for the Eves' `budgets` where those are higher."""
        if not self.is_secret:
            return BlockLayout(code, 0, self._encryption_bytes)
        highest = np.sort(() if budgets is None else budgets)[::-1]
        try:
            one, pooled = (
                margin * BLOCK_SYMBOLS * max(energy_budget(scheme, eves), highest[:eves].sum())
                for eves in (1, self.colluders)
            )
        except ValueError as problem:
            raise ValueError(f"{problem}. {_WITHOUT}") from None
        sacrificed = sacrificed_bits(pooled, self.security_bits) + self._ack_bits
        return BlockLayout(code, sacrificed, self._encryption_bytes, margin, float(one))

    def _for(self, scheme: Scheme) -> _ForScheme:
        if (known := self._known) is None or known.scheme is not scheme:
            self._known = known = self._work_out(scheme)
        return known

    def _work_out(self, scheme: Scheme) -> _ForScheme:
        bits_in(scheme.order)
        codes = [frame_code(scheme.order, rate) for rate in self._rates]
        for margin in self._margins:
            layouts = [self._layout(code, scheme, margin) for code in codes]
            if usable := [each.code.rate_number for each in layouts if each.room >= DIGEST_BYTES]:
                snrs_db = np.full(self._irs, scheme.ir_snr_db).tolist()
                return _ForScheme(scheme, margin, usable, snrs_db)
        most = 8 * (layouts[-1]._replace(sacrificed_bits=0).room - DIGEST_BYTES)
        raise ValueError(
            f"no bits are secret: the cap takes {layouts[-1].sacrificed_bits:,} random bits in "
            f"each block, and at rate {RATES[self._rates[-1]]} there is room for {most:,}. Lower "
            f"max_leak_bits, {'leak_margin, ' * (margin > 1)}colluders or security_bits. {_WITHOUT}"
        )


@functools.cache
def _most_energy(bits: int, security_bits: int) -> int:
    """The largest energy at an Eve that `bits` cover. Each unit of it takes more than one bit."""
    needed = functools.partial(sacrificed_bits, security_bits=security_bits)
    return bisect.bisect_left(range(bits), bits, key=needed) - 1
