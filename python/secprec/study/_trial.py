"""One piece of work: some channel draws of one point, each with symbols sent over it."""

import hashlib
from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from .._errors import RunFailed
from .._random import child_seeds
from .._version import __version__
from ..channels import ChannelStream
from ..channels._replay import InMemory
from ..channels._wiretap import Wiretap, listed_and_unlisted_noise
from ..detection import Psk, _informed
from ..detection._evidence import Evidence, whiten
from ..detection._leakage import information, is_all_there_is
from ..detection._learning import decide_blocks
from ..detection._psk import NO_DECISION
from ..schemes import Design, SecretNoise, precode
from ._plan import Point

CHUNK = 100
"""Draws in a task. Seeds follow the chunks, so results depend on this but not on the workers."""

_SAMPLES_AT_ONCE = 2**21
# complex64 estimates and the solvers' tolerances move a point by less than this.
_BROKEN = -1e-5

Outcome = dict[str, Any]
"""Plain data: "statuses" and "powers" of the draws, and "sums", which holds the sum and the sum of
squares over the feasible draws for each "metric" or "metric/eve". "contradictions", if there are
any, holds the cause for each receiver's number, or for "colluding"."""


@dataclass(frozen=True, eq=False)
class Task:
    point: Point
    seed: int
    chunk: int
    draws: int
    channels: np.ndarray | None = field(default=None, repr=False)
    """A file's draws, which travel with the task so that workers need no copy of it."""
    version: str = field(default=__version__, repr=False)

    @cached_property
    def key(self) -> str:
        stored = b"" if self.channels is None else self.channels.tobytes()
        # Journals outlive releases, so every key names the first.
        settings = f"{repr(self)[:-1]}, version='0.1.0')"
        return hashlib.sha256(settings.encode() + stored).hexdigest()[:32]


def run_task(task: Task) -> Outcome:
    if task.version != __version__:
        raise RunFailed(f"a worker has secprec {__version__}, and the study {task.version}")
    point = task.point
    # Every point draws the same channels, so that differences between curves are not luck.
    channel_seed, *seeds = child_seeds((task.seed, task.chunk), 4)
    stored = None if task.channels is None else InMemory(task.channels)
    true, estimate = ChannelStream(point.model, seed=channel_seed, stored=stored).take(task.draws)
    design = point.scheme.design(estimate[:, 0], estimate[:, 1:])
    trial = _Trial(point, *seeds)
    feasible = np.flatnonzero(design.feasible)
    step = max(
        1, _SAMPLES_AT_ONCE // (point.symbols_per_draw * max(*true.shape[1:], point.scheme.order))
    )
    for start in range(0, len(feasible), step):
        chosen = feasible[start : start + step]
        trial.send(true[chosen], design[chosen])
    return {
        "statuses": np.bincount(design.status_codes).tolist(),
        "powers": design.power[feasible].tolist(),
        "sums": {name: sums.tolist() for name, sums in trial.sums.items()},
        **({"contradictions": trial.contradictions} if trial.contradictions else {}),
    }


class _Trial:
    """Arrays are (draws, symbols), or (receivers, draws, symbols)."""

    def __init__(self, point: Point, data_seed: int, secret_seed: int, thermal_seed: int) -> None:
        scheme, model = point.scheme, point.model
        self._point = point
        self._psk = Psk(scheme.order)
        self._data = np.random.default_rng(data_seed)
        self._secret = SecretNoise(seed=secret_seed)
        eves = listed_and_unlisted_noise(scheme.eve_noise, model.eves, model.unlisted_eves)
        self._air = Wiretap(np.array([scheme.ir_noise, *eves]), thermal_seed)
        self.sums: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(2))
        self.contradictions: dict[str, str] = {}

    def send(self, channels: np.ndarray, design: Design) -> None:
        point, psk = self._point, self._psk
        listed = point.model.eves
        margins = point.scheme.margins(design, channels[:, 0], channels[:, 1 : 1 + listed])
        self._add("broken_share", margins.min(axis=1) < _BROKEN)

        sent = self._data.integers(
            psk.order, size=(len(channels), point.symbols_per_draw), dtype=np.uint8
        )
        symbols = psk.points[sent]
        samples = precode(design, symbols, noise=self._secret)
        signals = self._air.receive(channels[:, None], samples)
        each = channels.swapaxes(0, 1)
        effective = _informed.effective_channel(each, design.weights)[..., None].astype(
            np.complex64
        )
        noise = _informed.jamming_power(each, design.noise) + self._air.noise[:, None]
        bits = [
            self._measure(str(number), symbols, signals[number], effective[number], power[:, None])
            for number, power in enumerate(noise)
        ]
        self._add("ir_ser", _ser(sent, psk.decide(signals[0])))
        self._add("ir_bits", bits[0])
        eves = [
            self._listen(sent, signals[eve], effective[eve], bits[eve])
            for eve in range(1, len(bits))
        ]
        for number, metrics in enumerate(eves, 1):
            for name, values in {**metrics, "advantage": bits[0] - bits[number]}.items():
                self._add(f"{name}/{number}", values)
        for prefix, group in (("", eves[:listed]), ("unlisted_", eves[listed:])):
            for name in group[0] if group else ():
                self._add(prefix + name, np.mean([metrics[name] for metrics in group], axis=0))
        if point.colluding and eves:
            self._collude(sent, signals[1:], channels[:, 1:], design)

    def _listen(
        self, sent: np.ndarray, signal: np.ndarray, effective: np.ndarray, bits: np.ndarray
    ) -> dict[str, np.ndarray]:
        learnt = decide_blocks(self._psk, signal, sent, self._point.known_symbols)
        return {
            "fixed_ser": _ser(sent, self._psk.decide(signal)),
            "informed_ser": _ser(sent, self._psk.decide(signal, effective)),
            "learning_ser": _ser(sent, learnt),
            "leaked_bits": bits,
        }

    def _collude(
        self, sent: np.ndarray, signals: np.ndarray, channels: np.ndarray, design: Design
    ) -> None:
        noise = self._air.noise[1:]
        gains, amplitude = _informed.combiner(channels, design.weights, design.noise, noise)
        combined = np.einsum("dk,kds->ds", gains, signals)
        self._add("colluding_ser", _ser(sent, self._psk.decide(combined)))
        symbols = self._psk.points[sent]
        bits = self._measure("colluding", symbols, combined, amplitude[:, None], np.ones(1))
        self._add("colluding_leaked_bits", bits)

    def _measure(
        self, who: str, symbols: np.ndarray, signal: np.ndarray, u: np.ndarray, noise: np.ndarray
    ) -> np.ndarray:
        """Each draw's bits. Under a contradiction they are not used, and need only be finite."""
        heard = whiten(signal, u, noise)
        bits = information(self._psk, symbols, heard).mean(axis=1, dtype=float)
        if not is_all_there_is(bits.sum(), len(bits), self._psk.order) and (
            contradiction := Evidence.of(symbols, heard).contradiction()
        ):
            self.contradictions[who] = contradiction
            return np.zeros_like(bits)
        return bits

    def _add(self, name: str, values: np.ndarray) -> None:
        self.sums[name] += values.sum(), np.square(values, dtype=float).sum()


def _ser(sent: np.ndarray, decided: np.ndarray) -> np.ndarray:
    counted = decided != NO_DECISION
    return np.sum(counted & (decided != sent), axis=1) / counted.sum(axis=1)
