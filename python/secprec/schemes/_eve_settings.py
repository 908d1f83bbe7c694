"""Options that several schemes share: bounds on channel error, and a cap on what Eves hear."""

import math
from dataclasses import dataclass

import numpy as np

from .. import _checks
from .._checks import OneOrEach
from .._units import from_db
from ._masking import MaskableScheme


@dataclass(frozen=True, kw_only=True)
class RobustScheme(MaskableScheme):
    """Constraints hold for every channel within `ir_error` or `eve_error` of its estimate."""

    ir_error: float = 0.0
    eve_error: OneOrEach = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        self._accept("ir_error", _checks.not_negative)
        self._accept("eve_error", _checks.one_or_each, _checks.not_negative)

    @property
    def _is_robust(self) -> bool:
        return self.ir_error > 0 or bool(np.any(self.eve_error))

    @property
    def _needs_bounded_mask(self) -> bool:
        return self._is_robust

    def _errors(self, eves: int) -> np.ndarray:
        """The IR's bound, then each Eve's."""
        return np.r_[self.ir_error, self._for_each_eve("eve_error", eves)]


@dataclass(frozen=True, kw_only=True)
class CappedScheme(RobustScheme):
    """Holds each Eve's SINR under `eve_snr_db`, or so that log2(1 + SINR) ≤ `max_leak_bits`."""

    eve_snr_db: OneOrEach | None = None
    max_leak_bits: OneOrEach | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if (self.eve_snr_db is None) == (self.max_leak_bits is None):
            raise ValueError(
                f"{type(self).__name__} needs exactly one of eve_snr_db and max_leak_bits"
            )
        if self.max_leak_bits is None:
            self._accept("eve_snr_db", _checks.one_or_each, _checks.decibels)
        else:
            self._accept("max_leak_bits", _checks.one_or_each, _leak_bits)

    def _eve_snrs(self, eves: int) -> np.ndarray:
        if self.max_leak_bits is None:
            return from_db(self._for_each_eve("eve_snr_db", eves))
        return np.expm1(math.log(2) * self._for_each_eve("max_leak_bits", eves))


def cap_of(scheme: object) -> OneOrEach | None:
    """A scheme's `max_leak_bits`, if it has any."""
    return scheme.max_leak_bits if isinstance(scheme, CappedScheme) else None


def _leak_bits(name: str, value: float) -> float:
    if _checks.number(name, value) == 0:
        raise ValueError(f"{name} must be above 0; ZeroForcing is the scheme that leaks nothing")
    return _checks.number(name, value, 1e-12, 64)
