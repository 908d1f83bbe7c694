"""Where `simulate` spends its processor time, block by block."""

import resource
import time
from collections import Counter
from collections.abc import Callable
from typing import Any
from unittest import mock

from gnuradio import secprec
from gnuradio.secprec.blocks._gnu_radio._gateway import SyncBlock
from gnuradio.secprec.simulation import SimulationOptions
from gnuradio.secprec.simulation._graph import Simulation

from .measuring import duration, print_header, print_row, sized

_SYMBOLS = sized(4_000_000, 20_000)


def _timed(spent: Counter[str]) -> Callable[..., int]:
    plain = SyncBlock.handle_general_work

    def handle(block: Any, *arguments: Any) -> int:
        began = time.thread_time_ns()
        done = plain(block, *arguments)
        spent[type(block).__name__] += time.thread_time_ns() - began
        return done

    return handle


def _profile(block_symbols: int) -> dict[str, float]:
    spent: Counter[str] = Counter()
    model = secprec.ChannelModel(block_symbols=block_symbols)
    options = SimulationOptions(symbols=_SYMBOLS)
    with mock.patch.object(SyncBlock, "handle_general_work", _timed(spent)):
        graph = Simulation(secprec.ConstructiveDestructive(), model, options, seed=1)
        before = resource.getrusage(resource.RUSAGE_SELF)
        graph.run()
        after = resource.getrusage(resource.RUSAGE_SELF)
    kernel = after.ru_stime - before.ru_stime
    whole = after.ru_utime - before.ru_utime + kernel
    times = {name: nanoseconds / 1e9 for name, nanoseconds in spent.most_common()}
    rest = whole - sum(times.values())
    return {
        **times,
        "stock blocks and the scheduler": rest,
        "all": whole,
        "of that, in the kernel": kernel,
    }


def main() -> None:
    _profile(1000)
    fresh, held = _profile(1), _profile(1000)
    print_header("for each symbol", "a new channel for each", "held for 1,000")
    for name in fresh:
        print_row(name, *(duration(each[name] / _SYMBOLS) for each in (fresh, held)))
