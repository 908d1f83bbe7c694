"""Regions of the complex plane, in which a `RegionScheme` holds each receiver's point.

The point u is what a receiver hears without noise, over the amplitude of that noise. It is turned
so that an IR's own symbol is 1, and at an Eve so that IR 0's is. `a & b` is where both regions
hold, and `a | b` is where either of two half-planes does.
"""

import abc
import cmath
import functools
import math
import numbers
from dataclasses import KW_ONLY, dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

__all__ = ["Anywhere", "Disc", "HalfPlane", "Point", "Region", "Wedge"]

# Directions and offsets that differ by this share are the same but for rounding.
_ROUNDING = 1e-12
_LARGEST = 1e100


class Edge(NamedTuple):
    """Re(direction·u) ≥ offset, where the direction has a modulus of 1."""

    direction: complex
    offset: float

    def depth(self, points: np.ndarray) -> np.ndarray:
        return (self.direction * points).real - self.offset

    def faces(self, other: "Edge") -> bool:
        """Whether only their common line lies in both."""
        is_opposite = abs(self.direction + other.direction) <= _ROUNDING
        return is_opposite and math.isclose(self.offset, -other.offset, rel_tol=_ROUNDING)


class Bounds(NamedTuple):
    """A region as the solvers take it: within every edge, one of each either, and the radius."""

    edges: tuple[Edge, ...] = ()
    eithers: tuple[tuple[Edge, Edge], ...] = ()
    radius: float = math.inf

    @property
    def all_edges(self) -> tuple[Edge, ...]:
        return sum(self.eithers, self.edges)

    @property
    def constraint_count(self) -> int:
        """As the core counts them. A null is two lines."""
        discs = 2 if not self.radius else math.isfinite(self.radius)
        return len(self.edges) + len(self.eithers) + discs

    @property
    def size(self) -> float:
        """The amplitude that its precision is relative to, which no loose bound may set."""
        sizes = [self.radius, *(abs(edge.offset) for edge in self.all_edges)]
        return max(self.least_amplitude(), min(sizes) if min(sizes) < math.inf else 0.0)

    @property
    def has_far_edge(self) -> bool:
        """Whether a point can leave it by moving away from 0."""
        return any(edge.offset < 0 for edge in self.edges)

    def at_any_scale(self) -> "Bounds":
        """What holds of its edges however far it is scaled down, or up."""
        return Bounds(tuple(edge._replace(offset=0.0) for edge in self.edges if edge.offset >= 0))

    def lines_and_sides(self) -> tuple[list[Edge], list[Edge]]:
        """One of each two edges that face each other, and all other edges."""
        lines: list[Edge] = []
        sides: list[Edge] = []
        for edge in self.edges:
            if facing := [each for each in sides if each.faces(edge)]:
                sides.remove(facing[0])
                lines.append(facing[0])
            else:
                sides.append(edge)
        return lines, sides

    def within(self, other: "Bounds") -> "Bounds":
        edges, eithers = dict.fromkeys(self.edges + other.edges), self.eithers + other.eithers
        return Bounds(tuple(edges), eithers, min(self.radius, other.radius))

    def depth(self, points: np.ndarray) -> np.ndarray:
        depths = [edge.depth(points) for edge in self.edges]
        depths += [
            np.maximum(one.depth(points), other.depth(points)) for one, other in self.eithers
        ]
        return functools.reduce(np.minimum, depths, self.radius - np.abs(points))

    @functools.lru_cache(maxsize=1024)  # noqa: B019 (It holds only numbers.)
    def least_amplitude(self) -> float:
        """The smallest |u| in it, or infinity if it is empty.

        That is at the origin, where an edge comes nearest to it, or where two edges cross.
        """
        directions, offsets = np.array([*self.all_edges, (1, 0)], complex).T
        feet = offsets * directions.conj()
        sines = np.outer(directions, directions.conj()).imag
        spans, cross = np.outer(directions.conj(), offsets), np.abs(sines) > _ROUNDING
        points = np.r_[feet, 1j * (spans - spans.T)[cross] / sines[cross]]
        sizes = np.abs(points)
        return float(sizes[self.depth(points) >= -100 * _ROUNDING * sizes].min(initial=math.inf))


class Region(abc.ABC):
    """Where a receiver's point may lie."""

    def depth(self, points: ArrayLike, *, order: int = 4) -> np.ndarray:
        """How far inside its nearest edge each of these points lies. It is below 0 outside.

        `order` is the number of PSK symbols, which sets the angle of a `Wedge`.
        """
        return self._bounds(order).depth(np.asarray(points))

    @abc.abstractmethod
    def _bounds(self, order: int) -> Bounds:
        """Its numbers are checked only here, where the caller knows whose region it is."""

    def __and__(self, other: "Region") -> "Region":
        # Flat, since a polygon of many sides would otherwise nest too deeply.
        return _All(
            sum((each.parts if isinstance(each, _All) else (each,) for each in (self, other)), ())
        )

    def __or__(self, other: "Region") -> "Region":
        return _Either(self, other)

    def __bool__(self) -> bool:
        raise TypeError("join regions with & and |, since `and` and `or` would drop one of them")


@dataclass(frozen=True)
class HalfPlane(Region):
    """Re(a·u) ≥ b. Two that face each other make a strip, or a line.

    Args:
        a: A complex number other than 0. The half-plane lies in the direction of its conjugate.
        b: A real number.
    """

    a: complex
    b: float

    def _bounds(self, order: int) -> Bounds:
        a, b = _complex("a HalfPlane's a", self.a), _real("a HalfPlane's b", self.b)
        if abs(a) < 1 / _LARGEST:
            raise ValueError("a HalfPlane's a must not be 0")
        # Without rounding's remains, as of cos(π/2), so that equal edges are seen to be equal.
        parts = (part / abs(a) * (abs(part) > 1e-15 * abs(a)) for part in (a.real, a.imag))
        return Bounds((Edge(complex(*parts), b / abs(a)),))


@dataclass(frozen=True)
class Wedge(Region):
    """The constructive region, sinθ·(Re u − g) ≥ cosθ·|Im u|, where θ = π/M for M-PSK.

    At an IR with QAM, each part of the point lies on its symbol's level times g, or beyond an
    outermost one.

    Args:
        g: The apex, a real number. For an SNR in dB it is `10 ** (snr_db / 20)`.
        strict_phase: Allow only Im u = 0. Under a CSI error, that holds on the estimate alone.
            Such a wedge cannot be joined with another region.
    """

    g: float
    _: KW_ONLY
    strict_phase: bool = False

    def _bounds(self, order: int) -> Bounds:
        sine, cosine = math.sin(math.pi / order), math.cos(math.pi / order)
        offset = sine * _real("a Wedge's g", self.g)
        sides = HalfPlane(sine - 1j * cosine, offset) & HalfPlane(sine + 1j * cosine, offset)
        return sides._bounds(order)


@dataclass(frozen=True)
class Disc(Region):
    """|u| ≤ r. An Eve in it learns at most log2(1 + r²) bits from a symbol.

    Args:
        r: The radius, 0 or more.
    """

    r: float

    def _bounds(self, order: int) -> Bounds:
        if (radius := _real("a Disc's r", self.r)) < 0:
            raise ValueError(f"a Disc of radius {radius:g} is empty")
        return Bounds(radius=radius)


@dataclass(frozen=True)
class Point(Region):
    """u = p. An IR hears exactly p times its symbol, and `Point(0)` is a null.

    Args:
        p: A complex number.
    """

    p: complex

    def _bounds(self, order: int) -> Bounds:
        if not (point := _complex("a Point's p", self.p)):
            return Bounds(radius=0.0)
        return Bounds(tuple(Edge(each, (each * point).real) for each in (1, -1, -1j, 1j)))


@dataclass(frozen=True)
class Anywhere(Region):
    """The whole plane, for an Eve on whom a scheme puts no constraint."""

    def _bounds(self, order: int) -> Bounds:
        return Bounds()


@dataclass(frozen=True)
class _All(Region):
    parts: tuple[Region, ...]

    def _bounds(self, order: int) -> Bounds:
        if any(isinstance(each, Wedge) and each.strict_phase for each in self.parts):
            raise ValueError("a Wedge with strict_phase cannot be joined with another region")
        return functools.reduce(Bounds.within, (bounds_of(each, order) for each in self.parts))


@dataclass(frozen=True)
class _Either(Region):
    first: Region
    second: Region

    def _bounds(self, order: int) -> Bounds:
        if not (isinstance(self.first, HalfPlane) and isinstance(self.second, HalfPlane)):
            raise ValueError("| can join only two HalfPlanes. Note that & binds more tightly")
        (one,), (other,) = self.first._bounds(order).edges, self.second._bounds(order).edges
        return Bounds((one,)) if one == other else Bounds(eithers=((one, other),))


def bounds_of(region: Any, order: int) -> Bounds:
    if not isinstance(region, Region):
        raise ValueError(f"{region!r} is no region. For no constraint, give Anywhere()")
    return region._bounds(order)


def _complex(name: str, value: Any) -> complex:
    is_number = isinstance(value, numbers.Complex) and cmath.isfinite(value)
    if not (is_number and abs(value) < _LARGEST):
        raise ValueError(f"{name} must be one finite number, not {value!r}")
    return complex(value)


def _real(name: str, value: Any) -> float:
    if (number := _complex(name, value)).imag:
        raise ValueError(f"{name} must be real, not {value!r}")
    return number.real
