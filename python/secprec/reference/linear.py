"""The least-power linear precoder as a second-order cone program, on ECOS."""

import threading

import numpy as np

from .._core import NORM_LIMIT
from .._status import Status
from ._solving import cp, solve, unit_rows

_TOLERANCES = (1e-10, 1e-8)
_VIOLATION = 1e-6


class LinearProblem:
    """min ‖W‖ with each IR's SINR at least `sinrs`, and each Eve's mean SNR at most `eve_snrs`."""

    def __init__(
        self, antennas: int, sinrs: np.ndarray, eve_snrs: np.ndarray, noise: np.ndarray
    ) -> None:
        self._sinrs, self._eve_snrs, self._noise = sinrs, eve_snrs, noise
        self._lock = threading.Lock()
        irs = len(sinrs)
        self._beams = cp.Variable((2 * antennas, irs))
        self._real_rows = cp.Parameter((len(noise), 2 * antennas))
        self._imaginary_rows = cp.Parameter((len(noise), 2 * antennas))
        self._amplitudes = cp.Parameter(len(noise))
        self._own_rows = cp.Parameter((irs, 2 * antennas))
        """Each IR's real row over the root of its SINR, so that SINRs need no new problem."""
        re, im = self._real_rows @ self._beams, self._imaginary_rows @ self._beams
        constraints = []
        for ir in range(irs):
            others = [part[ir, other] for part in (re, im) for other in range(irs) if other != ir]
            disturbance = cp.norm(cp.hstack([self._amplitudes[ir], *others]))
            constraints += [self._own_rows[ir] @ self._beams[:, ir] >= disturbance, im[ir, ir] == 0]
        for eve, snr in enumerate(eve_snrs, irs):
            heard = cp.hstack([re[eve], im[eve]])
            cap = snr**0.5 * self._amplitudes[eve]
            constraints.append(cp.norm(heard) <= cap if snr else heard == 0)
        self._problem = cp.Problem(cp.Minimize(cp.norm(self._beams, "fro")), constraints)

    def solve(self, channels: np.ndarray, gain: float = 1.0) -> tuple[Status, np.ndarray]:
        """The status and the (antennas, IRs) beams for (receivers, antennas) channels.

        The square of `gain` multiplies the IRs' SINRs.
        """
        irs, sinrs = len(self._sinrs), gain**2 * self._sinrs
        nothing = np.zeros((channels.shape[1], irs), complex)
        if not np.isfinite(channels).all():
            return Status.BAD_CHANNEL, nothing
        rows, norms = unit_rows(channels)
        if not norms[:irs].all():
            return Status.INFEASIBLE, nothing
        amplitudes = np.sqrt(self._noise) / np.where(norms > 0, norms, norms.max())
        unit = np.max(amplitudes[:irs] * np.sqrt(sinrs))
        with self._lock:
            self._real_rows.value = np.hstack([rows.real, -rows.imag])
            self._imaginary_rows.value = np.hstack([rows.imag, rows.real])
            self._own_rows.value = self._real_rows.value[:irs] / np.sqrt(sinrs)[:, None]
            self._amplitudes.value = amplitudes / unit
            for each in _TOLERANCES:
                status = solve(self._problem, "ECOS", abstol=each, reltol=each, feastol=each)
                if status == Status.UNSOLVED:
                    continue
                if status == Status.INFEASIBLE or np.linalg.norm(self._beams.value) > NORM_LIMIT:
                    return Status.INFEASIBLE, nothing
                real, imaginary = np.split(self._beams.value * unit, 2)
                if self._holds(channels, real + 1j * imaginary, sinrs):
                    return status, real + 1j * imaginary
        return Status.UNSOLVED, nothing

    def _holds(self, channels: np.ndarray, beams: np.ndarray, sinrs: np.ndarray) -> bool:
        irs = len(sinrs)
        powers = np.abs(channels @ beams) ** 2 / self._noise[:, None]
        others = 1 + (powers[:irs] * (1 - np.eye(irs))).sum(axis=1)
        excess = np.sqrt(powers[irs:].sum(axis=1)) - np.sqrt(self._eve_snrs)
        return bool(
            np.all(powers.diagonal() >= (1 - _VIOLATION) * sinrs * others)
            and np.all(excess <= _VIOLATION * np.maximum(np.sqrt(self._eve_snrs), 1))
        )
