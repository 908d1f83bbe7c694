"""Options that several schemes share: bounds on channel error, and a cap on what Eves hear."""

from dataclasses import dataclass

import numpy as np

from .._support import checks
from .._support.checks import OneOrEach
from .._support.units import from_db
from ._masking import MaskableScheme


@dataclass(frozen=True, kw_only=True)
class RobustScheme(MaskableScheme):
    """Constraints hold for every channel within some distance of its estimate.

    Args:
        ir_error: Be robust to a CSI error of up to this norm at the IRs. It is in the channel's own
            unit: one value, or one for each IR.
        eve_error: Be robust to a CSI error of up to this norm at the Eves. It is in the channel's
            own unit: one value, or one for each Eve.
    """

    ir_error: OneOrEach = 0.0
    eve_error: OneOrEach = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        self._accept("ir_error", checks.for_irs, checks.not_negative)
        self._accept("eve_error", checks.one_or_each, checks.not_negative)
        if self.modulation == "qam" and np.any(self.ir_error):
            raise ValueError(
                "QAM has no form that is robust to ir_error: an inner level is one exact value, "
                "which any error misses"
            )

    @property
    def _is_robust(self) -> bool:
        return bool(np.any(self.ir_error) or np.any(self.eve_error))

    @property
    def _needs_bounded_mask(self) -> bool:
        return self._is_robust

    def _errors(self, irs: int, eves: int) -> np.ndarray:
        return np.r_[self._for_each_ir("ir_error", irs), self._for_each_eve("eve_error", eves)]


@dataclass(frozen=True, kw_only=True)
class CappedScheme(RobustScheme):
    """Holds each listed Eve's SINR under a cap.

    Args:
        eve_snr_db: The Eves' threshold, in dB. Here it is the highest SINR that each may get: one
            value, or one for each Eve. Give either this or `max_leak_bits`.
        max_leak_bits: The most that a listed Eve may learn from a symbol, in bits. It caps her SINR
            at 2^bits − 1, so 0 is a null. One value, or one for each Eve.
    """

    eve_snr_db: OneOrEach | None = None
    max_leak_bits: OneOrEach | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if (self.eve_snr_db is None) == (self.max_leak_bits is None):
            raise ValueError(
                f"{type(self).__name__} needs exactly one of eve_snr_db and max_leak_bits"
            )
        if self.max_leak_bits is None:
            self._accept("eve_snr_db", checks.one_or_each, checks.decibels)
        else:
            self._accept("max_leak_bits", checks.one_or_each, checks.leak_bits)
            nulls, errors = np.equal(self.max_leak_bits, 0), np.greater(self.eve_error, 0)
            # Lists of two lengths are refused once the number of Eves is known.
            if (nulls.shape == errors.shape or not nulls.ndim * errors.ndim) and np.any(
                nulls & errors
            ):
                raise ValueError("no null holds under eve_error: give a max_leak_bits above 0")

    def _eve_snrs(self, eves: int) -> np.ndarray:
        if self.max_leak_bits is None:
            return from_db(self._for_each_eve("eve_snr_db", eves))
        return super()._eve_snrs(eves)
