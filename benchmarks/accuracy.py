"""Ten million random and ill-conditioned problems, each answer proved apart from the solver."""

import multiprocessing
import os
from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np
from gnuradio import secprec

from . import certificates as proof
from . import noise_certificates
from .measuring import print_header, print_row, sized

PROBLEMS = int(os.environ.get("SECPREC_PROBLEMS", sized(10**7, 10**4)))
_BATCH = 1000
_SLOW_BATCH = 50
# Proofs of infeasibility and of a global optimum are far slower, and come one at a time.
_KINDS = {"upper": 0.66, "robust upper": 0.15, "complete": 0.04, "Constructive": 0.15}
_OUTCOMES = ("optimal", "infeasible", "muted as unsolved", "not proved", "broke a constraint")


def _channels(rng: np.random.Generator, crowded: bool, most_eves: int) -> np.ndarray:
    eves = int(rng.integers(1, most_eves + 1))
    antennas = int(rng.integers(1, eves + 1) if crowded else rng.integers(eves + 1, 13))
    return hard_channels(rng, _BATCH, 1 + eves, antennas)


def hard_channels(
    rng: np.random.Generator, count: int, receivers: int, antennas: int
) -> np.ndarray:
    """Some have a last receiver that follows another, and some have gains that are far apart."""
    shape = count, receivers, antennas
    channels = rng.normal(size=(*shape, 2)).view(complex)[..., 0] / np.sqrt(2)
    rows = np.arange(count)
    leader = rng.integers(receivers - 1, size=count)
    turn = np.where(rng.random(count) < 0.3, 1, rng.normal(size=2 * count).view(complex))
    apart = np.where(rng.random(count) < 0.3, 0, 10 ** rng.uniform(-5, -1, count))
    following = turn[:, None] * channels[rows, leader] + apart[:, None] * channels[:, -1]
    channels[:, -1] = np.where((rng.random(count) < 0.03)[:, None], following, channels[:, -1])
    spread = (rng.random((count, 1)) < 0.3) * rng.uniform(-2, 2, shape[:2])
    return channels * 10 ** spread[..., None]


def _scheme(rng: np.random.Generator, kind: str, gain: float) -> Any:
    settings: dict[str, Any] = {
        "order": int(rng.choice([2, 3, 4, 4, 4, 8, 16, 64])),
        "ir_snr_db": rng.uniform(0, 25),
        "eve_snr_db": rng.uniform(-15, 10),
    }
    if kind == "robust upper" or (kind != "upper" and rng.random() < 0.3):
        error = gain * 10 ** rng.uniform(-5, -1.5)
        settings |= {"ir_error": error, "eve_error": 2 * error, "order": max(settings["order"], 3)}
    if kind == "Constructive":
        return secprec.Constructive(**settings)
    return secprec.ConstructiveDestructive(region=kind.removeprefix("robust "), **settings)


def check_batch(seed: int) -> tuple[str, Counter[str]]:
    rng = np.random.default_rng(seed)
    kind = str(rng.choice(list(_KINDS), p=list(_KINDS.values())))
    gain = 10 ** rng.uniform(-8, 4)
    channels = gain * _channels(rng, rng.random() < 0.02, 4 if kind == "complete" else 6)
    channels = channels.astype(np.complex64 if rng.random() < 0.5 else complex)
    scheme = _scheme(rng, kind, gain)
    paths = secprec.instruction_sets()
    secprec.use_instruction_set(paths[seed % len(paths)])
    return kind, verify(
        scheme, channels.astype(complex), scheme.design(channels[:, 0], channels[:, 1:])
    )


def check_conventional_batch(seed: int) -> tuple[str, Counter[str]]:
    rng = np.random.default_rng([seed, 0xC0])
    channels = 10 ** rng.uniform(-8, 4) * _channels(rng, rng.random() < 0.2, 6)[:_SLOW_BATCH]
    channels = channels.astype(np.complex64 if rng.random() < 0.5 else complex)
    scheme = secprec.Conventional(ir_snr_db=rng.uniform(0, 25), eve_snr_db=rng.uniform(-15, 10))
    paths = secprec.instruction_sets()
    secprec.use_instruction_set(paths[seed % len(paths)])
    design = scheme.design(channels[:, 0], channels[:, 1:])
    return "Conventional", noise_certificates.verify(scheme, channels.astype(complex), design)


def count_outcomes(
    statuses: np.ndarray, broken: np.ndarray, proved: np.ndarray, is_proved: Callable[[int], bool]
) -> Counter[str]:
    """`is_proved` is the slow proof of one problem's status, for those not `proved` already."""
    outcomes = Counter({"optimal": int(np.sum(proved & ~broken))})
    for index in np.flatnonzero(~proved | broken).tolist():
        status = secprec.Status(statuses[index])
        if status not in (secprec.Status.OPTIMAL, secprec.Status.INFEASIBLE):
            outcomes["muted as unsolved"] += 1
        elif status == secprec.Status.OPTIMAL and broken[index]:
            outcomes["broke a constraint"] += 1
        else:
            outcomes[status.name.lower() if is_proved(index) else "not proved"] += 1
    return outcomes


def verify(scheme: Any, channels: np.ndarray, design: Any) -> Counter[str]:
    planes, x = proof.planes_of(scheme, channels, design.weights), proof.as_real(design.weights)
    norms = np.linalg.norm(x, axis=-1)
    least = norms * np.sqrt(1 - proof.POWER_TOLERANCE)
    broken = np.min(proof.slacks(planes, x) * planes.scales, axis=-1) < -proof.VIOLATION
    convex = getattr(scheme, "region", "") != "complete"
    # For `complete` only the IR's wedge binds on every choice of sides.
    sure = planes if convex else proof.Planes(*(part[:, :2] for part in planes))
    proved = design.feasible & (proof.quick_bounds(sure, x) >= least)

    def is_proved(index: int) -> bool:
        own = proof.Planes(*(part[index] for part in planes))
        if not design.feasible[index]:
            limit = proof.NORM_LIMIT * own.offsets.max() * (1 - 1e-6)
            return proof.proves_none_shorter(scheme, channels[index], limit)
        done = convex and proof.careful_bound(own, x[index]) >= least[index]
        return done or proof.proves_none_shorter(scheme, channels[index], least[index])

    return count_outcomes(design.status_codes, broken, proved, is_proved)


def run_batches(
    check: Callable[[int], tuple[str, Counter[str]]], count: int, kinds: list[str]
) -> None:
    totals: dict[str, Counter[str]] = {kind: Counter() for kind in kinds}
    with multiprocessing.get_context("fork").Pool(len(os.sched_getaffinity(0))) as pool:
        batches = pool.imap(check, range(count), 4)
        for seed, (kind, outcomes) in enumerate(batches):
            totals[kind] += outcomes
            if outcomes["not proved"] or outcomes["broke a constraint"]:
                print(f"{check.__name__}({seed}) gives {kind}: {dict(outcomes)}", flush=True)
    print_header("problem", *_OUTCOMES)
    for kind, outcomes in totals.items():
        print_row(kind, *(f"{outcomes[name]:,}" for name in _OUTCOMES))


def main() -> None:
    run_batches(check_batch, PROBLEMS // _BATCH, list(_KINDS))
    print()
    run_batches(check_conventional_batch, PROBLEMS // 200 // _SLOW_BATCH, ["Conventional"])
