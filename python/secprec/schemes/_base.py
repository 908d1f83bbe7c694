"""The interface that blocks, studies and commands know a scheme by."""

import abc
import dataclasses
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._checks import OneOrEach
from .._scales import check_noise_powers
from .._units import from_db
from ._design import Design, reshaped

_MAX_THREADS = 256


@dataclasses.dataclass(frozen=True, kw_only=True)
class Scheme(abc.ABC):
    """Settings that turn channels into a Design. It never changes, so threads may share it."""

    ir_snr_db: float = 10.0
    order: int = 4
    ir_noise: float = 1.0
    eve_noise: OneOrEach = 1.0
    solver: str = "native"
    threads: int = 1

    def __post_init__(self) -> None:
        self._accept("ir_snr_db", _checks.decibels)
        self._accept("order", _checks.whole, 2, _checks.MAX_ORDER)
        self._accept("ir_noise", _checks.positive)
        self._accept("eve_noise", _checks.one_or_each, _checks.positive)
        self._accept("solver", _checks.choice, ("native", "cvxpy"))
        self._accept("threads", _checks.whole, 1, _MAX_THREADS)

    def design(self, h_ir: ArrayLike, h_eves: ArrayLike | None = None) -> Design:
        """The least-power design for channels of shapes (..., N) and (..., K, N).

        A receiver hears hᵀx, with no conjugate. Leading axes broadcast against each other.
        """
        ir, eves, shape = _as_batch(h_ir, h_eves)
        self.check_size(antennas=ir.shape[1], eves=eves.shape[1])
        design = self._design(ir, eves)
        return design if len(shape) == 1 else reshaped(design, shape)

    def margins(
        self, design: Design, h_ir: ArrayLike, h_eves: ArrayLike | None = None
    ) -> np.ndarray:
        """(..., 1+K): how far inside its constraint each receiver is on these channels.

        The IR comes first, and the unit is the amplitude of each receiver's thermal noise. Below 0
        the constraint is broken. A receiver on whom the scheme puts none has infinity.
        """
        ir, eves, shape = _as_batch(h_ir, h_eves)
        self.check_size(antennas=ir.shape[1], eves=eves.shape[1])
        channels = np.concatenate([ir[:, None], eves], axis=1)
        channels = channels.reshape(*shape, *channels.shape[1:])
        noise = np.r_[self.ir_noise, self._for_each_eve("eve_noise", eves.shape[1])]
        channels = channels / np.sqrt(noise)[:, None]
        with np.errstate(invalid="ignore"):
            points = (channels @ design.weights[..., None])[..., 0]
            jamming = np.sum(np.abs(channels @ design.noise) ** 2, axis=-1)
            return self._margins(points, jamming)

    def check_size(self, *, antennas: int, eves: int) -> None:
        """Raises ValueError unless the scheme can serve this many antennas and listed Eves."""
        if (antennas, eves) not in self._checked_sizes:
            self._check_size(_checks.antennas(antennas), _checks.eves(eves))
            if eves:
                check_noise_powers(self.ir_noise, self.eve_noise)
            self._checked_sizes.add((antennas, eves))

    @property
    def sends_noise(self) -> bool:
        """Whether designs have noise beams."""
        return False

    @property
    def is_slow(self) -> bool:
        """Whether one design can take long enough to starve a radio."""
        return self.solver == "cvxpy"

    @abc.abstractmethod
    def _design(self, ir: np.ndarray, eves: np.ndarray) -> Design:
        """Designs for arrays of one complex type, of shapes (B, N) and (B, K, N)."""

    def _margins(self, points: np.ndarray, jamming: np.ndarray) -> np.ndarray:
        """From (..., 1+K) points and jamming over unit noise. Here only the IR is bound."""
        margins = np.full(points.shape, np.inf)
        margins[..., 0] = self._wedge_depth(points[..., 0], self.ir_snr_db)
        return margins

    def _wedge_depth(self, points: np.ndarray, snr_db: Any) -> np.ndarray:
        """The distance inside the nearer edge of the constructive wedge."""
        angle = math.pi / self.order
        along = points.real - from_db(snr_db / 2)
        return math.sin(angle) * along - math.cos(angle) * np.abs(points.imag)

    def _check_size(self, antennas: int, eves: int) -> None:
        for field in dataclasses.fields(self):
            if isinstance(getattr(self, field.name), tuple):
                self._for_each_eve(field.name, eves)

    @property
    def _checked_sizes(self) -> set[tuple[int, int]]:
        return self.__dict__.setdefault("_sizes", set())

    def _accept(self, name: str, check: Callable[..., Any], *limits: Any) -> None:
        """Replaces a setting by its checked form."""
        object.__setattr__(self, name, check(name, getattr(self, name), *limits))

    def _for_each_eve(self, name: str, eves: int) -> np.ndarray:
        return _checks.spread(name, getattr(self, name), eves)

    @property
    def _ir_amplitude(self) -> float:
        return math.sqrt(self.ir_noise * from_db(self.ir_snr_db))

    def __getstate__(self) -> dict[str, Any]:
        """Only the settings travel to other processes, not what was cached from them."""
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}


def check_scheme(scheme: Any, antennas: int, eves: int) -> Scheme:
    if not isinstance(scheme, Scheme):
        raise TypeError(f"scheme must be a scheme, such as secprec.MaxRatio(), not {scheme!r}")
    scheme.check_size(antennas=antennas, eves=eves)
    return scheme


def _as_batch(
    h_ir: ArrayLike, h_eves: ArrayLike | None
) -> tuple[np.ndarray, np.ndarray, tuple[int, ...]]:
    """Flattens the leading axes, copying only what the core cannot read in place."""
    ir = _numeric("h_ir", h_ir)
    if ir.ndim == 0:
        raise ValueError("h_ir must have shape (..., N), not be a single number")
    antennas = ir.shape[-1]
    eves = np.empty(0) if h_eves is None else _numeric("h_eves", h_eves)
    if eves.shape == (0,):
        eves = np.empty((0, antennas), ir.dtype)
    if eves.ndim < 2 or eves.shape[-1] != antennas:
        raise ValueError(
            f"h_eves must have shape (..., K, {antennas}) to match h_ir's {antennas} antennas, "
            f"not {eves.shape}"
        )
    shape = ir.shape[:-1]
    if eves.shape[:-2] != shape:
        try:
            shape = np.broadcast_shapes(shape, eves.shape[:-2])
        except ValueError:
            raise ValueError(
                f"the leading axes of h_ir {ir.shape} and h_eves {eves.shape} do not match"
            ) from None
    dtype = np.complex64 if ir.dtype == eves.dtype == np.complex64 else np.complex128
    return _flat(ir, dtype, shape, 1), _flat(eves, dtype, shape, 2), shape


def _numeric(name: str, value: ArrayLike) -> np.ndarray:
    array = np.asarray(value)
    if array.dtype.kind not in "iufc":
        raise TypeError(f"{name} must hold numbers, not {array.dtype}")
    return array


def _flat(array: np.ndarray, dtype: type, shape: tuple[int, ...], own_axes: int) -> np.ndarray:
    if array.dtype != dtype or array.strides[-1] != array.itemsize or not array.flags.aligned:
        array = np.array(array, dtype, order="C")
    # A type that spells out its byte order, as h5py's do, equals the native one but is not it.
    array = array.view(dtype)
    own = array.shape[-own_axes:]
    if array.shape[:-own_axes] != shape:
        array = np.broadcast_to(array, shape + own)
    return array.reshape(math.prod(shape), *own)
