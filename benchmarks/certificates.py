"""Proofs that a design is optimal or a problem infeasible, which share nothing with the solvers.

All rest on one fact. If every feasible x has <v, x> >= c + m·‖x‖, then none is shorter than
c / (‖v‖ - m). Any multipliers of the right sign give such a v, c and m, so it does not matter how
they were found: the bound is worked out here, from the channels.
"""

import itertools
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import daqp
import numpy as np
from gnuradio import secprec
from scipy import optimize

NORM_LIMIT = 1e6
POWER_TOLERANCE = 1e-6
VIOLATION = 2e-7


class Planes(NamedTuple):
    """normals @ x >= offsets + margins·‖x‖, for x = (Re b, Im b). Normals have norm 1 or 0."""

    normals: np.ndarray
    offsets: np.ndarray
    margins: np.ndarray
    scales: np.ndarray
    """From these units to those of each receiver's threshold."""


def _planes(scheme: Any, channels: np.ndarray, receivers: Any, turns: Any, shares: Any) -> Planes:
    """Re(turn·u) >= share·g for each row, over any leading axes."""
    eves = channels.shape[-2] - 1
    amplitudes = 10 ** (np.r_[scheme.ir_snr_db, [scheme.eve_snr_db] * eves] / 20)[receivers]
    errors = np.r_[scheme.ir_error, [scheme.eve_error] * eves][receivers]
    return planes_from(turns[..., None] * channels[..., receivers, :], shares, amplitudes, errors)


def planes_from(rows: np.ndarray, shares: Any, amplitudes: Any, errors: Any) -> Planes:
    norms = np.linalg.norm(rows, axis=-1)
    norms = np.where(norms > 0, norms, 1.0)
    normals = np.concatenate([rows.real, -rows.imag], axis=-1) / norms[..., None]
    return Planes(
        normals, shares * amplitudes / norms, errors / norms, norms / np.maximum(amplitudes, 1)
    )


def planes_of(scheme: Any, channels: np.ndarray, weights: np.ndarray, sides: Any = None) -> Planes:
    """The constraints near `weights`: caps by their tangents, `complete` by its nearer side."""
    points = np.einsum("...rn,...n->...r", channels, weights)[..., 1:]
    shares: np.ndarray
    eves: np.ndarray = np.arange(1, channels.shape[-2])
    sine, cosine = np.sin(np.pi / scheme.order), np.cos(np.pi / scheme.order)
    if isinstance(scheme, secprec.Constructive):
        turns, shares = -np.exp(-1j * np.angle(points)), -np.ones(len(eves))
    elif scheme.region == "complete":
        sides = np.where(points.imag >= 0, 1, -1) if sides is None else np.array(sides)
        turns, shares = -sine - 1j * cosine * sides, np.full(len(eves), -sine)
    else:
        eves, shares = np.repeat(eves, 2), np.tile([sine, -sine], len(eves))
        turns = np.broadcast_to(shares - 1j * cosine, (*points.shape[:-1], len(eves)))
    wedge = np.broadcast_to([sine - 1j * cosine, sine + 1j * cosine], (*turns.shape[:-1], 2))
    return _planes(
        scheme,
        channels,
        np.r_[0, 0, eves],
        np.concatenate([wedge, turns], -1),
        np.r_[sine, sine, shares],
    )


def as_real(weights: np.ndarray) -> np.ndarray:
    return np.concatenate([weights.real, weights.imag], axis=-1)


def slacks(planes: Planes, x: np.ndarray) -> np.ndarray:
    norm = np.linalg.norm(x, axis=-1, keepdims=True)
    return np.einsum("...ij,...j->...i", planes.normals, x) - planes.offsets - planes.margins * norm


def bound(planes: Planes, multipliers: np.ndarray, known: float = 0.0) -> np.ndarray:
    """No feasible x is shorter, given that none is shorter than `known`.

    In extended precision, as the sums cancel.
    """
    multipliers = np.maximum(multipliers, 0).astype(np.longdouble)
    length = np.sqrt(np.sum(np.sum(multipliers[..., None] * planes.normals, axis=-2) ** 2, axis=-1))
    offset, margin = (
        np.sum(multipliers * each, axis=-1) for each in (planes.offsets, planes.margins)
    )
    with np.errstate(all="ignore"):
        reach = np.where(length > margin, offset / (length - margin), np.inf)
    return np.where(offset > known * (length - margin), reach, known)


def quick_bounds(planes: Planes, x: np.ndarray, is_equal: Any = False) -> np.ndarray:
    """For a batch: the multipliers that fit x by least squares on the planes that it touches."""
    touching = slacks(planes, x) <= 1e-9 * np.linalg.norm(x, axis=-1, keepdims=True)
    normals = planes.normals * touching[..., None]
    gram = normals @ normals.swapaxes(-1, -2) + 1e-13 * np.eye(normals.shape[-2])
    return signed_bound(planes, np.linalg.solve(gram, normals @ x[..., None])[..., 0], is_equal)


def signed_bound(planes: Planes, multipliers: np.ndarray, is_equal: Any) -> np.ndarray:
    """An equality's multiplier may have either sign."""
    signs = np.where(is_equal & (multipliers < 0), -1, 1)
    faced = planes._replace(
        normals=planes.normals * signs[..., None], offsets=planes.offsets * signs
    )
    return bound(faced, multipliers * signs)


def careful_bound(planes: Planes, x: np.ndarray) -> float:
    """For one design: non-negative least squares, on ever more of the nearest planes."""
    best, gaps = 0.0, slacks(planes, x) / np.linalg.norm(x)
    for reach in (1e-12, 1e-10, 1e-8):
        multipliers = np.zeros(len(gaps))
        if (near := gaps <= reach).any():
            fit = optimize.lsq_linear(
                planes.normals[near].T, x / np.linalg.norm(x), (0, np.inf), "bvls", 1e-15
            )
            multipliers[near] = fit.x
            best = max(best, float(bound(planes, multipliers)))
        if best**2 >= (x @ x) * (1 - POWER_TOLERANCE):
            break
    return best


def search(planes: Planes, target: float, known: float = 0.0) -> tuple[float, np.ndarray]:
    """Raises a bound towards `target` by other solvers' multipliers. Also gives their point."""
    x = np.zeros(planes.normals.shape[1])
    for _ in range(30):
        lower = planes.offsets + planes.margins * known
        unit = max(lower.max(), known)
        for solve in (_by_daqp, _by_least_squares, _by_linear_program):
            multipliers, point = solve(planes.normals, lower / unit)
            x = x if point is None else point
            found = float(bound(planes, multipliers, known))
            if found > known * (1 + 1e-10):
                break
        else:
            break
        known = found
        if known >= target:
            break
    return known, x * unit


def _by_daqp(normals: np.ndarray, lower: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    upper, kinds = np.full(len(lower), 1e30), np.zeros(len(lower), np.intc)
    x, _, flag, info = daqp.solve(None, None, normals, upper, lower, kinds, primal_tol=1e-11)
    return -info["lam"] if flag == 1 else 0 * lower, x


def _by_least_squares(normals: np.ndarray, lower: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Lawson and Hanson's form of the least-distance problem, which also finds contradictions."""
    matrix, target = np.vstack([normals.T, lower]), np.eye(normals.shape[1] + 1)[-1]
    multipliers = optimize.lsq_linear(matrix, target, (0, np.inf), "bvls", 1e-18, max_iter=200).x
    return multipliers, normals.T @ multipliers / max(1 - lower @ multipliers, 1e-300)


def _by_linear_program(normals: np.ndarray, lower: np.ndarray) -> tuple[np.ndarray, None]:
    """Farkas's multipliers, under which the normals cancel. There is then no point to give."""
    rows, target = np.vstack([normals.T, np.ones(len(lower))]), np.eye(normals.shape[1] + 1)[-1]
    found = optimize.linprog(-lower, A_eq=rows, b_eq=target, method="highs-ds")
    multipliers = found.x if found.success else 0 * lower
    if (used := multipliers > 0).any():
        # The simplex method's own tolerance is too coarse for a bound of a million.
        multipliers[used] += np.linalg.lstsq(rows[:, used], target - rows @ multipliers, None)[0]
    return multipliers, None


def search_with_tangents(
    near: Callable[[np.ndarray], Planes], start: np.ndarray, caps: int, target: float
) -> float:
    """`near` gives the planes around some weights. The caps' tangents are the last so many."""
    planes, found = near(start), 0.0
    for _ in range(60):
        found, x = search(planes, target, found)
        if found >= target or not np.isfinite(x).all():
            break
        more = near(x[: len(start)] + 1j * x[len(start) :])
        pairs = zip(planes, more, strict=True)
        planes = Planes(*(np.concatenate([old, new[len(new) - caps :]]) for old, new in pairs))
    return found


def proves_none_shorter(scheme: Any, channel: np.ndarray, target: float) -> bool:
    """Over every choice of sides for `complete`, and with ever more tangents for caps."""
    weights = np.zeros(channel.shape[1], complex)
    if isinstance(scheme, secprec.Constructive):
        if scheme.eve_error and len(channel) > 1:
            # Beyond this norm the margin has eaten up a whole cap.
            target = min(target, 10 ** (scheme.eve_snr_db / 20) / scheme.eve_error)
        near = partial(planes_of, scheme, channel)
        return search_with_tangents(near, channel[0].conj(), len(channel) - 1, target) >= target
    choices: Any = [None]
    if scheme.region == "complete":
        choices = itertools.product((1, -1), repeat=len(channel) - 1)
    return all(
        search(planes_of(scheme, channel, weights, sides), target)[0] >= target for sides in choices
    )
