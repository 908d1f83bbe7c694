"""The conventional scheme as a semidefinite program, on Clarabel."""

import numpy as np

from .._core import NORM_LIMIT
from .._status import Status
from ._solving import cp, solve, unit_rows

# Clarabel's answers lie a little outside their constraints. Each try asks for this much more than
# is needed, until the beam taken from the answer passes the check against what is.
_SAFETIES = (1e-6, 1e-4, 3e-3)
# The largest share of the power that may go to noise added after the solve.
_MENDING = 1e-3


class NoiseProblem:
    """min tr W + tr Σ, with receiver 0's SINR at least sinrs[0] and each other's at most its own.

    With `errors` this holds at the worst channel error, by the S-procedure. `mask_density` is the
    power of a mask in each direction outside these antennas' space, which an error can pick up.
    """

    def __init__(
        self,
        antennas: int,
        sinrs: np.ndarray,
        thermal_noise: np.ndarray,
        errors: np.ndarray,
        mask_density: float = 0.0,
    ) -> None:
        self._antennas = antennas
        self._sinrs = sinrs
        self._thermal_noise = thermal_noise
        self._errors = errors
        self._mask_density = mask_density
        self._signs = np.where(np.arange(len(sinrs)) == 0, 1.0, -1.0)
        self._problems: dict[float, cp.Problem] = {}

        self._data, self._noise = _hermitian(antennas), _hermitian(antennas)
        self._directions = [cp.Parameter(2 * antennas) for _ in sinrs]
        self._floors = cp.Parameter(len(sinrs))
        self._squared_errors = cp.Parameter(len(sinrs))
        self._mask = cp.Parameter()
        self.solver_options = dict.fromkeys(("tol_feas", "tol_gap_abs", "tol_gap_rel"), 1e-10)
        self.solves = 0
        self.solver_seconds = 0.0
        """The time that Clarabel has reported of itself in those solves."""

    def solve(self, channels: np.ndarray) -> tuple[Status, np.ndarray, np.ndarray]:
        """The status, the data beam, and a factor F of the noise's covariance F·Fᴴ."""
        nothing = np.zeros(self._antennas), np.zeros((self._antennas, self._antennas))
        rows, norms = unit_rows(channels)
        if norms[0] <= self._errors[0]:
            return Status.INFEASIBLE, *nothing
        norms = np.where(norms > 0, norms, norms[0])
        unit = self._sinrs[0] * self._thermal_noise[0] / norms[0] ** 2
        directions = rows.conj()
        for parameter, direction in zip(self._directions, directions, strict=True):
            parameter.value = np.r_[direction.real, direction.imag]
        self._floors.value = self._thermal_noise / norms**2 / unit
        self._squared_errors.value = (self._errors / norms) ** 2
        self._mask.value = self._mask_density / unit

        for safety in _SAFETIES:
            if safety not in self._problems:
                self._problems[safety] = self._build(safety)
            problem = self._problems[safety]
            status = solve(problem, "CLARABEL", **self.solver_options)
            if status == Status.UNSOLVED:
                continue
            self.solves += 1
            self.solver_seconds += problem.solver_stats.solve_time
            if status == Status.INFEASIBLE or problem.value > NORM_LIMIT**2:
                return Status.INFEASIBLE, *nothing
            beam, noise = self._extract(directions)
            if np.all(self._shortfalls(directions, beam, noise) <= 0):
                powers, vectors = np.linalg.eigh(noise)
                return Status.OPTIMAL, beam * unit**0.5, vectors * np.sqrt(np.abs(powers) * unit)
        return Status.UNSOLVED, *nothing

    def _build(self, safety: float) -> cp.Problem:
        constraints = [self._data >> 0, self._noise >> 0]
        for receiver, direction in enumerate(self._directions):
            sign = self._signs[receiver]
            sinr = self._sinrs[receiver] * (1 + sign * safety)
            form = sign * (self._data - sinr * self._noise)
            # Through a variable of its own, so that cvxpy compiles once for all channels.
            image = cp.Variable(2 * self._antennas)
            constraints.append(image == form @ direction)
            surplus = direction @ image - sign * sinr * self._floors[receiver]
            if self._errors[receiver] == 0:
                constraints.append(surplus >= 0)
                continue
            multiplier = cp.Variable()
            column = cp.reshape(image, (2 * self._antennas, 1), order="F")
            corner = surplus - multiplier * self._squared_errors[receiver]
            shifted = form + multiplier * np.eye(2 * self._antennas)
            constraints += [
                multiplier >= (sinr * self._mask if receiver == 0 else 0),
                cp.bmat([[shifted, column], [column.T, cp.reshape(corner, (1, 1), order="F")]])
                >> 0,
            ]
        return cp.Problem(cp.Minimize(cp.trace(self._data + self._noise) / 2), constraints)

    def _extract(self, directions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The data beam and the noise's covariance."""
        # The part of W that the IR hears is one beam, and reaches it with phase 0.
        image = _complex(self._data.value) @ directions[0]
        beam = image / np.sqrt(max(np.vdot(directions[0], image).real, 1e-300))
        powers, vectors = np.linalg.eigh(_complex(self._noise.value))
        noise = (vectors * np.maximum(powers, 0)) @ vectors.conj().T
        # A bound can be small beside Clarabel's error. A little more beam closes the IR's, and a
        # little noise that the IR cannot hear closes the Eves'.
        lacking = max(0.0, self._shortfalls(directions, beam, noise)[0])
        beam *= np.sqrt(1 + min(1.01 * lacking / self._floors.value[0], _MENDING))
        unheard = np.eye(self._antennas) - np.outer(directions[0], directions[0].conj())
        reach = np.linalg.norm(directions @ unheard.T, axis=1) - self._squared_errors.value**0.5
        lacking = self._shortfalls(directions, beam, noise) + 1e-14 * np.abs(powers).sum()
        extra = 1.01 * np.max(lacking[reach > 1e-6] / reach[reach > 1e-6] ** 2, initial=0)
        affordable = extra * self._antennas <= _MENDING * (np.vdot(beam, beam).real + powers.sum())
        return beam, noise + extra * unheard * affordable

    def _shortfalls(
        self, directions: np.ndarray, beam: np.ndarray, noise: np.ndarray
    ) -> np.ndarray:
        """How far each constraint is broken at its worst error, as a power of noise."""
        shortfalls = []
        for receiver, (sign, sinr) in enumerate(zip(self._signs, self._sinrs, strict=True)):
            form = sign * (np.outer(beam, beam.conj()) / sinr - noise)
            outside = -self._mask.value if receiver == 0 else 0.0
            radius2 = self._squared_errors.value[receiver]
            least = _least_on_ball(form, directions[receiver], radius2, outside)
            shortfalls.append(sign * self._floors.value[receiver] - least)
        return np.array(shortfalls)


def _hermitian(size: int) -> cp.Expression:
    """A Hermitian variable A + jB, as the real matrix [[A, −B], [B, A]]."""
    real = cp.Variable((size, size), symmetric=True)
    imaginary: cp.Expression = cp.Constant(np.zeros((1, 1)))
    if size > 1:
        upper = cp.vec_to_upper_tri(cp.Variable(size * (size - 1) // 2), strict=True)
        imaginary = upper - upper.T
    return cp.bmat([[real, -imaginary], [imaginary, real]])


def _complex(embedded: np.ndarray) -> np.ndarray:
    size = len(embedded) // 2
    return embedded[:size, :size] + 1j * embedded[size:, :size]


def _least_on_ball(form: np.ndarray, centre: np.ndarray, radius2: float, outside: float) -> float:
    """The minimum of aᴴ·form·a for ‖a − centre‖² ≤ radius2, from below.

    `outside` is the form's eigenvalue in further directions, in which the centre has no part.
    """
    if radius2 == 0:
        return float(np.vdot(centre, form @ centre).real)
    values, vectors = np.linalg.eigh(form)
    shares = np.abs(vectors.conj().T @ centre) ** 2
    # Every multiplier above the lowest gives a bound, and the bound is concave in it.
    low = max(0.0, -values[0], -outside) * (1 + 1e-14) + 1e-100
    high = 2 * low + np.abs(values).max() / radius2**0.5
    for _ in range(60):
        middle = (low + high) / 2
        if np.sum(shares * (values / (values + middle)) ** 2) > radius2:
            low = middle
        else:
            high = middle
    return float(high * (np.sum(shares * values / (values + high)) - radius2))
