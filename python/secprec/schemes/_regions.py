"""Regions for a received point u, as the constraints that the core takes."""

import math
from collections.abc import Collection
from dataclasses import dataclass, field

from .._core import Cap, Either, HalfPlane


@dataclass
class Regions:
    """Collects the constraints of one problem. The IRs come first.

    `amplitude` is a receiver's threshold σ·√Γ, and `error` the bound on its channel's error.
    """

    order: int
    modulation: str = "psk"
    idle: Collection[int] = ()
    """The IRs who have no symbol, and get a null."""
    half_planes: list[HalfPlane] = field(default_factory=list)
    eithers: list[Either] = field(default_factory=list)
    caps: list[Cap] = field(default_factory=list)
    amplitudes: dict[int, float] = field(default_factory=dict)

    def constructive(self, ir: int, amplitude: float, error: float, *, on_axis: bool) -> None:
        if ir in self.idle:
            self.point(ir, 0.0)
        elif self.modulation == "qam":
            self._grid(ir, amplitude, equality=False)
        else:
            (self._wedge_axis if on_axis else self._wedge)(ir, amplitude, error)

    def symbol(self, ir: int, amplitude: float) -> None:
        """Her symbol times `amplitude`, exactly."""
        if ir in self.idle:
            self.point(ir, 0.0)
        elif self.modulation == "qam":
            self._grid(ir, amplitude, equality=True)
        else:
            self.point(ir, amplitude)

    def point(self, receiver: int, amplitude: float) -> None:
        """u = amplitude."""
        self.amplitudes[receiver] = amplitude
        self.half_planes += [
            HalfPlane(receiver, 1, amplitude, equality=True),
            HalfPlane(receiver, -1j, 0, equality=True),
        ]

    def _wedge(self, receiver: int, amplitude: float, error: float) -> None:
        """sinθ·(Re u − g) ± cosθ·Im u ≥ 0, both."""
        sides = [(1, 1)] if self.order == 2 else [(1, 1), (1, -1)]
        self.half_planes += [self._side(receiver, amplitude, error, *side) for side in sides]

    def _wedge_axis(self, receiver: int, amplitude: float, error: float) -> None:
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
        if amplitude:
            self.amplitudes[receiver] = amplitude
            self.caps.append(Cap(receiver, amplitude, error))
        else:
            self.point(receiver, 0.0)

    def _grid(self, ir: int, amplitude: float, *, equality: bool) -> None:
        """Re u and Im u at the symbol's levels, or beyond an outermost one."""
        self.amplitudes[ir] = amplitude
        self.half_planes += [
            HalfPlane(ir, direction, amplitude, equality=equality, on_grid=True)
            for direction in (1, -1j)
        ]

    def _side(self, receiver: int, amplitude: float, error: float, re: int, im: int) -> HalfPlane:
        """re·sinθ·(Re u − g) + im·cosθ·Im u ≥ 0."""
        self.amplitudes[receiver] = amplitude
        sine = math.sin(math.pi / self.order)
        cosine = 0.0 if self.order == 2 else math.cos(math.pi / self.order)
        return HalfPlane(receiver, complex(re * sine, -im * cosine), re * sine * amplitude, error)
