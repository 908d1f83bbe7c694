"""A power budget and antenna limits: their speed, and what the limits gain over scaling down."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from gnuradio import secprec

from . import certificates as proof
from . import limit_certificates
from .generated_peer import print_against_qocogen
from .measuring import (
    medians,
    one_core,
    print_comparison,
    print_comparison_header,
    print_header,
    print_row,
    rayleigh,
    sized,
)
from .several import random_symbols, transmit_seconds

BUDGET = secprec.Constructive(max_leak_bits=0.05, power_budget_db=10)
# An even share of that budget over 8 antennas is 1 dB.
LIMITED = replace(BUDGET, max_antenna_power_db=2)
_COUNT = sized(20_000, 50)


def _send(scheme: Any, channels: np.ndarray, symbols: np.ndarray) -> np.ndarray:
    irs = symbols.shape[1]
    sent = scheme.transmit(channels[:, :irs], channels[:, irs:], symbols)
    if not sent.feasible.all():
        raise RuntimeError(f"{scheme} muted {np.sum(~sent.feasible)} vectors")
    return sent.data


def _gains(scheme: Any, channels: np.ndarray, symbols: np.ndarray, sent: np.ndarray) -> np.ndarray:
    program = limit_certificates.program_of(scheme, channels, symbols)
    return limit_certificates.reached_gains(program, proof.as_real(sent))


def _ecos_seconds(scheme: Any, channels: np.ndarray, symbols: np.ndarray) -> float:
    """On one program that maximises the gain, at ECOS's default tolerances."""
    programs = limit_certificates.program_of(scheme, channels, symbols)
    total, gains = 0.0, []
    for index in range(len(channels)):
        answer, gain, *_ = limit_certificates.solve_by_ecos(
            programs.at(index), 10 ** (scheme.power_budget_db / 20), has_budget=True
        )
        total += answer["info"]["timing"]["tsetup"] + answer["info"]["timing"]["tsolve"]
        gains.append(gain)
    ours = _gains(scheme, channels, symbols, _send(scheme, channels, symbols))
    np.testing.assert_allclose(gains, ours, rtol=1e-5, err_msg="ECOS finds other gains")
    return total / len(channels)


def _print_speeds() -> None:
    channels, symbols = rayleigh(_COUNT, eves=5), random_symbols(secprec.Psk(4), _COUNT, 4)
    print("Time for each vector of symbols, with 8 antennas, 4 IRs and 2 capped Eves:\n")
    print_comparison_header()
    with one_core():
        for work, scheme, must, aim in (
            ("a power budget", BUDGET, 50, 150),
            ("the same, with each antenna limited", LIMITED, 20, 60),
        ):
            ours = partial(transmit_seconds, scheme, channels, symbols)
            print_against_qocogen(work, ours, scheme, channels, symbols)
            times = medians(ours, partial(_ecos_seconds, scheme, channels[:200], symbols[:200]))
            print_comparison(work, "ECOS", times, must, aim)


def _print_snrs() -> None:
    print("\nMedian SNR over that of the unlimited design, scaled down to the same peak:\n")
    print_header("IRs", "antenna limit", "antennas at the limit", "gain in SNR")
    for irs in (1, 4):
        channels = rayleigh(_COUNT, eves=irs + 1)
        problems = channels, random_symbols(secprec.Psk(4), _COUNT, irs)
        free = _send(BUDGET, *problems)
        for limit_db in (1, 2, 4):
            radius = 10 ** (limit_db / 20)
            scaled = free * np.minimum(radius / np.abs(free).max(axis=1, keepdims=True), 1)
            limited = _send(replace(BUDGET, max_antenna_power_db=limit_db), *problems)
            ratios = _gains(BUDGET, *problems, limited) / _gains(BUDGET, *problems, scaled)
            at_limit = np.sum(np.abs(limited) > 0.9999 * radius, axis=1).mean()
            gain_db = 20 * np.log10(np.median(ratios))
            print_row(str(irs), f"{limit_db} dB", f"{at_limit:.1f}", f"{gain_db:.1f} dB")


def main() -> None:
    _print_speeds()
    _print_snrs()
