"""Whole runs as users make them: `simulate` with all its meters, and a study."""

import tempfile
import time
from collections.abc import Callable
from functools import partial

from gnuradio import secprec

from .measuring import (
    duration,
    medians,
    one_core,
    print_comparison,
    print_comparison_header,
    rayleigh,
    sized,
)
from .peers import daqp_seconds
from .solvers import UPPER

_SYMBOLS = sized(10_000_000, 10_000)
_DRAWS = sized(20_000, 500)


def _processor_seconds(work: Callable[[], object]) -> float:
    """Of all threads, in the kernel too."""
    began = time.process_time()
    work()
    return time.process_time() - began


def _simulated(block_symbols: int) -> float:
    model = secprec.ChannelModel(block_symbols=block_symbols)
    return _processor_seconds(partial(secprec.simulate, UPPER, model, symbols=_SYMBOLS)) / _SYMBOLS


def _studied(draws: int) -> float:
    with tempfile.TemporaryDirectory() as folder:
        work = partial(secprec.study, vary="ir_snr_db", values=[10], draws=draws, workers=1)
        return _processor_seconds(partial(work, out=folder))


def main() -> None:
    secprec.simulate(symbols=1000)
    fresh, held, daqp = medians(
        partial(_simulated, 1),
        partial(_simulated, 1000),
        partial(daqp_seconds, UPPER, rayleigh(sized(5000, 50))),
        rounds=3,
    )
    print("Processor time for each symbol of `simulate`:\n")
    print_comparison_header()
    print_comparison("a new channel each symbol", "one DAQP solve", (fresh, daqp), 2, 4)
    print_comparison("held for 1,000", "a new channel each symbol", (held, fresh), 1 / 0.35, 5)
    with one_core():
        # The difference leaves out the figures, which take as long for any number of draws.
        few, many = medians(partial(_studied, 100), partial(_studied, 100 + _DRAWS), rounds=3)
    print(f"\nA study takes {duration((many - few) / _DRAWS)} for each draw of 200 symbols.")
