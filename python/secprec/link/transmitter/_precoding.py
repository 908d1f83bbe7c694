"""One frame's payload under a plan: what each antenna sends for each symbol."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...detection import psk_of_order
from ...schemes import Design, SecretNoise, precode, solve_samples
from ...waveforms import dense
from ..leakage import Plan, with_noise_as_data


class Precoded(NamedTuple):
    plain: np.ndarray
    """The part that is data, as the plan's writer takes it: (antennas, count) in the DACs' units,
    or one row of points for its beams."""
    with_noise: np.ndarray | None
    """(antennas, count), if there is artificial noise."""
    plan: Plan
    """That of these very symbols. If the scheme has no beam, it has an entry for each."""


def precoded(plan: Plan, data: np.ndarray, noise: SecretNoise) -> Precoded:
    """For (IRs, count) symbol numbers. `noise` also gives a random scheme's choices."""
    scheme, count = plan.scheme, data.shape[1]
    points = psk_of_order(scheme.order).points.take(data)
    if plan.has_beam:
        if not plan.has_noise:
            return Precoded(points, None, plan)
        grid = _on_carriers(points, plan)[..., 0]
        samples = precode(_scaled(plan.design, plan.gain), grid, noise=noise).T
        return Precoded(points, dense(samples.reshape(len(samples), -1)[:, :count]), plan)
    points = _on_carriers(points, plan)
    if plan.problem:
        design = _solved(plan, points, noise)
    elif scheme.is_phase_equivariant:
        design = _looked_up_and_turned(plan, points, scheme.order)
    else:
        design = _looked_up(plan, _on_carriers(data, plan), scheme.order)
    time_slots, places = np.divmod(np.arange(count), len(plan.carriers))
    design = design[places * points.shape[1] + time_slots]
    if scheme.is_random:
        design = with_noise_as_data(design, noise)
    noisy = None
    if design.noise.size:
        noisy = dense(precode(_scaled(design, plan.gain), np.ones(count), noise=noise).T)
    own = replace(plan, design=design, carriers=plan.carriers[places])
    return Precoded(dense(design.weights.T / plan.gain), noisy, own)


def _on_carriers(points: np.ndarray, plan: Plan) -> np.ndarray:
    """From (IRs, count) to (carriers, time slots, IRs), as the symbols take the carriers in turn.

    The last time slot is filled up with copies of the last point, which are never sent.
    """
    (irs, count), carriers = points.shape, len(plan.carriers)
    padded = np.pad(points, ((0, 0), (0, -count % carriers)), "edge")
    return padded.reshape(irs, -1, carriers).T


def _solved(plan: Plan, points: np.ndarray, choices: SecretNoise) -> Design:
    """The samples for each vector, carrier by carrier."""
    assert plan.problem is not None
    (scheme, h_irs, h_eves), (_, time_slots, irs) = plan.problem, points.shape
    channels = h_irs.repeat(time_slots, axis=0), h_eves.repeat(time_slots, axis=0)
    vectors = points.reshape(-1, irs).astype(complex, order="C")
    return solve_samples(scheme, *channels, vectors, choices)


def _looked_up(plan: Plan, digits: np.ndarray, order: int) -> Design:
    """The same from the plan's table, by the digits of each entry's number, the lowest first."""
    entries = digits @ order ** np.arange(digits.shape[-1])
    return plan.design[(entries + plan.entries * np.arange(len(digits))[:, None]).ravel()]


def _looked_up_and_turned(plan: Plan, points: np.ndarray, order: int) -> Design:
    """Looks up designs in a table for a first symbol of 1, and turns them by the true one."""
    steps = np.rint(np.angle(points[..., 1:] / points[..., :1]) * order / (2 * np.pi)).astype(int)
    design = _looked_up(plan, steps % order, order)
    return replace(design, weights=design.weights * points[..., 0].reshape(-1, 1))


def _scaled(design: Design, gain: float) -> Design:
    return replace(design, weights=design.weights / gain, noise=design.noise / gain)
