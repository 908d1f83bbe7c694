"""The last check before the air, which is on the very samples, whatever scheme made them."""

import contextlib
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._support import checks
from ..._support.units import from_db
from ...schemes import SecretNoise, power_limit
from ...waveforms import FrameWriter, Header, Outputs
from .._options import TransmitterOptions
from .._state import Diagnosis, State
from ..leakage import Leak, Plan, bits_of, bits_of_any_samples, overshoot
from ._diagnosis import why_over
from ._peak_reduction import with_lower_peaks
from ._precoding import Precoded, precoded

_FOR_NO_DESIGN = "Use more antennas, list fewer Eves, or ask less of the scheme"
_OVER_POWER = Diagnosis(
    "the design needs more than max_power_db", "Raise max_power_db, or lower ir_snr_db"
)


class Muted(Exception):
    """The payload must not be sent. `reason` is what it is counted under."""

    def __init__(self, reason: str, why: Diagnosis, headroom_db: float | None = None) -> None:
        super().__init__(f"muted, as {why.text}")
        self.reason, self.headroom_db = reason, headroom_db
        self.state = State("muted", str(self), why.advice)


class ApprovedPayload(NamedTuple):
    """A payload that may be sent."""

    writer: FrameWriter
    symbols: np.ndarray
    """What that writer was given."""
    power: float
    headroom_db: float
    """Below 0 if the payload has been backed off by so much."""
    leak_bits: float | None
    """The most that a listed Eve can learn of a symbol, if that was worked out."""
    has_artificial_noise: bool


class Guard:
    def __init__(self, options: TransmitterOptions) -> None:
        self._max_power = power_limit(options.max_power_db)
        self._back_off = checks.switch("back_off", options.back_off)
        is_adaptive = options.leak_budget == "adaptive"
        self._limit = "what a block has room for" if is_adaptive else "her cap"
        self._is_robust = options.error_outage is not None
        self._noise = SecretNoise(seed=options.noise_seed)

    def check_design(self, plan: Plan) -> None:
        """One symbol with no solution costs its whole frame."""
        if not plan.is_feasible:
            name = plan.status.name.lower()
            raise Muted(name, Diagnosis(f"the design is {name}", _FOR_NO_DESIGN))
        if plan.power > self._max_power:
            raise Muted("over_power", _OVER_POWER)

    def check_leaks(self, plan: Plan, leaks: Sequence[Leak]) -> None:
        if plan.budgets is not None and not overshoot(leaks, plan.budgets) <= 1:
            raise Muted("over_cap", why_over(plan, leaks, self._limit))

    def write(
        self, header: Header, symbols: np.ndarray, plan: Plan, outputs: Outputs
    ) -> ApprovedPayload:
        """Writes a frame with (IRs, count) symbol numbers, and checks its samples.

        If it raises `Muted`, the outputs hold what must not go, and the caller writes over them.
        """
        made = precoded(plan, symbols, self._noise)
        approved = self._written(header, plan, made, plan.writer, outputs)
        if approved.headroom_db >= 0:
            return approved
        if not self._is_robust and (lowered := with_lower_peaks(plan, made)):
            writer = plan.new_writer(listeners=plan.listeners, fills_all_carriers=True)
            # The correction may fail a check which the plain payload passed.
            with contextlib.suppress(Muted):
                other = self._written(header, lowered.plan, lowered, writer, outputs)
                if other.headroom_db >= 0:
                    return other
                approved = max(approved, other, key=lambda each: each.headroom_db)
        if not (self._back_off and math.isfinite(approved.headroom_db)):
            raise Muted("out_of_reach", out_of_reach(approved.headroom_db), approved.headroom_db)
        scale = from_db(approved.headroom_db / 2)
        approved.writer.write(header, approved.symbols * np.float32(scale), outputs)
        return approved._replace(power=approved.power * scale**2)

    def _written(
        self, header: Header, plan: Plan, made: Precoded, writer: FrameWriter, outputs: Outputs
    ) -> ApprovedPayload:
        """Checks all but the DACs' range."""
        self.check_design(made.plan)
        symbols, leaks = made.plain, plan.leaks
        if plan.budgets is not None or made.with_noise is None:
            written = writer.write(header, symbols, outputs)
        if plan.budgets is not None:
            leaks = plan.leaks_of(written, made.plan, symbols.shape[1])
            self.check_leaks(plan, leaks)
        if made.with_noise is not None:
            writer, symbols = plan.writer_with_noise, made.with_noise
            written = writer.write(header, symbols, outputs)
        to_bits = bits_of if plan.has_beam else bits_of_any_samples
        bits = to_bits(max([leak.bound for leak in leaks])) if leaks else None
        return ApprovedPayload(
            writer, symbols, made.plan.power, written.headroom_db, bits, made.plan.sends_noise
        )


def out_of_reach(headroom_db: float) -> Diagnosis:
    return Diagnosis(
        f"the target is {-headroom_db:.1f} dB out of the radio's reach",
        "Raise the transmit gain by that much, or lower ir_snr_db",
    )
