"""Lowers a payload's peaks by a correction that neither the IRs nor the listed Eves hear."""

import math
from dataclasses import replace

import numpy as np

from ...schemes import Design, Scheme, antenna_limit_of, budget_of, is_ours, options_in
from ...waveforms import dense, power_of
from ..feedback import frequency_response
from ..leakage import Plan
from ._precoding import Precoded


def with_lower_peaks(plan: Plan, made: Precoded) -> Precoded | None:
    """The corrected payload on all carriers, with a plan of its own. None if it must stay as it is.

    The correction depends on the data, so it counts as data. The new plan has an entry for each
    carrier of each OFDM symbol, and so every part of its leaks is that of what is really sent.
    """
    if made.plan.sends_noise or not _may_be_corrected(plan.scheme):
        return None
    symbols, count = made.plain, made.plain.shape[1]
    if plan.has_beam:
        beams = plan.design.weights.T / plan.gain
        symbols = symbols * dense(beams).take(np.arange(count), axis=1, mode="wrap")
    grid = plan.waveform.with_lower_peaks(symbols, plan.carriers, lambda: _projectors(plan))
    if grid is None:
        return None
    antennas, time_slots, carriers = grid.shape
    # Means over the entries must still be energies for each of the payload's own symbols.
    gain = plan.gain * math.sqrt(time_slots * carriers / count)
    weights = gain * grid.T.reshape(-1, antennas)
    feasible, no_noise = np.zeros(len(weights), np.uint8), np.zeros((*weights.shape, 0), complex)
    design = Design(weights, power_of(weights).sum(axis=1), feasible, no_noise)
    own = replace(plan, gain=gain, design=design, carriers=np.arange(carriers)).assessed()
    return Precoded(dense(grid.reshape(antennas, -1)), None, own)


def _may_be_corrected(scheme: Scheme) -> bool:
    """A correction would tell of the secret artificial noise, and its energy would break a
    scheme's own limits on power, or its allowance for errors. It would also spoil samples that
    must take certain values, as a one-bit precoder's and an antenna subset's do."""
    options = options_in(scheme)
    return not (
        not scheme.is_phase_equivariant
        or (scheme.is_random and not is_ours(scheme))
        or budget_of(scheme) is not None
        or antenna_limit_of(scheme) is not None
        or any(np.any(options.get(name, 0)) for name in ("ir_error", "eve_error"))
    )


def _projectors(plan: Plan) -> np.ndarray:
    """(carriers, antennas, antennas): onto the null space of those who listen on each carrier."""
    responses = [frequency_response(plan.waveform, report) for report in plan.sounding.reports]
    if plan.eve_csi:
        # The design's nulls are on these, which may be forecasts.
        responses[plan.irs :] = [csi.response for csi in plan.eve_csi]
    rows = np.stack(responses, axis=1)
    rows /= np.linalg.norm(rows, axis=2, keepdims=True) + 1e-30
    rows[np.delete(np.arange(len(rows)), plan.carriers), : plan.irs] = 0
    adjoint = rows.conj().swapaxes(1, 2)
    gram = rows @ adjoint + 1e-12 * np.eye(rows.shape[1])
    return (np.eye(rows.shape[2]) - adjoint @ np.linalg.solve(gram, rows)).astype(np.complex64)
