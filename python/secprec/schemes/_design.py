"""What every scheme returns."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._status import Status
from .._support.options import explained
from ._secret_noise import SecretNoise

_STATUSES = np.empty(len(Status), object)
_STATUSES[:] = list(Status)


class _Outcome:
    status_codes: np.ndarray

    @property
    def feasible(self) -> np.ndarray:
        """(...): whether there is something to send."""
        return self.status_codes == Status.OPTIMAL.value

    @property
    def status(self) -> Any:
        """A `Status` for one problem, or an array of them for a batch."""
        return _STATUSES[self.status_codes]


@explained()
@dataclass(frozen=True, eq=False)
class Design(_Outcome):
    """A scheme's beams for some channels, on which N antennas send x = w·s + F·z.

    s is the symbol, and z has D fresh random draws for each. Leading axes are those of the
    channels. All is zero where the design is not feasible.

    Args:
        weights: The data beam w, complex, of shape (..., N).
        power: The mean transmit power with the noise, linear, of shape (...).
        status_codes: The values of `status` as bytes, of shape (...).
        noise: The artificial noise's beams F, of shape (..., N, D). D is 0 if there is none.
        fixed_norm_noise: Whether z is scaled to a squared norm of exactly D. Otherwise each draw is
            CN(0, 1).
    """

    weights: np.ndarray
    power: np.ndarray
    status_codes: np.ndarray
    noise: np.ndarray
    fixed_norm_noise: bool = False

    def __getitem__(self, index: Any) -> "Design":
        """The designs at `index` of the leading axes."""
        return replace(
            self,
            weights=self.weights[index],
            power=self.power[index],
            status_codes=self.status_codes[index],
            noise=self.noise[index],
        )


@explained()
@dataclass(frozen=True, eq=False)
class Transmission(_Outcome):
    """What N antennas send for some vectors of symbols. All is zero where that is not feasible.

    Args:
        samples: `data` plus a fresh draw of any artificial noise, of shape (..., N).
        power: That of `data` plus the noise's mean, linear, of shape (...).
        status_codes: The values of `status` as bytes, of shape (...).
        data: The part of the samples that depends on the symbols, of shape (..., N).
        noise: The artificial noise's beams, of shape (..., N, D).
        symbols: Those of the U IRs, as they were given, of shape (..., U).
    """

    samples: np.ndarray
    power: np.ndarray
    status_codes: np.ndarray
    data: np.ndarray
    noise: np.ndarray
    symbols: np.ndarray

    @classmethod
    def of(
        cls,
        design: Design,
        symbols: np.ndarray,
        shape: tuple[int, ...],
        source: SecretNoise | None,
    ) -> "Transmission":
        """From a flat design whose weights are the data's samples."""
        design = reshaped(design, shape)
        samples = design.weights
        if design.noise.shape[-1]:
            draws = noise_draws(design, source or SecretNoise(), len(symbols))
            samples = samples + np.einsum(
                "...nd,...d->...n", design.noise, draws.reshape(*shape, draws.shape[1])
            )
        symbols = symbols.reshape(*shape, symbols.shape[1])
        return cls(
            samples, design.power, design.status_codes, design.weights, design.noise, symbols
        )


def noise_draws(design: Design, source: SecretNoise, count: int) -> np.ndarray:
    """(count, D)"""
    beams = design.noise.shape[-1]
    draws = source.draw(count * beams).reshape(count, beams)
    if design.fixed_norm_noise:
        parts = draws.view(np.float32)
        power = np.einsum("ij,ij->i", parts, parts)
        parts *= np.sqrt(beams / np.maximum(power, np.float32(1e-30)))[:, None]
    return draws


def times_symbols(design: Design, phases: np.ndarray) -> Design:
    """A flat design's samples. A phase of 0 is idle, and one of NaN is a bad symbol."""
    is_bad = np.isnan(phases)
    is_sent = ~is_bad & (phases != 0)
    return replace(
        design,
        weights=design.weights * np.where(is_sent, phases, 0)[:, None],
        power=design.power * is_sent,
        status_codes=np.where(is_bad, np.uint8(Status.BAD_SYMBOL), design.status_codes * is_sent),
        noise=design.noise * is_sent[:, None, None],
    )


def _empty_weights(count: int, antennas: int) -> np.ndarray:
    """Faulting in small pages can take half as long as the solver does.

    NumPy asks for huge ones from 4 MiB on, so a batch that is somewhat smaller is cut from that.
    """
    huge_page, size = 2**21, 16 * count * antennas
    if not huge_page / 2 <= size < 2 * huge_page:
        return np.empty((count, antennas), np.complex128)
    room = np.empty(3 * huge_page, np.uint8)
    start = -room.ctypes.data % huge_page
    return room[start : start + size].view(np.complex128).reshape(count, antennas)


def empty_design(count: int, antennas: int, noise_beams: int = 0) -> Design:
    """For a solver to fill in whole."""
    return Design(
        _empty_weights(count, antennas),
        np.empty(count),
        np.empty(count, np.uint8),
        np.empty((count, antennas, noise_beams), np.complex128),
    )


def reshaped(design: Design, shape: tuple[int, ...]) -> Design:
    """The same designs with other leading axes. With none, power and status are scalars."""
    antennas, beams = design.noise.shape[-2:]
    return Design(
        design.weights.reshape(*shape, antennas),
        design.power.reshape(shape)[()],
        design.status_codes.reshape(shape)[()],
        design.noise.reshape(*shape, antennas, beams),
        design.fixed_norm_noise,
    )
