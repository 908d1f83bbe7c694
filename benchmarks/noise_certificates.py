"""Proofs for `Conventional`, which share nothing with its solver.

Weigh the IR's constraint and each Eve's by any multipliers of 0 or more, and add them. Every design
then has bᴴAb + tr(FᴴBF) >= c, so none has less power than c over the largest eigenvalue of A and B.
"""

from collections import Counter
from typing import Any

import clarabel
import numpy as np
from gnuradio import secprec
from scipy import optimize, sparse

from .certificates import NORM_LIMIT, POWER_TOLERANCE, VIOLATION

_MOST_PROGRAMS = 200
_MAGNIFIED = 1e3


class _Constraints:
    """In the channels' span, r needs bᴴ·forms[0, r]·b + tr(Fᴴ·forms[1, r]·F) >= needs[r]."""

    def __init__(self, channel: np.ndarray, sinrs: np.ndarray) -> None:
        gains = np.sum(np.abs(channel) ** 2, axis=1)
        self._basis, columns = np.linalg.qr(channel.conj().T / np.sqrt(gains))
        heard = np.einsum("ir,jr->rij", columns, columns.conj())
        signs = np.r_[1, -np.ones(len(sinrs) - 1)]
        self.forms = np.array([signs / sinrs, -signs])[..., None, None] * heard
        self.needs = signs / gains

    def bound(self, multipliers: np.ndarray) -> float:
        multipliers = np.maximum(np.nan_to_num(multipliers), 0)
        sums = np.einsum("r,krij->kij", multipliers, self.forms)
        rounding = 4e-16 * multipliers @ np.linalg.norm(self.forms, axis=(2, 3)).max(axis=0)
        largest = max(np.linalg.eigvalsh(sums).max(), 0) + rounding
        return float(multipliers @ self.needs / largest) if largest > 0 else 0.0

    def fitted(self, weights: np.ndarray, noise: np.ndarray, is_tight: np.ndarray) -> np.ndarray:
        """At the optimum Ab = b and BF = F."""
        beams = [self._basis.conj().T @ each for each in (weights[:, None], noise)]
        columns = np.hstack(
            [
                (forms @ each).reshape(len(forms), -1)
                for forms, each in zip(self.forms, beams, strict=True)
            ]
        )
        target = np.concatenate([each.ravel() for each in beams]).view(float)
        multipliers = np.zeros(len(columns))
        matrix = columns[is_tight].view(float).T
        multipliers[is_tight] = optimize.lsq_linear(matrix, target, (0, np.inf), "bvls", 1e-15).x
        return multipliers

    def proves(self, target: float, guess: np.ndarray) -> bool:
        """That no design has less power."""
        for floor in (1.0, 1e-3):
            if self.bound(guess) < target:
                found = self._by_clarabel(np.maximum(guess, floor * guess[0] or 1), 2 * target)
                guess = max(guess, found, key=self.bound)
        return self._by_linear_programs(target, guess)

    def _by_clarabel(self, scales: np.ndarray, limit: float) -> np.ndarray:
        """Multipliers of about these sizes, for a bound of at most `limit`."""
        forms, needs = self.forms * scales[:, None, None], self.needs * scales
        real = np.block([[forms.real, -forms.imag], [forms.imag, forms.real]])
        size, count = real.shape[-1], len(needs)
        rows, columns = np.tril_indices(size)
        packed = real[..., rows, columns] * np.where(rows == columns, 1, np.sqrt(2))
        settings = clarabel.DefaultSettings()
        settings.verbose = False
        settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = 1e-12
        solution = clarabel.DefaultSolver(
            sparse.csc_matrix((count, count)),
            -needs / needs[0],
            sparse.csc_matrix(np.vstack([needs / limit, -np.eye(count), packed[0].T, packed[1].T])),
            np.r_[1.0, np.zeros(count), rows == columns, rows == columns],
            [clarabel.NonnegativeConeT(1 + count), *[clarabel.PSDTriangleConeT(size)] * 2],
            settings,
        ).solve()
        return scales * np.nan_to_num(solution.x).clip(0)

    def _by_linear_programs(self, target: float, guess: np.ndarray) -> bool:
        """On ever more eigenvectors. It is slower than Clarabel, and more exact."""
        scales = np.maximum(guess, 1e-3 * min(guess[0], 1e3) or 1)
        start, needs = guess / scales, self.needs * scales
        cuts: list[np.ndarray] = []
        multipliers = guess
        for _ in range(_MOST_PROGRAMS):
            if self.bound(multipliers) >= target:
                return True
            values, vectors = np.linalg.eigh(np.einsum("r,krij->kij", multipliers, self.forms))
            heard = np.einsum("kie,krij,kje->ker", vectors.conj(), self.forms, vectors).real
            cuts += [*heard[values > 0] * scales]
            if not cuts:
                break
            # With c held, the change that lowers the largest eigenvalue most. Both are magnified,
            # as the program's tolerances are absolute.
            found = optimize.linprog(
                np.r_[0 * start, 1],
                np.c_[cuts, -np.ones(len(cuts))],
                _MAGNIFIED * (1 - np.array(cuts) @ start),
                [np.r_[needs / needs[0], 0]],
                [0],
                [(-_MAGNIFIED * each, None) for each in (*start, 2)],
                "highs-ds",
            )
            if not found.success:
                break
            multipliers = guess + scales * found.x[:-1] / _MAGNIFIED
        return False


def verify(scheme: Any, channels: np.ndarray, design: Any) -> Counter[str]:
    sinrs = 10 ** (np.r_[scheme.ir_snr_db, [scheme.eve_snr_db] * (channels.shape[1] - 1)] / 10)
    outcomes: Counter[str] = Counter()
    for channel, weights, noise, status in zip(
        channels, design.weights, design.noise, design.status_codes, strict=True
    ):
        constraints = _Constraints(channel, sinrs)
        if status == secprec.Status.INFEASIBLE:
            limit = NORM_LIMIT**2 * sinrs[0] * constraints.needs[0] * (1 - POWER_TOLERANCE)
            is_proved = constraints.proves(limit, np.eye(len(sinrs))[0])
            outcomes["infeasible" if is_proved else "not proved"] += 1
        elif status != secprec.Status.OPTIMAL:
            outcomes["muted as unsolved"] += 1
        else:
            jamming = np.sum(np.abs(channel @ noise) ** 2, axis=1)
            excess = np.abs(channel @ weights) ** 2 / (1 + jamming) / sinrs - 1
            excess[0] *= -1
            if not excess.max() <= VIOLATION:
                outcomes["broke a constraint"] += 1
                continue
            power = float(np.linalg.norm(weights) ** 2 + np.linalg.norm(noise) ** 2)
            guess = constraints.fitted(weights, noise, excess >= min(-1e-3, excess[0]))
            is_proved = constraints.proves(power * (1 - POWER_TOLERANCE), guess)
            outcomes["optimal" if is_proved else "not proved"] += 1
    return outcomes
