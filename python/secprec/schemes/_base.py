"""The interface that blocks, studies and commands know a scheme by."""

import abc
import dataclasses
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._support import checks
from .._support.checks import OneOrEach
from .._support.grid import QAM_ORDERS, on_grid
from .._support.scales import check_noise_powers
from .._support.units import from_db
from ._arrays import as_batch, flat, numeric, runs_of
from ._design import Design, Transmission, reshaped, times_symbols
from ._secret_noise import SecretNoise
from ._symbols import exact_symbols

_MAX_THREADS = 256


@dataclasses.dataclass(frozen=True, kw_only=True)
class Scheme(abc.ABC):
    """Settings that turn channels into what to send. It never changes, so threads may share it."""

    ir_snr_db: OneOrEach = 10.0
    order: int = 4
    modulation: str = "psk"
    ir_noise: OneOrEach = 1.0
    eve_noise: OneOrEach = 1.0
    solver: str = "native"
    threads: int = 1

    def __post_init__(self) -> None:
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

    def design(self, h_ir: ArrayLike, h_eves: ArrayLike | None = None) -> Design:
        """The least-power design for one IR with PSK, and channels of (..., N) and (..., K, N).

        A receiver hears hᵀx, with no conjugate. Leading axes broadcast against each other.
        """
        if self.modulation == "qam":
            raise ValueError("with QAM no one design serves every symbol: use transmit")
        irs, eves, shape = as_batch(h_ir, h_eves)
        self._check_batch(irs, eves)
        design = self._design(irs, eves)
        return design if len(shape) == 1 else reshaped(design, shape)

    def transmit(
        self,
        h_irs: ArrayLike,
        h_eves: ArrayLike | None,
        symbols: ArrayLike,
        *,
        noise: SecretNoise | None = None,
    ) -> Transmission:
        """The least-power samples for channels of (..., U, N) and (..., K, N) and symbols (..., U).

        Leading axes broadcast. A PSK symbol counts by its phase, and a QAM symbol must be on the
        grid of unit mean power. An IR whose symbol is zero gets a null. `noise` is the source of
        any artificial noise; by default a fresh, secret one.
        """
        given = numeric("symbols", symbols)
        irs, eves, shape = as_batch(h_irs, h_eves, symbols=given.shape)
        self._check_batch(irs, eves)
        wanted = np.ascontiguousarray(flat(given, np.complex128, shape, 1))
        return Transmission.of(self._transmit(irs, eves, wanted), wanted, shape, noise)

    def margins(
        self, design: Design | Transmission, h_ir: ArrayLike, h_eves: ArrayLike | None = None
    ) -> np.ndarray:
        """(..., U+K): how far inside its constraint each receiver is on these channels.

        `h_ir` is as for the `design` or `transmit` that gave the first argument. The IRs come
        first, and the unit is the amplitude of each receiver's thermal noise. Below 0 the
        constraint is broken. A receiver on whom the scheme puts none has infinity.
        """
        if isinstance(design, Transmission):
            sent, symbols = design.data, exact_symbols(design.symbols, self.order, self.modulation)
            irs, eves, shape = as_batch(h_ir, h_eves, symbols=symbols.shape[-1:])
        else:
            sent, symbols = design.weights, np.ones(1)
            irs, eves, shape = as_batch(h_ir, h_eves)
        self._check_batch(irs, eves)
        channels = np.concatenate([irs, eves], axis=1)
        channels = channels.reshape(*shape, *channels.shape[1:])
        channels = channels / np.sqrt(self._noise_powers(irs.shape[1], eves.shape[1]))[:, None]
        with np.errstate(invalid="ignore"):
            points = (channels @ sent[..., None])[..., 0]
            jamming = np.sum(np.abs(channels @ design.noise) ** 2, axis=-1)
            return self._margins(points, jamming, symbols)

    def check_size(self, *, antennas: int, eves: int, irs: int = 1) -> None:
        """Raises ValueError unless the scheme can serve so many antennas, listed Eves and IRs."""
        if (antennas, irs, eves) not in self._checked_sizes:
            self._check_size(checks.antennas(antennas), checks.irs(irs), checks.eves(eves))
            self._checked_sizes.add((antennas, irs, eves))

    @property
    def sends_noise(self) -> bool:
        """Whether designs have noise beams."""
        return False

    @property
    def is_slow(self) -> bool:
        """Whether one design can take long enough to starve a radio."""
        return self.solver == "cvxpy"

    @abc.abstractmethod
    def _design(self, irs: np.ndarray, eves: np.ndarray) -> Design:
        """Designs for arrays of one complex type, of shapes (B, 1, N) and (B, K, N)."""

    def _transmit(self, irs: np.ndarray, eves: np.ndarray, symbols: np.ndarray) -> Design:
        """The weights are the samples for (B, U) symbols. Here, for one IR with PSK."""
        starts, runs = runs_of(irs, eves)
        design = self._design(irs[starts], eves[starts])[runs]
        return times_symbols(design, exact_symbols(symbols[:, 0], self.order, self.modulation))

    def _scales(self, irs: np.ndarray, eves: np.ndarray) -> np.ndarray:
        """(B, U): what a QAM symbol of size 1 is meant to arrive as."""
        return np.broadcast_to(self._ir_amplitudes(irs.shape[1]), irs.shape[:2])

    def _margins(self, points: np.ndarray, jamming: np.ndarray, symbols: np.ndarray) -> np.ndarray:
        """From (..., U+K) points and jamming over unit noise. Here only the IRs are bound."""
        count = symbols.shape[-1]
        own, snr_db = points[..., :count], self._for_each_ir("ir_snr_db", count)
        if self.modulation == "psk":
            depths = self._wedge_depth(own * symbols.conj(), snr_db)
        else:
            senses, misses = on_grid(symbols, self.order)[1], own - from_db(snr_db / 2) * symbols
            parts = np.stack([misses.real, misses.imag], axis=-1)
            depths = np.where(senses == 0, -np.abs(parts), senses * parts).min(axis=-1)
        margins = np.full(points.shape, np.inf)
        margins[..., :count] = np.where(symbols == 0, -np.abs(own), depths)
        return margins

    def _wedge_depth(self, points: np.ndarray, snr_db: Any) -> np.ndarray:
        """The distance inside the nearer edge of the constructive wedge."""
        angle = math.pi / self.order
        along = points.real - from_db(snr_db / 2)
        return math.sin(angle) * along - math.cos(angle) * np.abs(points.imag)

    def _check_batch(self, irs: np.ndarray, eves: np.ndarray) -> None:
        self.check_size(antennas=irs.shape[2], irs=irs.shape[1], eves=eves.shape[1])
        if eves.shape[1] and not self.__dict__.get("_is_noise_checked"):
            self.__dict__["_is_noise_checked"] = check_noise_powers(self.ir_noise, self.eve_noise)

    def _check_size(self, antennas: int, irs: int, eves: int) -> None:
        for name in (field.name for field in dataclasses.fields(self)):
            if isinstance(getattr(self, name), tuple):
                if name.startswith("ir_"):
                    self._for_each_ir(name, irs)
                else:
                    self._for_each_eve(name, eves)

    def _check_one_ir(self, irs: int, reason: str) -> None:
        if irs > 1:
            raise ValueError(
                f"{type(self).__name__} serves one IR, not {irs}, as {reason}. Use Constructive, "
                "ZeroForcing or Linear"
            )

    @property
    def _checked_sizes(self) -> set[tuple[int, int, int]]:
        return self.__dict__.setdefault("_sizes", set())

    def _accept(self, name: str, check: Callable[..., Any], *limits: Any) -> None:
        checks.accept(self, name, check, *limits)

    def _for_each_eve(self, name: str, eves: int) -> np.ndarray:
        return checks.spread(name, getattr(self, name), eves)

    def _for_each_ir(self, name: str, irs: int) -> np.ndarray:
        return checks.spread(name, getattr(self, name), irs, "IRs")

    def _noise_powers(self, irs: int, eves: int) -> np.ndarray:
        return np.r_[self._for_each_ir("ir_noise", irs), self._for_each_eve("eve_noise", eves)]

    def _ir_amplitudes(self, irs: int) -> np.ndarray:
        snrs = from_db(self._for_each_ir("ir_snr_db", irs))
        return np.sqrt(self._for_each_ir("ir_noise", irs) * snrs)

    def __getstate__(self) -> dict[str, Any]:
        """Only the settings travel to other processes, not what was cached from them."""
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}


def check_scheme(scheme: Any, antennas: int, eves: int, irs: int = 1) -> Scheme:
    if not isinstance(scheme, Scheme):
        raise TypeError(f"scheme must be a scheme, such as secprec.MaxRatio(), not {scheme!r}")
    scheme.check_size(antennas=antennas, eves=eves, irs=irs)
    return scheme


def warn_of_noise(scheme: Scheme, eves: int) -> None:
    """Each run and each block asks once, in place of each of its designs."""
    if eves:
        check_noise_powers(scheme.ir_noise, scheme.eve_noise)
        scheme.__dict__["_is_noise_checked"] = True


def has_one_design(scheme: Scheme, irs: int) -> bool:
    """Whether the samples are one beam times the symbol, or else differ for each symbol."""
    return irs == 1 and scheme.modulation == "psk"
