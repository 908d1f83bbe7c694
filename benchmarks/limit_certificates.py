"""Proofs for a power budget and for antenna limits, which share nothing with the solvers.

Each is of one form: no x up to some norm gives the IRs some gain. As in `certificates`, any
multipliers of the right sign may show that, and the bound is worked out here from the channels.
"""

from typing import Any, NamedTuple

import ecos
import numpy as np
from scipy import sparse

from . import certificates as proof
from .several_accuracy import both_ways, planes_of

# The schemes stay this share of its amplitude under an antenna's limit, to leave room for rounding.
ROOM_FOR_ROUNDING = 1e-6
_ROUNDING = 1e-9
_LEAST_SLACK = 1e-10


class Program(NamedTuple):
    """For x = (Re b, Im b) and the gain g, over any leading axes:

    normals @ x >= fixed + g·served + margins·‖x‖, or equal to that where `is_equal`
    ‖discs @ x‖ <= radii − disc_margins·‖x‖, for each cap and then each antenna
    """

    normals: np.ndarray
    fixed: np.ndarray
    served: np.ndarray
    margins: np.ndarray
    is_equal: np.ndarray
    scales: np.ndarray
    """As in `Planes`."""
    discs: np.ndarray
    radii: np.ndarray
    disc_margins: np.ndarray

    def at(self, index: Any) -> "Program":
        return Program(*(part[index] for part in self))


def program_of(
    scheme: Any, channels: np.ndarray, symbols: np.ndarray, sides: Any = None
) -> Program:
    """With no `sides`, the Eves in a `complete` region are left free."""
    *batch, receivers, antennas = channels.shape
    irs = symbols.shape[-1]
    planes, is_equal = planes_of(scheme, channels, symbols, 0 * channels[..., 0, :], sides)
    caps = receivers - irs if getattr(scheme, "max_leak_bits", 0) else 0
    is_free = getattr(scheme, "region", "") == "complete" and sides is None
    count = 2 * irs if caps or is_free else is_equal.shape[-1]
    offsets, is_served = planes.offsets[..., :count], np.arange(count) < 2 * irs

    rows = channels[..., receivers - caps :, :]
    radii = [(2**scheme.max_leak_bits - 1) ** 0.5] * caps if caps else []
    errors = [scheme.eve_error] * caps
    if scheme.max_antenna_power_db is not None:
        own = np.broadcast_to(np.eye(antennas), (*batch, antennas, antennas))
        rows = np.concatenate([rows, own], axis=-2)
        radii += [10 ** (scheme.max_antenna_power_db / 20) * (1 - ROOM_FOR_ROUNDING)] * antennas
        errors += [0] * antennas
    real, imaginary = (proof.planes_from(turn * rows, 1, radii, errors) for turn in (1, -1j))
    return Program(
        planes.normals[..., :count, :],
        offsets * ~is_served,
        offsets * is_served,
        planes.margins[..., :count],
        is_equal[..., :count],
        planes.scales[..., :count],
        np.stack([real.normals, imaginary.normals], axis=-2),
        real.offsets,
        real.margins,
    )


def reached_gains(program: Program, x: np.ndarray) -> np.ndarray:
    """An IR's point may lie outside its region by as little as in the least-power problems."""
    rounding = _ROUNDING * np.linalg.norm(x, axis=-1, keepdims=True)
    depths = _depths(program, x) + np.minimum(proof.VIOLATION / program.scales, rounding)
    with np.errstate(all="ignore"):
        return np.where(program.served > 0, depths / program.served, np.inf).min(axis=-1)


def _depths(program: Program, x: np.ndarray) -> np.ndarray:
    planes = proof.Planes(program.normals, program.fixed, program.margins, program.scales)
    return proof.slacks(planes, x)


def shuts_out(
    program: Program, of_planes: np.ndarray, of_discs: np.ndarray, gain: Any, longest: Any
) -> np.ndarray:
    """Whether these multipliers prove that no x up to `longest` reaches `gain`."""
    of_planes = np.where(program.is_equal, of_planes, of_planes.clip(0)).astype(np.longdouble)
    of_discs = of_discs.astype(np.longdouble)
    sizes = np.sqrt(np.sum(of_discs**2, axis=-1))
    normal = np.einsum("...i,...ij->...j", of_planes, program.normals)
    normal += np.einsum("...kp,...kpj->...j", of_discs, program.discs)
    offsets = program.fixed + np.asarray(gain)[..., None] * program.served
    offset = np.sum(of_planes * offsets, axis=-1) - np.sum(sizes * program.radii, axis=-1)
    margin = np.sum(of_planes * program.margins, -1) + np.sum(sizes * program.disc_margins, -1)
    return offset > longest * (np.sqrt(np.sum(normal**2, axis=-1)) - margin).clip(0)


def fitted_multipliers(
    program: Program, x: np.ndarray, gains: np.ndarray, budget: float | None
) -> tuple[np.ndarray, np.ndarray]:
    """For a batch: those that make each x stationary with the least duality gap, by least squares.

    The unknowns are x and its norm, both over that norm, and under a budget the gain over its own.
    """
    count, size = x.shape
    norms = np.linalg.norm(x, axis=1, keepdims=True)
    unit, served = x / norms, gains[:, None] * program.served / norms
    points = np.einsum("bkpj,bj->bkp", program.discs, unit)
    distances = np.linalg.norm(points, axis=2).clip(1e-300)
    outwards = points / distances[..., None]
    sideways = outwards[..., ::-1] * [-1, 1]
    radii = program.radii / norms - program.disc_margins
    spare = np.zeros((count, 1)) if budget is None else budget / norms - 1
    in_norm = spare * (not program.margins.any())

    def rows(of_x: Any, of_norm: Any, of_gain: Any, slack: Any) -> tuple[np.ndarray, np.ndarray]:
        others = [np.broadcast_to(each, of_x.shape[:2])[..., None] for each in (of_norm, of_gain)]
        return np.concatenate([of_x, *others], axis=2), np.broadcast_to(slack, of_x.shape[:2])

    def floored(slack: np.ndarray) -> np.ndarray:
        return np.abs(slack).clip(_LEAST_SLACK)

    in_discs = floored(radii - distances)
    along, across = (np.einsum("bkp,bkpj->bkj", way, program.discs) for way in (outwards, sideways))
    parts = [
        rows(
            program.normals,
            -program.margins,
            -served,
            floored(_depths(program, x) / norms - served),
        ),
        rows(-along, -program.disc_margins, 0, in_discs),
        rows(across, 0, 0, np.sqrt(in_discs * floored(radii))),
        rows(-unit[:, None], 1, 0, floored(in_norm)),
        rows(np.eye(size) - unit[:, None] * unit[..., None], 0, 0, np.sqrt(floored(in_norm))),
    ]
    if budget is not None:
        parts.append(rows(0 * unit[:, None], -1, 0, floored(spare)))
    matrix, slacks = (np.concatenate(each, axis=1) for each in zip(*parts, strict=True))
    unknowns = size + 1 + (budget is not None)
    objective = np.eye(unknowns)[-1:].T * (1 if budget is None else -1)
    basis, factor = np.linalg.qr(matrix[..., :unknowns] / slacks[..., None])
    found = (basis @ np.linalg.solve(factor.swapaxes(1, 2), objective[None]))[..., 0] / slacks
    of_planes, inward, aside, _ = np.split(
        found, served.shape[1] + radii.shape[1] * np.arange(3), axis=1
    )
    return of_planes, aside[..., None] * sideways - inward[..., None] * outwards


def solve_by_ecos(program: Program, unit: float, has_budget: bool, **tolerances: float) -> Any:
    """One problem, in the smallest form that ECOS takes. The unit of x is any budget's norm.

    Gives ECOS's answer, the gain, and the multipliers of the planes and of the discs.
    """
    size, discs = program.normals.shape[1], len(program.radii)
    gain_unit = unit / program.served.max()
    # Each row is a slack, as a sum over x, a bound on its norm, the gain, and 1.
    planes = np.c_[
        program.normals, -program.margins, -program.served * gain_unit / unit, -program.fixed / unit
    ]
    cones = np.zeros((discs, 3, size + 3))
    cones[:, 0, size], cones[:, 0, -1] = -program.disc_margins, program.radii / unit
    cones[:, 1:, :size] = program.discs
    each = np.eye(size + 3)
    has_norm = not has_budget or program.margins.any() or program.disc_margins.any()
    limit = [each[-1] - each[size]] if has_budget and has_norm else []
    bounds = planes[~program.is_equal]
    slacks = np.vstack([bounds, *limit, *cones, each[size], each[:size]])
    is_unknown = np.r_[[True] * size, has_norm, has_budget, False]
    known = np.r_[np.zeros(size), 1, 1 / gain_unit, 1] * ~is_unknown
    objective = -each[size + 1] if has_budget else each[size]
    equal = planes[program.is_equal]
    equalities = (sparse.csc_matrix(-equal[:, is_unknown]), equal @ known) if len(equal) else ()
    linear = len(bounds) + len(limit)
    answer = ecos.solve(
        objective[is_unknown],
        sparse.csc_matrix(-slacks[:, is_unknown]),
        slacks @ known,
        {"l": linear, "q": [3] * discs + [size + 1]},
        *equalities,
        verbose=False,
        **tolerances,
    )
    of_planes = np.empty(len(planes))
    of_planes[~program.is_equal], of_planes[program.is_equal] = (
        answer["z"][: len(bounds)],
        answer["y"],
    )
    of_discs = answer["z"][linear : linear + 3 * discs].reshape(-1, 3)[:, 1:]
    return answer, answer["x"][-1] * gain_unit if has_budget else 1.0, of_planes, of_discs


def _with_orthonormal_nulls(program: Program) -> Program:
    """The same nulls in a form that ECOS can take where two Eves differ only by rounding."""
    is_null = program.is_equal & (program.fixed == 0) & (program.served == 0)
    if not is_null.any():
        return program
    _, sizes, directions = np.linalg.svd(program.normals[is_null], full_matrices=False)
    basis, normals = directions[sizes > 1e-13], program.normals.copy()
    normals[is_null] = np.pad(basis, ((0, is_null.sum() - len(basis)), (0, 0)))
    return program._replace(normals=normals)


def proves_none(program: Program, gain: float, longest: float, start: np.ndarray) -> bool:
    """For one problem: by ECOS's multipliers, or else by ever more tangents to the discs."""
    with np.errstate(all="ignore"):
        longest = min(longest, np.min(program.radii / program.disc_margins, initial=np.inf))
    program = _with_orthonormal_nulls(program)
    tight = dict.fromkeys(("abstol", "reltol", "feastol"), 1e-12)
    at_gain = program._replace(served=gain * program.served)
    for has_budget in (True, False):
        *_, of_planes, of_discs = solve_by_ecos(at_gain, longest, has_budget, **tight)
        if shuts_out(program, of_planes, of_discs, gain, longest):
            return True
    offsets = program.fixed + at_gain.served
    planes = both_ways(
        proof.Planes(program.normals, offsets, program.margins, program.scales), program.is_equal
    )

    def near(weights: np.ndarray) -> proof.Planes:
        points = program.discs @ proof.as_real(weights)
        outwards = points / np.linalg.norm(points, axis=1, keepdims=True).clip(1e-300)
        normals = -np.einsum("kp,kpj->kj", outwards, program.discs)
        tangents = normals, -program.radii, program.disc_margins, program.radii
        return proof.Planes(*map(np.concatenate, zip(planes, tangents, strict=True)))

    return proof.search_with_tangents(near, start, len(program.radii), longest) >= longest
