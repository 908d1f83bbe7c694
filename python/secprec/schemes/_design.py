"""What every scheme returns."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._status import Status

_STATUSES = np.empty(len(Status), object)
_STATUSES[:] = list(Status)


@dataclass(frozen=True, eq=False)
class Design:
    """The antennas send `weights * symbol + noise @ draws`, with fresh draws for each symbol.

    Leading axes are those of the channels. All is zero where the design is not feasible.
    """

    weights: np.ndarray
    """(..., N)"""
    power: np.ndarray
    """(...): mean transmit power, noise included."""
    status_codes: np.ndarray
    """(...): the values of `status` as bytes, which is quicker for large batches."""
    noise: np.ndarray
    """(..., N, D): one column for each noise beam. D is 0 for a scheme without noise."""
    fixed_norm_noise: bool = False
    """Whether the D draws are scaled to a squared norm of exactly D. Otherwise each is CN(0, 1)."""

    @property
    def feasible(self) -> np.ndarray:
        """(...): whether there are weights to send."""
        return self.status_codes == Status.OPTIMAL.value

    @property
    def status(self) -> Any:
        """A `Status` for one channel, or an array of them for a batch."""
        return _STATUSES[self.status_codes]

    def __getitem__(self, index: Any) -> "Design":
        """The designs at `index` of the leading axes."""
        return replace(
            self,
            weights=self.weights[index],
            power=self.power[index],
            status_codes=self.status_codes[index],
            noise=self.noise[index],
        )


def empty_design(count: int, antennas: int, noise_beams: int = 0) -> Design:
    """For a solver to fill in whole."""
    return Design(
        np.empty((count, antennas), np.complex128),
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
