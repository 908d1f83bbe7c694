"""Running cvxpy, and reading what it says."""

import warnings
from typing import Any

import numpy as np

from .._status import Status

try:
    import cvxpy as cp
except ImportError as error:
    raise ImportError(
        f"this scheme needs cvxpy, which cannot be imported ({error}). "
        "`secprec doctor` shows how to install it"
    ) from error

_INSTALLED = cp.installed_solvers()


def solve(problem: cp.Problem, solver: str, **options: Any) -> Status:
    """OPTIMAL only means that there is an answer for the caller to check."""
    if solver not in _INSTALLED:
        raise ImportError(
            f"cvxpy lacks the solver {solver}; `secprec doctor` shows how to install it"
        )
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Solution may be inaccurate")
            # Compiling once for all parameter values pays only while they are few.
            large = sum(parameter.size for parameter in problem.parameters()) > 2000
            problem.solve(solver=solver, warm_start=False, ignore_dpp=large, **options)
    except cp.SolverError:
        return Status.UNSOLVED
    if problem.status in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE):
        return Status.OPTIMAL
    if problem.status in (cp.INFEASIBLE, cp.INFEASIBLE_INACCURATE):
        return Status.INFEASIBLE
    return Status.UNSOLVED


def unit_rows(channels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Channels of norm 1 or 0, and their norms. Solvers lose digits on rows of unlike size."""
    channels = channels.astype(np.complex128)
    norms = np.hypot.reduce(np.abs(channels), axis=1)
    return channels / np.where(norms > 0, norms, 1.0)[:, None], norms
