"""A million hard problems with several IRs or QAM, each answer proved apart from the solver."""

import itertools
import os
from collections import Counter
from typing import Any

import numpy as np
from gnuradio import secprec

from . import certificates as proof
from .accuracy import count_outcomes, hard_channels, run_batches
from .measuring import sized

PROBLEMS = int(os.environ.get("SECPREC_PROBLEMS", sized(10**6, 2000)))
_BATCH = 250
_KINDS = {
    "nulled": 0.25,
    "capped": 0.25,
    "QAM, nulled": 0.12,
    "QAM, capped": 0.12,
    "robust, capped": 0.1,
    "zero forcing": 0.04,
    "P2 upper": 0.1,
    "P2 complete": 0.02,
}


def random_scheme(rng: np.random.Generator, kind: str, irs: int, gain: float) -> Any:
    settings: dict[str, Any] = {
        "order": int(rng.choice([2, 3, 4, 4, 4, 8, 16, 64])),
        "ir_snr_db": rng.uniform(0, 25, irs),
    }
    if kind.startswith("QAM") or (kind == "zero forcing" and rng.random() < 0.5):
        settings |= {"order": int(rng.choice([16, 64, 256])), "modulation": "qam"}
    if kind.startswith("robust"):
        error = gain * 10 ** rng.uniform(-5, -2)
        settings |= {"ir_error": error, "eve_error": error, "order": max(settings["order"], 3)}
    if kind.startswith("P2"):
        settings |= {"region": kind[3:], "eve_snr_db": rng.uniform(-15, 10)}
        return secprec.ConstructiveDestructive(**settings)
    if kind == "zero forcing":
        return secprec.ZeroForcing(**settings)
    bits = 0 if kind.endswith("nulled") else 10 ** rng.uniform(-3, 0.5)
    return secprec.Constructive(max_leak_bits=bits, **settings)


def _ir_rows(scheme: Any, symbols: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """(..., U, 2) each: Re(turn·u) is at least share·g, or equals it."""
    if scheme.modulation == "qam":
        side, unit = round(scheme.order**0.5), (1.5 / (scheme.order - 1)) ** 0.5
        levels = np.rint(np.stack([symbols.real, symbols.imag], axis=-1) / unit)
        is_equal = (np.abs(levels) < side - 1) | isinstance(scheme, secprec.ZeroForcing)
        return np.sign(levels) * [1, -1j], np.abs(levels) * unit, is_equal
    back, ones = (symbols.conj() / np.abs(symbols))[..., None], np.ones((*symbols.shape, 2))
    if isinstance(scheme, secprec.ZeroForcing):
        return back * [1, -1j], ones * [1, 0], ones > 0
    sine, cosine = np.sin(np.pi / scheme.order), np.cos(np.pi / scheme.order)
    return back * [sine - 1j * cosine, sine + 1j * cosine], ones * sine, ones < 0


def _eve_rows(scheme: Any, points: np.ndarray, first: np.ndarray, sides: Any) -> list[np.ndarray]:
    """The same for the Eves: caps by their tangents, and `complete` by its nearer side."""
    ones = np.ones((*points.shape, 2))
    if not isinstance(scheme, secprec.ConstructiveDestructive):
        if not getattr(scheme, "max_leak_bits", 0):
            return [ones * [1, -1j], 0 * ones, ones > 0]
        rows = [-np.exp(-1j * np.angle(points))[..., None], -ones, ones < 0]
        return [each[..., :1] for each in rows]
    sine, cosine = np.sin(np.pi / scheme.order), np.cos(np.pi / scheme.order)
    back = (first.conj() / np.abs(first))[..., None]
    if scheme.region == "upper":
        shares = ones * [sine, -sine]
        return [back * (shares - 1j * cosine), shares, ones < 0]
    if sides is None:
        sides = np.where((points[..., None] * back).imag >= 0, 1, -1)
    turns = back * (-sine - 1j * cosine * np.reshape(sides, (*points.shape, 1)))
    return [turns, -sine * ones[..., :1], ones[..., :1] < 0]


def planes_of(
    scheme: Any, channels: np.ndarray, symbols: np.ndarray, samples: np.ndarray, sides: Any = None
) -> tuple[proof.Planes, np.ndarray]:
    """The constraints near `samples` for unit noise, and which of them are equalities."""
    irs, eves = symbols.shape[-1], channels.shape[-2] - symbols.shape[-1]
    points = np.einsum("...rn,...n->...r", channels, samples)[..., irs:]
    parts = _ir_rows(scheme, symbols), _eve_rows(scheme, points, symbols[..., :1], sides)
    turns, shares, is_equal = (
        np.concatenate([each.reshape(*symbols.shape[:-1], -1) for each in pair], axis=-1)
        for pair in zip(*parts, strict=True)
    )
    receivers = np.r_[np.arange(irs).repeat(2), irs + np.arange(eves).repeat(parts[1][0].shape[-1])]
    bits = getattr(scheme, "max_leak_bits", None)
    eve_snr = 10 ** (getattr(scheme, "eve_snr_db", 0) / 10) if bits is None else 2**bits - 1
    snrs = np.r_[np.full(irs, 10 ** (np.array(scheme.ir_snr_db) / 10)), [eve_snr] * eves]
    errors = [getattr(scheme, "ir_error", 0)] * irs + [getattr(scheme, "eve_error", 0)] * eves
    rows = turns[..., None] * channels[..., receivers, :]
    amplitudes, margins = np.sqrt(snrs)[receivers], np.array(errors)[receivers]
    return proof.planes_from(rows, shares, amplitudes, margins), is_equal


def both_ways(planes: proof.Planes, is_equal: np.ndarray) -> proof.Planes:
    back = planes._replace(normals=-planes.normals, offsets=-planes.offsets)
    return proof.Planes(
        *(np.concatenate([b[is_equal], a]) for a, b in zip(planes, back, strict=True))
    )


def _none_shorter(scheme: Any, channel: np.ndarray, symbols: np.ndarray, target: float) -> bool:
    def near(samples: np.ndarray, sides: Any = None) -> proof.Planes:
        return both_ways(*planes_of(scheme, channel, symbols, samples, sides))

    start, eves = channel[0].conj(), len(channel) - len(symbols)
    if bits := getattr(scheme, "max_leak_bits", 0):
        if scheme.eve_error and eves:
            target = min(target, (2**bits - 1) ** 0.5 / scheme.eve_error)
        return proof.search_with_tangents(near, start, eves, target) >= target
    choices: Any = [None]
    if getattr(scheme, "region", "") == "complete":
        choices = itertools.product((1, -1), repeat=eves)
    return all(proof.search(near(start, sides), target)[0] >= target for sides in choices)


def _refined_bound(
    scheme: Any, channel: np.ndarray, symbols: np.ndarray, samples: np.ndarray
) -> float:
    """For answers that nearly cancel. A cap's tangent comes from its multiplier, not its point."""
    planes, is_equal = planes_of(scheme, channel, symbols, samples)
    x, irs = proof.as_real(samples), len(symbols)
    active = np.flatnonzero(is_equal | (proof.slacks(planes, x) * planes.scales < 1e-5))
    caps = active[active >= 2 * irs] if getattr(scheme, "max_leak_bits", 0) else active[:0]
    along = planes.normals[caps]
    across = np.roll(along, len(samples), axis=1) * np.repeat([-1, 1], len(samples))
    columns = np.vstack([planes.normals[active], across]).T
    fit = np.zeros(columns.shape[1], np.longdouble)
    for _ in range(5):
        fit += np.linalg.lstsq(columns, (x - columns @ fit).astype(float), 1e-15)[0]
    multipliers, normals = (
        np.zeros(len(is_equal), np.longdouble),
        planes.normals.astype(np.longdouble),
    )
    multipliers[active] = fit[: len(active)]
    normals[caps] = multipliers[caps, None] * along + fit[len(active) :, None] * across
    multipliers[caps] = np.hypot(multipliers[caps], fit[len(active) :])
    normals[caps] /= multipliers[caps, None]
    return float(proof.signed_bound(planes._replace(normals=normals), multipliers, is_equal))


def breaks_constraints(
    scheme: Any, channels: np.ndarray, symbols: np.ndarray, samples: np.ndarray
) -> np.ndarray:
    planes, is_equal = planes_of(scheme, channels, symbols, samples)
    slacks = proof.slacks(planes, proof.as_real(samples)) * planes.scales
    return np.where(is_equal, -np.abs(slacks), slacks).min(axis=-1) < -proof.VIOLATION


def verify(scheme: Any, channels: np.ndarray, symbols: np.ndarray, sent: Any) -> Counter[str]:
    (planes, is_equal), x = (
        planes_of(scheme, channels, symbols, sent.data),
        proof.as_real(sent.data),
    )
    least = np.linalg.norm(x, axis=-1) * np.sqrt(1 - proof.POWER_TOLERANCE)
    broken = breaks_constraints(scheme, channels, symbols, sent.data)
    convex = getattr(scheme, "region", "") != "complete"
    sure = np.s_[:, :] if convex else np.s_[:, : 2 * symbols.shape[1]]
    bounds = proof.quick_bounds(proof.Planes(*(part[sure] for part in planes)), x, is_equal[sure])
    proved = sent.feasible & (bounds >= least)

    def is_proved(index: int) -> bool:
        own = both_ways(proof.Planes(*(part[index] for part in planes)), is_equal[index])
        problem = scheme, channels[index], symbols[index]
        if not sent.feasible[index]:
            return _none_shorter(*problem, proof.NORM_LIMIT * own.offsets.max() * (1 - 1e-6))
        done = convex and proof.careful_bound(own, x[index]) >= least[index]
        done = done or (convex and _refined_bound(*problem, sent.data[index]) >= least[index])
        return done or _none_shorter(*problem, least[index])

    return count_outcomes(sent.status_codes, broken, proved, is_proved)


def check_batch(seed: int) -> tuple[str, Counter[str]]:
    rng = np.random.default_rng(seed)
    kind = str(rng.choice(list(_KINDS), p=list(_KINDS.values())))
    irs = int(
        rng.integers(1 if kind.startswith("QAM") else 2, 9) if seed % 20 else rng.integers(9, 33)
    )
    eves = int(rng.integers(1, 4))
    # Mostly at full load, or within an antenna or two of it on either side.
    antennas = max(irs + eves + int(rng.choice([-2, -1, 0, 0, 0, 0, 0, 1, 1, 4])), 1)
    gain = 10 ** rng.uniform(-8, 4)
    channels = gain * hard_channels(rng, _BATCH, irs + eves, antennas)
    channels = channels[:, rng.permutation(irs + eves)]
    channels = channels.astype(np.complex64 if rng.random() < 0.5 else complex)
    if rng.random() < 0.1:
        channels = np.broadcast_to(channels[0], channels.shape)
    scheme = random_scheme(rng, kind, irs, gain)
    constellation = (secprec.Qam if scheme.modulation == "qam" else secprec.Psk)(scheme.order)
    symbols = rng.choice(constellation.points, (_BATCH, irs)).astype(complex)
    paths = secprec.instruction_sets()
    secprec.use_instruction_set(paths[seed % len(paths)])
    sent = scheme.transmit(channels[:, :irs], channels[:, irs:], symbols)
    return kind, verify(scheme, channels.astype(complex), symbols, sent)


def main() -> None:
    run_batches(check_batch, PROBLEMS // _BATCH, list(_KINDS))
