"""The options that every scheme has, and what its class says of itself."""

import dataclasses
import inspect
from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np

from .._support import checks
from .._support.checks import OneOrEach
from .._support.grid import QAM_ORDERS
from .._support.units import from_db

_MAX_THREADS = 256


@dataclasses.dataclass(frozen=True, kw_only=True)
class SchemeOptions:
    """All of a `Scheme` that its solvers and their checks read.

    Args:
        ir_snr_db: The SNR that each IR must get, in dB. One value, or one for each IR.
        order: The number of symbols, M. It is 2 to 64 for PSK, and 16, 64 or 256 for QAM.
        modulation: Either "psk" or "qam". The radio link takes only PSK.
        ir_noise: The IRs' thermal noise power, linear. One value, or one for each IR.
        eve_noise: The Eves' thermal noise power, linear. One value, or one for each Eve.
        solver: Either "native", the C++ core, or "cvxpy", the slow reference.
        threads: How many threads the native solver uses. Results do not depend on it.
    """

    ir_snr_db: OneOrEach = 10.0
    order: int = 4
    modulation: str = "psk"
    ir_noise: OneOrEach = 1.0
    eve_noise: OneOrEach = 1.0
    solver: str = "native"
    threads: int = 1

    revision: ClassVar[int] = 1
    """Raise it when answers change, so that no study reuses the outcomes of the old ones."""
    is_phase_equivariant: ClassVar[bool] = True
    """Whether turning all symbols by one angle only turns the samples by it."""
    checks_own_answers: ClassVar[bool] = False
    """Whether the batched methods take any input, and return a `Design` that needs no check."""
    caps_each_symbol: ClassVar[bool] = False
    """Whether every symbol keeps to `max_leak_bits` with no credit for artificial noise."""
    # The names of the methods that a user's class solves with. Our schemes have none.
    _beam_method: ClassVar[str] = ""
    _symbol_method: ClassVar[str] = ""
    _methods_with_rng: ClassVar[frozenset[str]] = frozenset()

    def __post_init__(self) -> None:
        _check_overrides(type(self))
        if cap_of(self) is not None:
            checks.one_or_each("max_leak_bits", cap_of(self), checks.leak_bits)
        if antenna_limit_of(self) is not None:
            checks.decibels("max_antenna_power_db", antenna_limit_of(self))
        self._accept("ir_snr_db", checks.for_irs, checks.decibels)
        self._accept("modulation", checks.choice, ("psk", "qam"))
        if self.modulation == "psk":
            self._accept("order", checks.whole, 2, checks.MAX_ORDER)
        elif checks.number("order", self.order) in QAM_ORDERS:
            self._accept("order", checks.whole, 2)
        else:
            raise ValueError(f"QAM's order must be 16, 64 or 256, not {self.order}")
        self._accept("ir_noise", checks.for_irs, checks.positive)
        self._accept("eve_noise", checks.one_or_each, checks.positive)
        self._accept("solver", checks.choice, ("native", "cvxpy"))
        self._accept("threads", checks.whole, 1, _MAX_THREADS)

    def has_beam(self, irs: int = 1) -> bool:
        """Whether one beam times the symbol makes the samples for so many IRs, as in a `Design`."""
        return self._solves_for_beams(irs) and not self.is_random

    @property
    def sends_noise(self) -> bool:
        """Whether designs may have noise beams. A class with its own `solve` is taken to."""
        return False

    @property
    def is_slow(self) -> bool:
        """Whether a design could starve a radio. A class with its own `solve` is taken to."""
        return self.solver == "cvxpy"

    @property
    def is_random(self) -> bool:
        """Whether each symbol's samples rest on a secret choice, as where a method takes `rng`."""
        used = {self._beam_method, self._symbol_method}
        return self._has_random_regions or bool(used & self._methods_with_rng)

    @property
    def _has_random_regions(self) -> bool:
        return False

    @property
    def _has_own_methods(self) -> bool:
        return bool(self._beam_method or self._symbol_method)

    def _solves_for_beams(self, irs: int) -> bool:
        """Whether an answer for the symbol 1 is turned by the symbol that is sent."""
        is_linear = self.is_phase_equivariant or bool(self._beam_method) or not self._symbol_method
        return irs == 1 and self.modulation == "psk" and is_linear

    def _accept(self, name: str, check: Callable[..., Any], *limits: Any) -> None:
        checks.accept(self, name, check, *limits)

    def _options_for_each(self, who: str) -> list[str]:
        """Those of its options that take one value, or one for each "ir" or "eve"."""
        names = [f"{who}_{each}" for each in ("snr_db", "noise", "error")]
        names += ["max_leak_bits"] * (who == "eve")
        return [name for name in names if getattr(self, name, None) is not None]

    def _for_each_eve(self, name: str, eves: int) -> np.ndarray:
        return checks.spread(name, getattr(self, name), eves)

    def _for_each_ir(self, name: str, irs: int) -> np.ndarray:
        return checks.spread(name, getattr(self, name), irs, "IRs")

    def _noise_powers(self, irs: int, eves: int) -> np.ndarray:
        return np.r_[self._for_each_ir("ir_noise", irs), self._for_each_eve("eve_noise", eves)]

    def _ir_thresholds(self, irs: int) -> np.ndarray:
        """The amplitudes that meet `ir_snr_db`, over those of the noise."""
        return np.sqrt(from_db(self._for_each_ir("ir_snr_db", irs)))

    def _ir_amplitudes(self, irs: int) -> np.ndarray:
        return np.sqrt(self._for_each_ir("ir_noise", irs)) * self._ir_thresholds(irs)

    def _eve_snrs(self, eves: int) -> np.ndarray:
        """The most SINR that each Eve may get, or infinity."""
        if cap_of(self) is None:
            return np.full(eves, np.inf)
        return np.expm1(np.log(2) * self._for_each_eve("max_leak_bits", eves))


def options_in(scheme: SchemeOptions) -> dict[str, Any]:
    return {
        each.name: getattr(scheme, each.name) for each in dataclasses.fields(scheme) if each.init
    }


def cap_of(scheme: SchemeOptions) -> OneOrEach | None:
    """A scheme's `max_leak_bits`, if it has any."""
    return getattr(scheme, "max_leak_bits", None)


def budget_of(scheme: SchemeOptions) -> float | None:
    """A scheme's `power_budget_db`, if it has any."""
    return getattr(scheme, "power_budget_db", None)


def antenna_limit_of(scheme: SchemeOptions) -> float | None:
    """A scheme's `max_antenna_power_db`, if it has any."""
    return getattr(scheme, "max_antenna_power_db", None)


def _check_overrides(kind: type[SchemeOptions]) -> None:
    """A dataclass would ignore these, and so run with other options than the class shows."""
    for field in dataclasses.fields(kind):
        owner = next((each for each in kind.__mro__ if field.name in vars(each)), None)
        if owner and not (
            "__dataclass_fields__" in vars(owner) and field.name in inspect.get_annotations(owner)
        ):
            raise TypeError(
                f"{owner.__name__} sets the option {field.name}, which has no effect unless it has "
                f"a type, as in `{field.name}: float = …`, and the class has "
                "@dataclass(frozen=True, kw_only=True)"
            )
