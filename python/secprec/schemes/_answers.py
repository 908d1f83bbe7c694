"""Reads what a scheme's solve method returns, and names the mistakes in it."""

import contextlib
from typing import Any

import numpy as np

from .._status import Status
from .._support.arrays import unmasked
from .._support.errors import WrongAnswer
from .._support.units import from_db
from ._arrays import runs_of
from ._design import Design
from ._noise_beams import NoiseBeams, widened
from ._options import SchemeOptions, antenna_limit_of, cap_of
from ._phases import SymbolPhases, check_beam_phase


def as_design(name: str, answer: Any, shape: tuple[int, ...]) -> Design:
    """`shape` is (N,) for one problem, or (B, N). The result always has a batch's axis."""
    beams, codes, has_fixed_norm = None, None, False
    if isinstance(answer, Design):
        codes, has_fixed_norm = np.ravel(answer.status_codes), answer.fixed_norm_noise
        answer, beams = answer.weights, answer._noise
    elif isinstance(answer, tuple) and len(answer) == 2 and not np.isscalar(answer[0]):
        answer, beams = answer
    weights = np.zeros(shape, complex) if answer is None else _numbers(name, answer).astype(complex)
    if weights.shape != shape:
        wanted = "a value for each antenna" + " in a row for each problem" * (len(shape) > 1)
        raise WrongAnswer(f"{name} returned shape {weights.shape}, not {shape}: {wanted}")
    weights = weights.reshape(-1, shape[-1])
    if codes is None:
        codes = np.where(weights.any(axis=1), Status.OPTIMAL, Status.INFEASIBLE)
    is_sent = codes == Status.OPTIMAL
    weights[~is_sent] = 0
    noise = None if beams is None else _sent_noise(name, beams, shape, is_sent)
    with np.errstate(over="ignore", invalid="ignore"):
        power = np.sum(np.abs(weights) ** 2, axis=1) + (noise.power() if noise else 0)
    if not np.isfinite(power).all():
        instead = "None" if len(shape) == 1 else "a row of zeros"
        raise WrongAnswer(
            f"{name} returned NaN or infinity for finite channels. Where there is no solution, "
            f"return {instead}"
        )
    if noise and not has_fixed_norm:
        noise = NoiseBeams(_square(noise.sets), noise.numbers)
    return Design(
        weights, power, codes.astype(np.uint8), noise or _no_noise(weights), has_fixed_norm
    )


def copied(answer: Any) -> Any:
    if isinstance(answer, tuple):
        return tuple(map(copied, answer))
    return answer.copy() if isinstance(answer, np.ndarray) else answer


def as_designs(name: str, answers: list[Any], antennas: int) -> Design:
    """From an answer for each problem. Plain samples are read all at once, which is far quicker."""
    if all(type(each) is np.ndarray and each.shape == (antennas,) for each in answers):
        with contextlib.suppress(WrongAnswer):
            return as_design(name, answers, (len(answers), antennas))
    return joined([as_design(name, each, (antennas,)) for each in answers])


def joined(designs: list[Design]) -> Design:
    """Some may have noise beams, and others none."""
    weights = np.concatenate([each.weights for each in designs])
    has_noise = any(each._noise.shape[-1] for each in designs)
    return Design(
        weights,
        np.concatenate([each.power for each in designs]),
        np.concatenate([each.status_codes for each in designs]),
        NoiseBeams.joined([each._beams for each in designs]) if has_noise else _no_noise(weights),
        any(each.fixed_norm_noise for each in designs),
    )


def check_answers(
    scheme: SchemeOptions,
    method: str,
    phases: SymbolPhases,
    design: Design,
    h_irs: np.ndarray,
    h_eves: np.ndarray,
    symbols: np.ndarray,
) -> None:
    name, sent = f"{type(scheme).__name__}.{method}", design.feasible
    if design._noise.shape[-1] and not scheme.sends_noise:
        raise WrongAnswer(f"{name} returned noise beams, but its sends_noise is False")
    samples = design.weights[sent, :, None]
    received = (h_irs[sent] @ samples)[..., 0]
    if scheme._solves_for_beams(symbols.shape[1]):
        check_beam_phase(scheme, name, received[:, 0])
    else:
        if not scheme.is_random:
            _check_noise_is_steady(name, design._beams[sent], h_irs[sent], h_eves[sent])
        phases.add(scheme, name, h_irs[sent], received, symbols[sent])
    if (limit_db := antenna_limit_of(scheme)) is not None:
        _check_antenna_limit(name, design, limit_db)
    if scheme.caps_each_symbol and cap_of(scheme) is not None:
        eves = h_eves.shape[1]
        snrs = np.abs(h_eves[sent] @ samples)[..., 0] ** 2 / scheme._for_each_eve("eve_noise", eves)
        if np.any(np.log1p(snrs) > np.log1p(scheme._eve_snrs(eves)) * (1 + 1e-6) + 5e-13):
            raise WrongAnswer(
                f"{name} lets an Eve have {np.log2(1 + snrs.max()):.4g} bits of a symbol, over its "
                f"max_leak_bits of {cap_of(scheme)}, though its caps_each_symbol is True"
            )


def _check_antenna_limit(name: str, design: Design, limit_db: float) -> None:
    if design._beams.power().any():
        raise WrongAnswer(
            f"{name} returned noise beams, which would take an antenna over max_antenna_power_db"
        )
    if (peak := np.max(np.abs(design.weights) ** 2, initial=0)) > from_db(limit_db):
        raise WrongAnswer(
            f"{name} puts {10 * np.log10(peak):.8g} dB on an antenna, over its "
            f"max_antenna_power_db of {limit_db}. Stay a millionth below it, for rounding"
        )


def _check_noise_is_steady(name: str, noise: NoiseBeams, *channels: np.ndarray) -> None:
    """The guard and the scorers take artificial noise to carry nothing of the data."""
    starts, runs = runs_of(*channels)
    if noise.differs_from(starts[runs]):
        raise WrongAnswer(
            f"{name} returned noise beams that change with the symbols, which would leak them. "
            "Artificial noise may depend on the channels alone"
        )


def _numbers(name: str, value: Any) -> np.ndarray:
    try:
        array = unmasked(value)
    except (ValueError, TypeError):
        array = np.empty(0, object)
    if array.dtype.kind not in "iufc":
        hint = ": return its .value" * type(value).__module__.startswith("cvxpy")
        raise WrongAnswer(
            f"{name} returned a {type(value).__name__}, not an array of numbers{hint}"
        )
    return array


def _sent_noise(name: str, beams: Any, shape: tuple[int, ...], is_sent: np.ndarray) -> NoiseBeams:
    """A flat copy. Whatever stands beside a design that is not sent is ignored."""
    beams = beams if isinstance(beams, NoiseBeams) else _numbers(name, beams)
    if beams.shape[:-1] != shape:
        raise WrongAnswer(
            f"{name} returned noise beams of shape {beams.shape}, not "
            f"({', '.join(map(str, shape))}, D): a column for each beam"
        )
    noise = NoiseBeams.of(beams)
    numbers, is_used = noise.numbers.ravel(), np.zeros(len(noise.sets), bool)
    is_used[numbers[is_sent]] = True
    sets = noise.sets.astype(complex)
    sets[~is_used] = 0
    return NoiseBeams(sets, numbers).only(is_sent)


def _no_noise(weights: np.ndarray) -> np.ndarray:
    return np.zeros((*weights.shape, 0), complex)


def _square(noise: np.ndarray) -> np.ndarray:
    """The same covariance from exactly N beams, so that every design of a scheme has one shape."""
    antennas, columns = noise.shape[1:]
    if columns > antennas:
        directions, sizes, _ = np.linalg.svd(noise, full_matrices=False)
        return directions * sizes[:, None]
    return widened(noise, antennas) if columns else noise
