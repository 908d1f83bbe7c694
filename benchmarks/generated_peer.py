"""QOCOGEN, which generates a C solver for one shape of cone program, at its best.

It gets each problem in the fastest form that we found. Bringing a problem into that form is not
counted, and nor is Python. Its answers are checked against ours.
"""

import contextlib
import ctypes
import io
import os
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import qocogen
from gnuradio import secprec
from scipy import sparse

from .measuring import least_times, print_comparison, sized

# Those of our own kernels, in lib/CMakeLists.txt.
_FLAGS = ["-ffp-contract=fast", "-fno-math-errno", "-fno-trapping-math"]
_INSTRUCTIONS = {
    "portable": [],
    "avx2": ["-mavx2", "-mfma"],
    "avx512": ["-mavx512f", "-mavx512dq", "-mfma", "-mprefer-vector-width=512"],
}
# Our own duality gaps, in lib/tolerances.h.
_POWER_GAP, _GAIN_GAP = 1e-9, 1e-7
# Which of these is faster in its line search depends on the program. Others are slower.
_BISECTIONS = (4, 5)
_PROBLEMS = 300


class _Program(NamedTuple):
    """Minimise xᵀPx / 2 + cᵀx with h − Gx in the cones. Arrays have one entry for each problem."""

    P: np.ndarray
    c: np.ndarray
    G: np.ndarray
    h: np.ndarray
    planes: int
    cones: list[int]
    result: np.ndarray
    """The norm of result @ (x, 1) is that of the weights, or under a budget the IRs' amplitude."""


def _coordinates(scheme: Any, channels: np.ndarray, irs: int) -> tuple[np.ndarray, np.ndarray]:
    """The matrices from the unknowns to the received points, and to a vector of the weights' norm.

    The optimum lies in the channels' span, where the first matrix is triangular. With the points
    themselves as the unknowns, the second is. An antenna's limit needs the weights as they are.
    """
    if scheme.max_antenna_power_db is not None:
        return channels, np.eye(channels.shape[2])
    triangle = np.linalg.qr(channels.conj().swapaxes(1, 2))[1].conj().swapaxes(1, 2)
    identity = np.eye(channels.shape[1])
    if _is_lone_beam(scheme, irs):
        return triangle, identity
    norms = np.linalg.norm(channels, axis=2, keepdims=True)
    return identity * norms, np.tril(np.linalg.inv(triangle / norms))


def _is_lone_beam(scheme: Any, irs: int) -> bool:
    """Then the IR's point is at the apex of its wedge, and is no unknown."""
    is_plain = scheme.max_antenna_power_db is None and scheme.power_budget_db is None
    return irs == 1 and is_plain and isinstance(scheme, secprec.Constructive)


def _state(scheme: Any, channels: np.ndarray, symbols: np.ndarray) -> _Program:
    """`Constructive`, or P2 `upper` for one IR. Each term is a row of factors on (unknowns, 1)."""
    count, irs = symbols.shape
    channels = channels.astype(complex)
    channels[:, :irs] *= np.exp(-1j * np.angle(symbols.astype(complex)))[..., None]
    to_points, to_weights = _coordinates(scheme, channels, irs)
    size = to_points.shape[2]
    terms = np.tile(np.eye(3 * size + 3), (count, 1, 1))
    unknowns = terms[:, 0 : 2 * size : 2] + 1j * terms[:, 1 : 2 * size : 2]
    *magnitudes, norm, gain, one = terms[:, 2 * size :].swapaxes(0, 1)

    has_budget = scheme.power_budget_db is not None
    apex = gain if has_budget else 10 ** (scheme.ir_snr_db / 20) * one
    sine, cosine = np.sin(np.pi / scheme.order), np.cos(np.pi / scheme.order)
    is_lone = _is_lone_beam(scheme, irs)
    if is_lone:
        unknowns[:, 0] = (apex + scheme.ir_error / sine * norm) / to_points[:, 0, :1].real
    points, weights = ((each @ unknowns).swapaxes(0, 1) for each in (to_points, to_weights))

    planes = [
        sine * (u.real - apex) + side * cosine * u.imag - scheme.ir_error * norm
        for u in points[: 0 if is_lone else irs]
        for side in (1, -1)
    ]
    cones = []
    bits = getattr(scheme, "max_leak_bits", None)
    threshold = np.sqrt(2**bits - 1 if bits else 10 ** (scheme.eve_snr_db / 10)) * one
    margin = scheme.eve_error * norm
    for u in points[irs:]:
        if isinstance(scheme, secprec.Constructive):
            cones.append([threshold - margin, u.real, u.imag])
        else:
            planes += [
                cosine * u.imag + side * sine * (u.real - threshold) - margin for side in (1, -1)
            ]

    parts = [part for weight in weights for part in (weight.real, weight.imag) if part.any()]
    result = np.stack([gain] if has_budget else parts, axis=1)
    if scheme.max_antenna_power_db is not None:
        # The norm's cone is dense, and is half as large over the antennas' magnitudes.
        parts = magnitudes
        cones += [[part, w.real, w.imag] for part, w in zip(parts, weights, strict=True)]
        planes += [10 ** (scheme.max_antenna_power_db / 20) * one - part for part in parts]

    square = np.zeros_like(terms)
    if has_budget:
        cones.append([10 ** (scheme.power_budget_db / 20) * one, *parts])
        linear = -gain
    elif scheme.ir_error or scheme.eve_error:
        cones.append([norm, *parts])
        linear = norm
    else:
        # The power as the objective takes half the time of the norm as a cone.
        square = 2 * result.swapaxes(1, 2) @ result
        linear = square[:, -1]

    slacks = np.stack(planes + [row for cone in cones for row in cone], axis=1)
    used = np.flatnonzero(slacks[..., :-1].any(axis=(0, 1)))
    return _Program(
        np.triu(square[:, used][..., used]),
        linear[:, used],
        -slacks[..., used],
        slacks[..., -1],
        len(planes),
        [len(cone) for cone in cones],
        result[..., [*used, -1]],
    )


def _entries(matrices: np.ndarray) -> tuple[sparse.csc_matrix | None, np.ndarray]:
    """The pattern that the matrices share, and each one's entries in it, column by column."""
    is_used = np.abs(matrices).max(axis=0) > 1e-12 * np.abs(matrices).max()
    pattern = sparse.csc_matrix(is_used * np.abs(matrices).max(axis=0))
    return pattern if is_used.any() else None, matrices.swapaxes(1, 2)[:, is_used.T]


def _solver(program: _Program) -> Callable[[float, int], tuple[float, np.ndarray]]:
    """Generates and compiles one. It gives the time for each problem, and the results' norms."""
    count, rows, size = program.G.shape
    (p_pattern, p_entries), (g_pattern, g_entries) = _entries(program.P), _entries(program.G)
    with tempfile.TemporaryDirectory() as folder:
        with contextlib.redirect_stdout(io.StringIO()):
            qocogen.generate_solver(
                n=size,
                m=rows,
                p=0,
                P=p_pattern,
                c=program.c[0],
                A=None,
                b=None,
                G=g_pattern,
                h=program.h[0],
                l=program.planes,
                nsoc=len(program.cones),
                q=program.cones,
                output_dir=folder,
            )
        library = f"{folder}/solver.so"
        flags = [sized("-O3", "-O0"), *_FLAGS, *_INSTRUCTIONS[secprec.instruction_set()]]
        flags += ["-shared", "-fPIC", "-fvisibility=hidden", f"-I{folder}/qoco_custom"]
        source = Path(__file__).with_suffix(".c")
        subprocess.run([os.getenv("CC", "cc"), *flags, source, "-o", library, "-lm"], check=True)
        solve_all = ctypes.CDLL(library).solve_all
    array = np.ctypeslib.ndpointer(float, flags="C")
    solve_all.argtypes = [ctypes.c_int, array, array, ctypes.c_double, ctypes.c_int]
    solve_all.restype = ctypes.c_double
    problems = np.ascontiguousarray(np.hstack([p_entries, program.c, g_entries, program.h]))

    def solve(tolerance: float, bisections: int) -> tuple[float, np.ndarray]:
        answers = np.empty((count, size))
        total = solve_all(count, problems, answers, tolerance, bisections)
        results = np.einsum("bij,bj->bi", program.result, np.c_[answers, np.ones(count)])
        return total / count, np.linalg.norm(results, axis=1)

    return solve


def _timer(scheme: Any, channels: np.ndarray, symbols: np.ndarray) -> Callable[[], float]:
    """Builds the solver for these problems, and returns a measure of its time for each."""
    irs = symbols.shape[1]
    sent = scheme.transmit(channels[:, :irs], channels[:, irs:], symbols)
    # It cannot prove that a problem is infeasible, so it is spared those.
    channels, symbols, samples = (each[sent.feasible] for each in (channels, symbols, sent.data))
    if scheme.power_budget_db is None:
        tolerance, ours = _POWER_GAP, np.linalg.norm(samples, axis=1)
    else:
        points = np.einsum("bun,bn->bu", channels[:, :irs], samples) / symbols
        apexes = points.real - np.abs(points.imag) / np.tan(np.pi / scheme.order)
        tolerance, ours = _GAIN_GAP, apexes.min(axis=1)
    solve = _solver(_state(scheme, channels, symbols))

    def seconds(bisections: int) -> float:
        time, found = solve(tolerance, bisections)
        if (agreeing := np.mean(np.isclose(found, ours, rtol=2e-6, atol=0))) < 0.98:
            raise RuntimeError(f"QOCOGEN agrees with {scheme} on only {agreeing:.0%} of problems")
        return time

    return lambda: min(map(seconds, _BISECTIONS))


def print_against_qocogen(
    work: str,
    ours: Callable[[], float],
    scheme: Any,
    channels: np.ndarray,
    symbols: np.ndarray | None = None,
    *,
    must: float | None = None,
    aim: float | None = None,
) -> None:
    """One row of a comparison. With no `symbols` there is one IR."""
    symbols = np.ones((len(channels), 1)) if symbols is None else symbols
    theirs = _timer(scheme, channels[:_PROBLEMS], symbols[:_PROBLEMS])
    print_comparison(work, "QOCOGEN", least_times(ours, theirs, rounds=50), must, aim)
