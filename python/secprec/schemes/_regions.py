"""Regions for a received point u, as the constraints that the core takes."""

import math
from dataclasses import dataclass, field

from .._core import Cap, Either, HalfPlane


@dataclass
class Regions:
    """Collects the constraints of one problem. Receiver 0 is the IR.

    `amplitude` is a receiver's threshold σ·√Γ, and `error` the bound on its channel's error.
    """

    order: int
    half_planes: list[HalfPlane] = field(default_factory=list)
    eithers: list[Either] = field(default_factory=list)
    caps: list[Cap] = field(default_factory=list)
    amplitudes: dict[int, float] = field(default_factory=dict)

    def point(self, receiver: int, amplitude: float) -> None:
        """u = amplitude."""
        self.amplitudes[receiver] = amplitude
        self.half_planes += [
            HalfPlane(receiver, 1, amplitude, equality=True),
            HalfPlane(receiver, -1j, 0, equality=True),
        ]

    def wedge(self, receiver: int, amplitude: float, error: float) -> None:
        """sinθ·(Re u − g) ± cosθ·Im u ≥ 0, both."""
        sides = [(1, 1)] if self.order == 2 else [(1, 1), (1, -1)]
        self.half_planes += [self._side(receiver, amplitude, error, *side) for side in sides]

    def wedge_axis(self, receiver: int, amplitude: float, error: float) -> None:
        """Im u = 0, and what is left of the wedge there."""
        self.amplitudes[receiver] = amplitude
        self.half_planes += [
            HalfPlane(receiver, 1, amplitude, error / math.sin(math.pi / self.order)),
            HalfPlane(receiver, -1j, 0, equality=True),
        ]

    def upper(self, receiver: int, amplitude: float, error: float) -> None:
        """cosθ·Im u ± sinθ·(Re u − g) ≥ 0, both."""
        if self.order == 2 and error == 0:
            self.amplitudes[receiver] = amplitude
            self.half_planes.append(HalfPlane(receiver, 1, amplitude, equality=True))
        else:
            self.half_planes += [self._side(receiver, amplitude, error, re, 1) for re in (1, -1)]

    def complete(self, receiver: int, amplitude: float, error: float) -> None:
        """±cosθ·Im u − sinθ·(Re u − g) ≥ 0, at least one."""
        above, below = (self._side(receiver, amplitude, error, -1, im) for im in (1, -1))
        if self.order == 2:
            self.half_planes.append(above)
        else:
            self.eithers.append(Either(above, below))

    def cap(self, receiver: int, amplitude: float, error: float) -> None:
        """|u| ≤ g."""
        self.amplitudes[receiver] = amplitude
        self.caps.append(Cap(receiver, amplitude, error))

    def _side(self, receiver: int, amplitude: float, error: float, re: int, im: int) -> HalfPlane:
        """re·sinθ·(Re u − g) + im·cosθ·Im u ≥ 0."""
        self.amplitudes[receiver] = amplitude
        sine = math.sin(math.pi / self.order)
        cosine = 0.0 if self.order == 2 else math.cos(math.pi / self.order)
        return HalfPlane(receiver, complex(re * sine, -im * cosine), re * sine * amplitude, error)
