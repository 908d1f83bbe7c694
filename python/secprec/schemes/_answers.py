"""Reads what a scheme's solve method returns, and names the mistakes in it."""

from typing import TYPE_CHECKING, Any

import numpy as np

from .._status import Status
from .._support import checks
from .._support.errors import WrongAnswer
from .._support.units import from_db
from ._arrays import runs_of
from ._design import Design
from ._phases import SymbolPhases, check_beam_phase

if TYPE_CHECKING:
    from ._base import Scheme


def as_design(name: str, answer: Any, shape: tuple[int, ...], *, may_add_noise: bool) -> Design:
    """`shape` is (N,) for one problem, or (B, N). The result always has a batch's axis."""
    beams, codes, has_fixed_norm = None, None, False
    if isinstance(answer, Design):
        codes, has_fixed_norm = np.ravel(answer.status_codes), answer.fixed_norm_noise
        answer, beams = answer.weights, answer.noise
    elif isinstance(answer, tuple) and len(answer) == 2 and not np.isscalar(answer[0]):
        if not may_add_noise:
            raise WrongAnswer(f"{name} returned a pair, but only a beam can have noise beside it")
        answer, beams = answer
    weights = np.zeros(shape, complex) if answer is None else _numbers(name, answer)
    if weights.shape != shape:
        wanted = "a value for each antenna" + " in a row for each problem" * (len(shape) > 1)
        raise WrongAnswer(f"{name} returned shape {weights.shape}, not {shape}: {wanted}")
    noise = np.zeros((*shape, 0), complex) if beams is None else _numbers(name, beams)
    if noise.shape[:-1] != shape:
        raise WrongAnswer(
            f"{name} returned noise beams of shape {noise.shape}, not "
            f"({', '.join(map(str, shape))}, D): a column for each beam"
        )
    weights = weights.reshape(-1, shape[-1])
    noise = noise.reshape(*weights.shape, noise.shape[-1])
    if codes is None:
        codes = np.where(weights.any(axis=1), Status.OPTIMAL, Status.INFEASIBLE)
    is_unsent = codes != Status.OPTIMAL
    weights[is_unsent] = noise[is_unsent] = 0
    with np.errstate(over="ignore", invalid="ignore"):
        power = np.sum(np.abs(weights) ** 2, axis=1) + np.sum(np.abs(noise) ** 2, axis=(1, 2))
    if not np.isfinite(power).all():
        instead = "None" if len(shape) == 1 else "a row of zeros"
        raise WrongAnswer(
            f"{name} returned NaN or infinity for finite channels. Where there is no solution, "
            f"return {instead}"
        )
    noise = noise if has_fixed_norm else _square(noise)
    return Design(weights, power, codes.astype(np.uint8), noise, has_fixed_norm)


def joined(designs: list[Design]) -> Design:
    """Some may have noise beams, and others none."""
    columns = max(each.noise.shape[-1] for each in designs)
    return Design(
        np.concatenate([each.weights for each in designs]),
        np.concatenate([each.power for each in designs]),
        np.concatenate([each.status_codes for each in designs]),
        np.concatenate([_widened(each.noise, columns) for each in designs]),
        any(each.fixed_norm_noise for each in designs),
    )


def check_answers(
    scheme: "Scheme",
    method: str,
    design: Design,
    h_irs: np.ndarray,
    h_eves: np.ndarray,
    symbols: np.ndarray,
) -> None:
    name, sent = f"{type(scheme).__name__}.{method}", design.feasible
    if design.noise.size and not scheme.sends_noise:
        raise WrongAnswer(f"{name} returned noise beams, but its sends_noise is False")
    samples = design.weights[sent, :, None]
    received = (h_irs[sent] @ samples)[..., 0]
    if scheme.has_beam(symbols.shape[1]):
        check_beam_phase(scheme, name, received[:, 0])
    else:
        _check_noise_is_steady(name, design.noise[sent], h_irs[sent], h_eves[sent])
        SymbolPhases.of(scheme).add(scheme, name, h_irs[sent], received, symbols[sent])
    if (limit_db := scheme._antenna_limit_db) is not None:
        _check_antenna_limit(name, design, limit_db)
    if scheme.caps_each_symbol and (bits := scheme._cap_bits) is not None:
        eves = h_eves.shape[1]
        snrs = np.abs(h_eves[sent] @ samples)[..., 0] ** 2 / scheme._for_each_eve("eve_noise", eves)
        leaks = np.log2(1 + snrs)
        if np.any(leaks > checks.spread("max_leak_bits", bits, eves) * (1 + 1e-6) + 1e-12):
            raise WrongAnswer(
                f"{name} lets an Eve have {leaks.max():.4g} bits of a symbol, over its "
                f"max_leak_bits of {bits}, though its caps_each_symbol is True"
            )


def _check_antenna_limit(name: str, design: Design, limit_db: float) -> None:
    if design.noise.any():
        raise WrongAnswer(
            f"{name} returned noise beams, which would take an antenna over max_antenna_power_db"
        )
    if (peak := np.max(np.abs(design.weights) ** 2, initial=0)) > from_db(limit_db):
        raise WrongAnswer(
            f"{name} puts {10 * np.log10(peak):.8g} dB on an antenna, over its "
            f"max_antenna_power_db of {limit_db}. Stay a millionth below it, for rounding"
        )


def _check_noise_is_steady(name: str, noise: np.ndarray, *channels: np.ndarray) -> None:
    """The guard and the scorers take artificial noise to carry nothing of the data."""
    starts, runs = runs_of(*channels)
    if noise.size and np.abs(noise - noise[starts][runs]).max() > 1e-9 * np.abs(noise).max():
        raise WrongAnswer(
            f"{name} returned noise beams that change with the symbols, which would leak them. "
            "Artificial noise may depend on the channels alone"
        )


def _numbers(name: str, value: Any) -> np.ndarray:
    try:
        array = np.asarray(value)
    except (ValueError, TypeError):
        array = np.empty(0, object)
    if array.dtype.kind not in "iufc":
        hint = ": return its .value" * type(value).__module__.startswith("cvxpy")
        raise WrongAnswer(
            f"{name} returned a {type(value).__name__}, not an array of numbers{hint}"
        )
    return array.astype(complex)


def _square(noise: np.ndarray) -> np.ndarray:
    """The same covariance from exactly N beams, so that every design of a scheme has one shape."""
    antennas, columns = noise.shape[1:]
    if columns > antennas:
        directions, sizes, _ = np.linalg.svd(noise, full_matrices=False)
        return directions * sizes[:, None]
    return _widened(noise, antennas) if columns else noise


def _widened(noise: np.ndarray, columns: int) -> np.ndarray:
    more = columns - noise.shape[-1]
    return np.pad(noise, ((0, 0), (0, 0), (0, more))) if more else noise
