"""Hard problems under a power budget and antenna limits, each proved apart from the solver."""

import itertools
import os
from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np
from gnuradio import secprec

from . import certificates as proof
from . import limit_certificates as limits
from .accuracy import hard_channels, run_batches
from .measuring import sized
from .several_accuracy import breaks_constraints, random_scheme

PROBLEMS = int(os.environ.get("SECPREC_PROBLEMS", sized(10**6, 1500)))
_BATCH = 250
_KINDS = ("a budget", "antenna limits", "both")
_SCHEMES = {
    "capped": 0.45,
    "nulled": 0.15,
    "robust, capped": 0.15,
    "P2 upper": 0.14,
    "P2 complete": 0.01,
    "QAM, capped": 0.05,
    "QAM, nulled": 0.05,
}
_LEAST_SNR_DB = -60
# The gain is an amplitude, and the tolerance is of a power.
_GAIN_TOLERANCE = proof.POWER_TOLERANCE / 2


def _is_broken(
    scheme: Any, channels: np.ndarray, symbols: np.ndarray, samples: np.ndarray
) -> np.ndarray:
    """The two limits get no tolerance at all."""
    powers = np.abs(samples) ** 2
    if scheme.power_budget_db is None:
        broken = breaks_constraints(scheme, channels, symbols, samples)
    else:
        offsets_db = np.array(scheme.ir_snr_db) - np.min(scheme.ir_snr_db)
        least = replace(scheme, ir_snr_db=offsets_db + _LEAST_SNR_DB)
        broken = breaks_constraints(least, channels, symbols, samples)
        broken |= powers.sum(axis=1) > 10 ** (scheme.power_budget_db / 10)
    if scheme.max_antenna_power_db is not None:
        broken |= powers.max(axis=1) > 10 ** (scheme.max_antenna_power_db / 10)
    return broken


def _claims(
    scheme: Any, program: limits.Program, sent: Any
) -> tuple[np.ndarray, np.ndarray, float | None]:
    """What each answer says cannot be had, as a gain within a norm. Also any budget's norm."""
    x, budget = proof.as_real(sent.data), None
    gains = np.ones(len(x))
    longest = np.linalg.norm(x, axis=1) * np.sqrt(1 - proof.POWER_TOLERANCE)
    most = np.inf
    if scheme.max_antenna_power_db is not None:
        most = 10 ** (scheme.max_antenna_power_db / 20) * sent.data.shape[1] ** 0.5
    if scheme.power_budget_db is not None:
        budget = 10 ** (scheme.power_budget_db / 20)
        longest = most = min(most, budget)
        least = 10 ** ((_LEAST_SNR_DB - np.min(scheme.ir_snr_db)) / 20)
        gains = np.where(sent.feasible, limits.reached_gains(program, x), least)
        gains *= 1 + _GAIN_TOLERANCE
    neediest = np.max(program.fixed + gains[:, None] * program.served, axis=1)
    beyond_reach = np.minimum(most, proof.NORM_LIMIT * neediest * (1 - 1e-6))
    return gains, np.where(sent.feasible, longest, beyond_reach), budget


def verify(scheme: Any, channels: np.ndarray, symbols: np.ndarray, sent: Any) -> Counter[str]:
    program = limits.program_of(scheme, channels, symbols)
    gains, longest, budget = _claims(scheme, program, sent)
    broken = sent.feasible & _is_broken(scheme, channels, symbols, sent.data)
    proved = sent.feasible & ~broken
    if proved.any():
        some, x = program.at(proved), proof.as_real(sent.data[proved])
        reached = gains[proved] / (1 if budget is None else 1 + _GAIN_TOLERANCE)
        multipliers = limits.fitted_multipliers(some, x, reached, budget)
        proved[proved] = limits.shuts_out(some, *multipliers, gains[proved], longest[proved])
    outcomes = Counter({"optimal": int(proved.sum()), "broke a constraint": int(broken.sum())})
    for index in np.flatnonzero(~proved & ~broken):
        status = secprec.Status(sent.status_codes[index])
        if status not in (secprec.Status.OPTIMAL, secprec.Status.INFEASIBLE):
            outcomes["muted as unsolved"] += 1
            continue
        programs = [program.at(index)]
        if getattr(scheme, "region", "") == "complete":
            choices = itertools.product((1, -1), repeat=channels.shape[1] - symbols.shape[1])
            programs = [
                limits.program_of(scheme, channels[index], symbols[index], each) for each in choices
            ]
        start = sent.data[index] if sent.feasible[index] else channels[index, 0].conj()
        done = all(
            limits.proves_none(each, gains[index], longest[index], start) for each in programs
        )
        outcomes[status.name.lower() if done else "not proved"] += 1
    return outcomes


def hard_batch(seed: int) -> tuple[str, Any, np.ndarray, np.ndarray]:
    """The limits are set near what the batch's median problem takes without them."""
    rng = np.random.default_rng([seed, 0x11])
    kind = _KINDS[seed // 3 % len(_KINDS)]
    name = "QAM"
    while name == "QAM" or (name.startswith("QAM") and kind != "antenna limits"):
        name = str(rng.choice(list(_SCHEMES), p=list(_SCHEMES.values())))
    irs, eves = int(rng.choice([1, 1, 2, 3, 4, 6])), int(rng.integers(1, 4))
    antennas = max(irs + eves + int(rng.choice([-1, 0, 0, 1, 1, 2, 2, 4, 4, 8])), 1)
    gain = 10 ** rng.uniform(-5, 4)
    channels = gain * hard_channels(rng, _BATCH, irs + eves, antennas)
    channels = channels[:, rng.permutation(irs + eves)]
    channels = channels.astype(np.complex64 if rng.random() < 0.5 else complex)
    scheme = random_scheme(rng, name, irs, gain)
    constellation = (secprec.Qam if scheme.modulation == "qam" else secprec.Psk)(scheme.order)
    symbols = rng.choice(constellation.points, (_BATCH, irs)).astype(complex)
    free = scheme.transmit(channels[:, :irs], channels[:, irs:], symbols)
    powers = np.abs(free.data[free.feasible]) ** 2 if free.feasible.any() else [[gain**-2]]
    limit_db = 10 * np.log10(np.median(np.max(powers, axis=1))) + rng.uniform(-2, 1)
    budget_db = 10 * np.log10(np.median(np.sum(powers, axis=1))) + rng.uniform(-10, 10)
    if kind == "both":
        limit_db = budget_db - 10 * np.log10(antennas) + rng.uniform(-2, 5)
    options = {
        "power_budget_db": None if kind == "antenna limits" else budget_db,
        "max_antenna_power_db": None if kind == "a budget" else limit_db,
    }
    return kind, replace(scheme, **options), channels, symbols


def check_batch(seed: int) -> tuple[str, Counter[str]]:
    paths = secprec.instruction_sets()
    secprec.use_instruction_set(paths[seed % len(paths)])
    kind, scheme, channels, symbols = hard_batch(seed)
    irs = symbols.shape[1]
    sent = scheme.transmit(channels[:, :irs], channels[:, irs:], symbols)
    return kind, verify(scheme, channels.astype(complex), symbols, sent)


def main() -> None:
    run_batches(check_batch, PROBLEMS // _BATCH, list(_KINDS))
