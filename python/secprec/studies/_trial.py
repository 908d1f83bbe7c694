"""One piece of work: some channel draws of one point, each with symbols sent over it."""

import hashlib
import re
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from .._support.errors import RunFailed
from .._support.randomness import child_seeds
from .._version import __version__
from ..channels import InMemory, StudyStream, Wiretap, thermal_noise
from ..detection import (
    NO_DECISION,
    Psk,
    combiner,
    decide_blocks,
    effective_channel,
    is_all_there_is,
    jamming_power,
    weigh,
)
from ..schemes import Design, SecretNoise, has_one_design, precode
from ._outcome import BROKEN, Outcome, Sums, saving_baseline
from ._plan import Point
from ._streams_trial import StreamsTrial

CHUNK = 100
"""Draws in a task. Seeds follow the chunks, so results depend on this but not on the workers."""

_SAMPLES_AT_ONCE = 2**21
# Journals outlive releases, so a key leaves out what the first had no word for.
_LATER_DEFAULTS = re.compile(r", (modulation='psk'|irs=1|scored_symbols=4)(?=[,)])")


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
        settings = f"{_LATER_DEFAULTS.sub('', repr(self))[:-1]}, version='0.1.0')"
        return hashlib.sha256(settings.encode() + stored).hexdigest()[:32]


def run_task(task: Task) -> Outcome:
    if task.version != __version__:
        raise RunFailed(f"a worker has secprec {__version__}, and the study {task.version}")
    point = task.point
    # Every point draws the same channels, so that differences between curves are not luck.
    channel_seed, *seeds = child_seeds((task.seed, task.chunk), 4)
    stored = None if task.channels is None else InMemory(task.channels)
    true, estimate = StudyStream(point.model, seed=channel_seed, stored=stored).take(task.draws)
    if not has_one_design(point.scheme, point.model.irs):
        return StreamsTrial(point, *seeds).run(true, estimate)
    design = point.scheme.design(estimate[:, 0], estimate[:, 1:])
    trial = _Trial(point, *seeds)
    feasible = np.flatnonzero(design.feasible)
    step = max(
        1, _SAMPLES_AT_ONCE // (point.symbols_per_draw * max(*true.shape[1:], point.scheme.order))
    )
    for start in range(0, len(feasible), step):
        chosen = feasible[start : start + step]
        trial.send(true[chosen], design[chosen])
    powers, savings = design.power[feasible], np.empty(0)
    if baseline := saving_baseline(point):
        forced = baseline.design(estimate[feasible, 0], estimate[feasible, 1:])
        savings = (forced.power / powers)[forced.feasible]
    return trial.sums.outcome(
        design.status_codes, powers.tolist(), savings.tolist(), trial.contradictions
    )


class _Trial:
    """Arrays are (draws, symbols), or (receivers, draws, symbols)."""

    def __init__(self, point: Point, data_seed: int, secret_seed: int, thermal_seed: int) -> None:
        scheme, model = point.scheme, point.model
        self._point = point
        self._psk = Psk(scheme.order)
        self._data = np.random.default_rng(data_seed)
        self._secret = SecretNoise(seed=secret_seed)
        noise = thermal_noise(scheme, model.irs, model.eves, model.unlisted_eves)
        self._air = Wiretap(noise, thermal_seed)
        self.sums = Sums()
        self._add = self.sums.add
        self.contradictions: dict[str, str] = {}

    def send(self, channels: np.ndarray, design: Design) -> None:
        point, psk = self._point, self._psk
        listed = point.model.eves
        margins = point.scheme.margins(design, channels[:, 0], channels[:, 1 : 1 + listed])
        self._add("broken_share", margins.min(axis=1) < BROKEN)

        sent = self._data.integers(
            psk.order, size=(len(channels), point.symbols_per_draw), dtype=np.uint8
        )
        samples = precode(design, psk.points.take(sent), noise=self._secret)
        signals = self._air.receive(channels, samples)
        each = channels.swapaxes(0, 1)
        effective = effective_channel(each, design.weights)[..., None].astype(np.complex64)
        noise = jamming_power(each, design.noise) + self._air.noise[:, None]
        bits = [
            self._measure(str(number), sent, signals[number], effective[number], power[:, None])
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
        gains, amplitude = combiner(channels, design.weights, design.noise, noise)
        combined = np.einsum("dk,kds->ds", gains, signals)
        self._add("colluding_ser", _ser(sent, self._psk.decide(combined)))
        bits = self._measure("colluding", sent, combined, amplitude[:, None], np.ones(len(sent)))
        self._add("colluding_leaked_bits", bits)

    def _measure(
        self, who: str, sent: np.ndarray, signal: np.ndarray, u: np.ndarray, noise: np.ndarray
    ) -> np.ndarray:
        """Each draw's bits. Under a contradiction they are not used, and need only be finite."""
        each, _, evidence = weigh(self._psk, sent, signal, u, noise)
        bits = each.mean(axis=1).astype(float)
        if not is_all_there_is(bits.sum(), len(bits), self._psk.order) and (
            contradiction := evidence.contradiction()
        ):
            self.contradictions[who] = contradiction
            return np.zeros_like(bits)
        return bits


def _ser(sent: np.ndarray, decided: np.ndarray) -> np.ndarray:
    """Each draw's. Every draw has its undecided symbols in the same places."""
    skipped = np.count_nonzero(decided[0] == NO_DECISION)
    wrong = np.einsum("ds->d", (sent != decided).view(np.uint8), dtype=np.int32)
    return (wrong - skipped) / (sent.shape[1] - skipped)
