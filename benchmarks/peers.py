"""The time that other solvers report of themselves, for each problem. Python's share is left out.

Each runs at its default tolerances, and its powers are checked against ours.
"""

from dataclasses import replace
from typing import Any

import daqp
import numpy as np
from gnuradio import secprec
from gnuradio.secprec.reference.artificial_noise import NoiseProblem
from gnuradio.secprec.schemes._solver import Size

_EQUALITY = 5


def _check(
    scheme: Any, channels: np.ndarray, powers: list[Any], tolerance: float, symbols: Any = (1,)
) -> None:
    irs = np.shape(symbols)[-1]
    ours = scheme.transmit(channels[:, :irs], channels[:, irs:], symbols).power
    agreeing = np.mean(np.isclose(powers, ours, rtol=tolerance))
    if agreeing < 0.9:
        raise RuntimeError(f"the peer agrees with {scheme} on only {agreeing:.0%} of the problems")


def daqp_seconds(scheme: Any, channels: np.ndarray) -> float:
    """P2 `upper`, with the identity left implicit, which is DAQP's fastest form."""
    eves = channels.shape[1] - 1
    sine, cosine = np.sin(np.pi / scheme.order), np.cos(np.pi / scheme.order)
    re, im = np.array([1, 1, *[1, -1] * eves]), np.array([1, -1, *[1, 1] * eves])
    amplitudes = 10 ** (np.repeat([scheme.ir_snr_db, *[scheme.eve_snr_db] * eves], 2) / 20)
    rows = (re * sine - 1j * im * cosine)[:, None] * np.repeat(channels, 2, axis=1)
    lower, upper = re * sine * amplitudes, np.full(len(re), 1e30)
    total, powers = 0.0, []
    for matrix in np.concatenate([rows.real, -rows.imag], axis=2):
        beam, _, _, info = daqp.solve(None, None, matrix, upper, lower, np.zeros(len(re), np.intc))
        total += info["setup_time"] + info["solve_time"]
        powers.append(beam @ beam)
    _check(scheme, channels, powers, 1e-5)
    return total / len(channels)


def _bounded_rows(scheme: Any, channel: np.ndarray, symbols: np.ndarray) -> list[np.ndarray]:
    """The matrix, the upper and lower bounds and the kinds, for several IRs and nulled Eves."""
    irs, amplitude = len(symbols), 10 ** (scheme.ir_snr_db / 20)
    turns = np.tile([1, -1j], (len(channel), 1))
    upper, lower = np.zeros((2, len(channel), 2))
    if scheme.modulation == "qam":
        parts = symbols.astype(complex).view(float).reshape(-1, 2)
        is_outer = np.abs(parts) > secprec.Qam(scheme.order).points.real.max() - 1e-3
        upper[:irs] = np.where(is_outer & (parts > 0), 1e30, amplitude * parts)
        lower[:irs] = np.where(is_outer & (parts < 0), -1e30, amplitude * parts)
    else:
        angle = np.pi / scheme.order
        turns[:irs] = symbols.conj()[:, None] * (
            np.sin(angle) + np.array([-1j, 1j]) * np.cos(angle)
        )
        upper[:irs], lower[:irs] = 1e30, np.sin(angle) * amplitude
    rows = (turns[..., None] * channel[:, None]).reshape(2 * len(channel), -1)
    kinds = np.repeat(np.array([0, _EQUALITY], np.intc), [2 * irs, len(rows) - 2 * irs])
    return [np.hstack([rows.real, -rows.imag]), upper.ravel(), lower.ravel(), kinds]


def daqp_several_seconds(scheme: Any, channels: np.ndarray, symbols: np.ndarray) -> float:
    total, powers = 0.0, []
    for problem in zip(channels, symbols, strict=True):
        samples, _, _, info = daqp.solve(None, None, *_bounded_rows(scheme, *problem))
        total += info["setup_time"] + info["solve_time"]
        powers.append(samples @ samples)
    _check(scheme, channels, powers, 1e-5, symbols)
    return total / len(channels)


def daqp_warm_seconds(scheme: Any, channels: np.ndarray, symbols: np.ndarray) -> float:
    """For QAM on one channel. It is set up once, and taking new bounds is not counted."""
    problems = [_bounded_rows(scheme, channels[0], each) for each in symbols]
    model = daqp.Model()
    model.setup(np.eye(2 * channels.shape[2]), None, *problems[0])
    total, powers = 0.0, []
    for _, upper, lower, _ in problems:
        model.update(bupper=upper, blower=lower)
        samples, _, _, info = model.solve()
        total += info["solve_time"]
        powers.append(samples @ samples)
    _check(scheme, channels, powers, 1e-5, symbols)
    return total / len(symbols)


def ecos_seconds(scheme: Any, channels: np.ndarray, symbols: np.ndarray | None = None) -> float:
    symbols = np.ones((len(channels), 1)) if symbols is None else symbols
    irs = symbols.shape[1]
    size = Size.of(channels[:, :irs], channels[:, irs:])
    in_cvxpy = replace(scheme, solver="cvxpy")
    problem = in_cvxpy._solver_for(size).reference()
    problem.tolerances = (1e-8,)
    answers = [problem.solve(*each)[1] for each in zip(channels, symbols, strict=True)]
    _check(scheme, channels, [np.linalg.norm(each) ** 2 for each in answers], 1e-5, symbols)
    return problem.solver_seconds / problem.solves


def clarabel_seconds(scheme: Any, channels: np.ndarray, *, in_span: bool) -> float:
    """The paper's N × N program, or the smaller one in the span of the channels."""
    receivers = channels.shape[1]
    given = channels.astype(complex)
    if in_span:
        given = np.array([np.linalg.qr(each.conj().T)[1].conj().T for each in given])
    sinrs = 10 ** (np.array([scheme.ir_snr_db, *[scheme.eve_snr_db] * (receivers - 1)]) / 10)
    problem = NoiseProblem(given.shape[2], sinrs, np.ones(receivers), np.zeros(receivers))
    problem.solver_options = {}
    answers = [problem.solve(channel) for channel in given]
    powers = [np.linalg.norm(beam) ** 2 + np.linalg.norm(noise) ** 2 for _, beam, noise in answers]
    _check(scheme, channels, powers, 1e-3)
    return problem.solver_seconds / problem.solves
