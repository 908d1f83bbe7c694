"""Each scheme against the fastest general solver for its problem."""

from dataclasses import replace
from functools import partial
from typing import Any

from gnuradio import secprec

from .generated_peer import print_against_qocogen
from .measuring import (
    design_seconds,
    least_times,
    medians,
    one_core,
    print_comparison,
    print_comparison_header,
    rayleigh,
    sized,
)
from .peers import clarabel_seconds, daqp_seconds, ecos_seconds

UPPER = secprec.ConstructiveDestructive(ir_snr_db=10, eve_snr_db=5)
COMPLETE = replace(UPPER, region="complete")
ROBUST = replace(UPPER, ir_error=0.1, eve_error=0.3)
CONSTRUCTIVE = secprec.Constructive(ir_snr_db=10, eve_snr_db=-15)
# An error of 0.3 leaves no design under a cap of -15 dB, and proving that is too easy a test.
ROBUST_CONSTRUCTIVE = replace(CONSTRUCTIVE, ir_error=0.1, eve_error=0.05)
CONVENTIONAL = secprec.Conventional(ir_snr_db=10, eve_snr_db=-15)


def main() -> None:
    draws = sized(20_000, 10)
    usual, small = rayleigh(draws), rayleigh(draws, 6, 3)
    cvxpy = replace(UPPER, solver="cvxpy")
    full, span = (partial(clarabel_seconds, in_span=reduced) for reduced in (False, True))
    # work, scheme, channels, peer, its measure, how many of the channels it takes, must, aim
    rows: list[tuple[Any, ...]] = [
        (
            "P2 upper",
            UPPER,
            usual,
            "cvxpy with ECOS, whole call",
            lambda _, h: design_seconds(cvxpy, h),
            40,
            None,
            None,
        ),
        (
            "P2 complete",
            COMPLETE,
            usual,
            "our upper",
            lambda _, h: design_seconds(UPPER, h),
            20_000,
            0.5,
            1,
        ),
        ("robust P2", ROBUST, small, "ECOS", ecos_seconds, 40, 300, 1000),
        ("Constructive", CONSTRUCTIVE, usual, "ECOS", ecos_seconds, 40, 30, 100),
        ("robust Constructive", ROBUST_CONSTRUCTIVE, usual, "ECOS", ecos_seconds, 40, 30, 100),
        ("Conventional", CONVENTIONAL, usual[:1000], "Clarabel", full, 8, 50, 300),
        (
            "Conventional",
            CONVENTIONAL,
            usual[:1000],
            "Clarabel in the channels' span",
            span,
            8,
            None,
            None,
        ),
    ]
    print("Time for each design, with a new channel for every one:\n")
    print_comparison_header()
    with one_core():
        times = least_times(
            partial(design_seconds, UPPER, usual),
            partial(daqp_seconds, UPPER, usual[:500]),
            rounds=1000,
        )
        print_comparison("P2 upper", "DAQP", times, 13, 20)
        for work, scheme, channels, must, aim in (
            ("Constructive", CONSTRUCTIVE, usual, 30, 100),
            ("robust Constructive", ROBUST_CONSTRUCTIVE, usual, None, None),
            ("robust P2", ROBUST, small, None, None),
        ):
            ours = partial(design_seconds, scheme, channels)
            print_against_qocogen(work, ours, scheme, channels, must=must, aim=aim)
        for work, scheme, channels, peer, measure, count, must, aim in rows:
            times = medians(
                partial(design_seconds, scheme, channels),
                partial(measure, scheme, channels[:count]),
            )
            print_comparison(work, peer, times, must, aim)
