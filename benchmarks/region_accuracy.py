"""Hard problems with random regions of a user's, each answer proved apart from the solver."""

import functools
import itertools
import operator
import os
from collections import Counter
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from gnuradio import secprec
from gnuradio.secprec.regions import Anywhere, Disc, HalfPlane, Point, Region

from . import certificates as proof
from .accuracy import count_outcomes, hard_channels, run_batches
from .measuring import sized
from .several_accuracy import both_ways

PROBLEMS = int(os.environ.get("SECPREC_PROBLEMS", sized(200_000, 500)))
_BATCH = 100
# What each kind of problem may put at a receiver.
_KINDS = {
    "polygons": ("polygon",),
    "with lines and points": ("polygon", "line", "point", "null", "anywhere"),
    "with discs": ("polygon", "disc", "cut disc", "null"),
    "robust": ("polygon", "disc", "cut disc"),
    "with either-ors": ("polygon", "either", "disc"),
}
_SHARES = (0.35, 0.25, 0.2, 0.15, 0.05)
_MOST_EITHERS = 3

Plane = tuple[complex, float]
"""Re(a·u) ≥ b, where |a| = 1."""


class Shape(NamedTuple):
    """A region in plain numbers, for the proofs."""

    planes: list[Plane]
    lines: list[Plane]
    either: list[Plane]
    radius: float
    size: float
    region: Region


@dataclass(frozen=True, kw_only=True)
class Given(secprec.RegionScheme):
    given: tuple[Region, ...] = ()

    def regions(self, irs: int, eves: int) -> tuple[Region, ...]:
        return self.given


def random_shape(rng: np.random.Generator, kind: str, is_ir: bool) -> Shape:
    """All its parts hold one point, so that it is not empty. An IR's is near its symbol."""
    size = 10 ** rng.uniform(0, 1.2) if is_ir else 10 ** rng.uniform(-1, 0.5)
    inside = size * np.exp(1j * rng.uniform(-np.pi, np.pi) * (0.01 if is_ir else 1))

    def plane(room: float) -> Plane:
        a = np.exp(2j * np.pi * rng.random())
        return a, (a * inside).real - room * size

    if is_ir and kind in ("null", "anywhere", "disc"):
        kind = "polygon"
    count = {"polygon": rng.integers(1, 5), "cut disc": rng.integers(1, 3)}.get(kind, 0)
    planes = [plane(rng.uniform(0.02, 1)) for _ in range(count)]
    planes += [(1, 0.9 * size)] * (is_ir and kind != "point")
    lines = [plane(0)] * (kind == "line")
    either = [plane(0.1), plane(rng.uniform(-1, 1))] * (kind == "either")
    radius = size * rng.uniform(1.05, 2) if kind.endswith("disc") else np.inf
    # A user's half-planes need not have a direction of modulus 1.
    scale = 10 ** rng.uniform(-3, 3)
    parts = [HalfPlane(scale * a, scale * b) for a, b in planes]
    parts += [HalfPlane(a, b) & HalfPlane(-scale * a, -scale * b) for a, b in lines]
    parts += [HalfPlane(*either[0]) | HalfPlane(*either[1])] if either else []
    parts += [Disc(radius)] if radius < np.inf else []
    if kind in ("point", "null"):
        point = inside * (kind == "point")
        lines, parts = [(1, point.real), (-1j, point.imag)], [Point(point)]
    region = functools.reduce(operator.and_, parts) if parts else Anywhere()
    return Shape(planes, lines, either, radius, size, region)


class Problems(NamedTuple):
    shapes: list[Shape]
    channels: np.ndarray
    """Over each receiver's noise, and turned back by its symbol."""
    errors: np.ndarray

    def planes(self, samples: np.ndarray, sides: Any = None) -> tuple[proof.Planes, np.ndarray]:
        """Those near `samples`, and which are equalities. The discs' tangents come last."""
        points = np.einsum("...rn,...n->...r", self.channels, samples)
        ones, chosen = np.ones(points.shape[:-1]), iter(sides or ())
        rows, tangents = [], []
        for row, shape in enumerate(self.shapes):
            rows += [(row, a * ones, b * ones, False) for a, b in shape.planes]
            rows += [(row, a * ones, b * ones, True) for a, b in shape.lines]
            if shape.either:
                a, b = map(np.array, zip(*shape.either, strict=True))
                side = np.argmax((points[..., row, None] * a).real - b, axis=-1)
                side = next(chosen, side)
                rows.append((row, a[side] * ones, b[side] * ones, False))
            if shape.radius < np.inf:
                inwards = -np.exp(-1j * np.angle(points[..., row]))
                tangents.append((row, inwards, -shape.radius * ones, False))
        owners, turns, offsets, is_equal = map(np.array, zip(*rows, *tangents, strict=True))
        sizes = np.array([each.size for each in self.shapes])[owners]
        turned = turns.T[..., None] * self.channels[..., owners, :]
        return proof.planes_from(turned, offsets.T / sizes, sizes, self.errors[owners]), is_equal

    def has_none_shorter(self, target: float) -> bool:
        """For one problem, over every choice of sides."""
        discs = [row for row, each in enumerate(self.shapes) if each.radius < np.inf]
        for row in discs:
            # Beyond this norm the margin has eaten up a whole disc.
            target = min(target, self.shapes[row].radius / (self.errors[row] or 1e-300))

        def near(sides: tuple[int, ...], samples: np.ndarray) -> proof.Planes:
            return both_ways(*self.planes(samples, sides))

        eithers, start = sum(bool(each.either) for each in self.shapes), self.channels[0].conj()
        return all(
            proof.search_with_tangents(functools.partial(near, sides), start, len(discs), target)
            >= target
            for sides in itertools.product((0, 1), repeat=eithers)
        )


def verify(problems: Problems, sent: Any) -> Counter[str]:
    (planes, is_equal), x = problems.planes(sent.data), proof.as_real(sent.data)
    least = np.linalg.norm(x, axis=-1) * np.sqrt(1 - proof.POWER_TOLERANCE)
    slacks = proof.slacks(planes, x) * planes.scales
    broken = np.where(is_equal, -np.abs(slacks), slacks).min(axis=-1) < -proof.VIOLATION
    is_convex = not any(each.either for each in problems.shapes)
    proved = sent.feasible & (proof.quick_bounds(planes, x, is_equal) >= least) & is_convex

    def is_proved(index: int) -> bool:
        one = problems._replace(channels=problems.channels[index])
        if not sent.feasible[index]:
            convex = one._replace(shapes=[each._replace(either=[]) for each in one.shapes])
            neediest = both_ways(*convex.planes(sent.data[index])).offsets.max()
            return one.has_none_shorter(proof.NORM_LIMIT * neediest * (1 - 1e-6))
        own = both_ways(proof.Planes(*(part[index] for part in planes)), is_equal)
        done = is_convex and proof.careful_bound(own, x[index]) >= least[index]
        return done or one.has_none_shorter(least[index])

    return count_outcomes(sent.status_codes, broken, proved, is_proved)


def check_batch(seed: int) -> tuple[str, Counter[str]]:
    rng = np.random.default_rng([seed, 0x4E])
    kind = str(rng.choice(list(_KINDS), p=_SHARES))
    irs, eves = int(rng.choice([1, 1, 2, 3])), int(rng.integers(1, 6))
    names = rng.choice(_KINDS[kind], irs + eves).tolist()
    for row in np.flatnonzero(np.array(names) == "either")[_MOST_EITHERS:]:
        names[row] = "polygon"
    shapes = [random_shape(rng, name, row < irs) for row, name in enumerate(names)]
    antennas = max(irs + eves + int(rng.choice([-2, -1, 0, 0, 1, 1, 2, 4, 6])), 1)
    # The noise is in the channels' own unit, as with channels in volts and noise in watts.
    gain = 10 ** rng.uniform(-8, 4)
    noises = gain * 10 ** rng.uniform(-0.5, 0.5, irs + eves)
    errors = gain * 10 ** rng.uniform(-5, -2, irs + eves) * (kind == "robust")
    channels = gain * hard_channels(rng, _BATCH, irs + eves, antennas)
    channels = channels.astype(np.complex64 if rng.random() < 0.5 else complex)
    scheme = Given(
        given=tuple(each.region for each in shapes),
        order=int(rng.choice([2, 3, 4, 6])),
        random_regions=bool(rng.random() < 0.3),
        ir_noise=noises[:irs] ** 2,
        eve_noise=noises[irs:] ** 2,
        ir_error=errors[:irs],
        eve_error=errors[irs:],
    )
    symbols = np.exp(2j * np.pi / scheme.order * rng.integers(scheme.order, size=(_BATCH, irs)))
    paths = secprec.instruction_sets()
    secprec.use_instruction_set(paths[seed % len(paths)])
    choices = secprec.SecretNoise(seed=seed)
    sent = scheme.transmit(channels[:, :irs], channels[:, irs:], symbols, noise=choices)
    at_eves = symbols[:, :1].repeat(eves, 1) if sent.eve_symbols is None else sent.eve_symbols
    turned = channels * (np.c_[symbols, at_eves].conj() / noises)[..., None]
    return kind, verify(Problems(shapes, turned, errors / noises), sent)


def main() -> None:
    run_batches(check_batch, PROBLEMS // _BATCH, list(_KINDS))
