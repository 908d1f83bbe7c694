"""A precoder under changes from other threads, with every symbol that it sends checked."""

import contextlib
import itertools
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pmt
from gnuradio import gr, secprec

from .measuring import print_header, print_row, rayleigh, resident_mb, sized

_ANTENNAS, _EVES = 3, 1
_CHANNELS = rayleigh(5, _ANTENNAS, _EVES)
_SCHEMES = [
    secprec.ConstructiveDestructive(ir_snr_db=10, eve_snr_db=5),
    secprec.ConstructiveDestructive(ir_snr_db=14, eve_snr_db=-2),
    secprec.Constructive(ir_snr_db=8, max_leak_bits=0.2),
    # Slow, so channels by message are solved on the precoder's worker thread.
    secprec.ZeroForcing(ir_snr_db=12, solver="cvxpy"),
]
# A prime period, so that a lost or repeated symbol shifts all that follow.
_PATTERN = (1j ** np.random.default_rng(1).integers(4, size=10_007)).astype(np.complex64)


class Feeder(gr.sync_block):
    """The pattern, up to `total` symbols, with a pause at `allowed`."""

    def __init__(self, total: int) -> None:
        gr.sync_block.__init__(self, "feeder", None, [np.complex64])
        self._symbols = np.tile(_PATTERN, 40)
        self.total = self.allowed = total
        self.given = 0

    def work(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        start = self.given % len(_PATTERN)
        count = min(len(outputs[0]), len(self._symbols) - start, self.allowed - self.given)
        outputs[0][:count] = self._symbols[start : start + count]
        self.given += count
        return count if count or self.given < self.total else -1


class Checker(gr.sync_block):
    """Counts symbols, and those whose weights are of no whole (scheme, channel) pair."""

    def __init__(self) -> None:
        gr.sync_block.__init__(self, "checker", [np.complex64] * _ANTENNAS, None)
        designs = [scheme.design(_CHANNELS[:, 0], _CHANNELS[:, 1:]) for scheme in _SCHEMES]
        self._allowed = np.concatenate([design.weights for design in designs])
        self._undo = np.tile(_PATTERN.conj(), 40)
        self.symbols = self.wrong = 0
        self.seen: set[int] = set()

    def work(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        # Not nitems_read, which GNU Radio resets at each unlock.
        start = self.symbols % len(_PATTERN)
        count = min(len(inputs[0]), len(self._undo) - start)
        weights = [each[:count] * self._undo[start : start + count] for each in inputs]
        changed = np.logical_or.reduce([each[1:] != each[:-1] for each in weights])
        firsts = np.r_[0, np.flatnonzero(changed) + 1]
        distinct = np.transpose([each[firsts] for each in weights])
        distances = np.abs(distinct[:, None] - self._allowed).max(axis=2)
        self.wrong += int(np.diff(firsts, append=count)[distances.min(axis=1) > 1e-5].sum())
        self.seen.update(distances.argmin(axis=1).tolist())
        self.symbols += count
        return count


class Rig:
    def __init__(self, symbols: int) -> None:
        self.precoder = secprec.precoder(_SCHEMES[0], antennas=_ANTENNAS, eves=_EVES, csi="message")
        self.precoder.set_channel(_CHANNELS[0, 0], _CHANNELS[0, 1:])
        self.checker = Checker()
        self.top = gr.top_block()
        self.feeder = Feeder(symbols)
        self.top.connect(self.feeder, self.precoder)
        for port in range(_ANTENNAS):
            self.top.connect((self.precoder, port), (self.checker, port))
        self.updates = 0
        # GNU Radio's `_post` reads, unguarded, what `start` and `unlock` replace.
        self._rewiring = threading.Lock()

    def start(self, allowed: int | None = None) -> None:
        self.feeder.allowed = allowed or self.feeder.total
        self.feeder.given = self.checker.symbols = 0
        with self._rewiring:
            self.top.start()

    def unlock(self) -> None:
        with self._rewiring:
            self.top.unlock()

    def _post(self, message: Any) -> None:
        with self._rewiring:
            self.precoder.to_basic_block()._post(pmt.intern("channel"), message)

    @contextlib.contextmanager
    def meddling(self) -> Iterator[None]:
        """Three threads change the scheme, set the channel and post channels."""
        messages = [pmt.init_c32vector(each.size, each.ravel().tolist()) for each in _CHANNELS]
        done = threading.Event()

        def repeat(change: Callable[[Any], None], values: Any) -> None:
            for value in itertools.cycle(values):
                if done.wait(0.01):
                    return
                change(value)
                self.updates += 1

        threads = [
            threading.Thread(target=repeat, args=pair)
            for pair in (
                (self.precoder.set_scheme, _SCHEMES),
                (lambda each: self.precoder.set_channel(each[0], each[1:]), _CHANNELS),
                (self._post, messages),
            )
        ]
        for thread in threads:
            thread.start()
        try:
            yield
        finally:
            done.set()
            for thread in threads:
                thread.join()
        if self.precoder.error:
            raise self.precoder.error


def stream(symbols: int) -> dict[str, Any]:
    rig, readings = Rig(symbols), []
    with rig.meddling():
        rig.start()
        waiter = threading.Thread(target=rig.top.wait)
        waiter.start()
        while waiter.is_alive():
            waiter.join(0.2)
            if rig.checker.symbols > symbols // 10:
                readings.append(resident_mb())
    return _outcome(rig, symbols - rig.checker.symbols, readings)


def rounds(count: int, symbols: int = 1_000_000) -> dict[str, Any]:
    """Each round locks and stops a run at full flow, and then checks a run that is locked at rest.

    GNU Radio drops whatever is in its buffers at an unlock, so only the second can lose nothing.
    """
    rig, lost, readings = Rig(symbols), 0, []
    with rig.meddling():
        for number in range(count):
            wrong = rig.checker.wrong
            rig.start()
            time.sleep(0.001 * (number % 10))
            rig.top.lock()
            rig.unlock()
            rig.top.stop()
            rig.top.wait()
            rig.checker.wrong = wrong

            pause = symbols // 2 + number
            rig.start(allowed=pause)
            deadline = time.monotonic() + 60
            while rig.checker.symbols < pause and time.monotonic() < deadline:
                time.sleep(0.002)
            rig.top.lock()
            rig.unlock()
            # Not before: `lock` returns while blocks may still be running.
            rig.feeder.allowed = symbols
            rig.top.wait()
            lost += abs(symbols - rig.checker.symbols)
            if number >= count // 10:
                readings.append(resident_mb())
    return _outcome(rig, lost, readings)


def _outcome(rig: Rig, lost: int, readings: list[float]) -> dict[str, Any]:
    return {
        "updates": rig.updates,
        "designs seen": len(rig.checker.seen),
        "lost": lost,
        "muted": rig.precoder.result()["muted"],
        "wrong": rig.checker.wrong,
        "growth, MB": round(readings[-1] - readings[0], 1) if readings else None,
    }


def main() -> None:
    symbols, count = sized((10**9, 200), (10**6, 2))
    outcomes = {f"{symbols:,} symbols": stream(symbols), f"{count} rounds": rounds(count)}
    print_header("run", *next(iter(outcomes.values())))
    for name, outcome in outcomes.items():
        print_row(name, *map(str, outcome.values()))
