"""The time that other solvers report of themselves, for each problem. Python's share is left out.

Each runs at its default tolerances, and its powers are checked against ours.
"""

from typing import Any

import daqp
import numpy as np
from gnuradio.secprec.reference.artificial_noise import NoiseProblem


def _check(scheme: Any, channels: np.ndarray, powers: list[Any], tolerance: float) -> None:
    ours = scheme.design(channels[:, 0], channels[:, 1:]).power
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


def ecos_seconds(scheme: Any, channels: np.ndarray) -> float:
    problem = scheme._reference(channels.shape[2], channels.shape[1] - 1)
    problem.tolerances = (1e-8,)
    powers = [np.linalg.norm(problem.solve(channel)[1]) ** 2 for channel in channels]
    _check(scheme, channels, powers, 1e-5)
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
