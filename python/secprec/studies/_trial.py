"""One piece of work: some channel draws of one point, each with symbols sent over it."""

import pickle
from dataclasses import dataclass, field

import numpy as np

from .._support.errors import RunFailed
from .._support.randomness import child_seeds
from .._version import __version__
from ..channels import InMemory, StudyStream, Wiretap, thermal_noise
from ..detection import (
    NO_DECISION,
    Scorer,
    beam_figures,
    combiner,
    effective_channel,
    jamming_power,
    psk_of_order,
)
from ..schemes import Design, SecretNoise, precode
from ._outcome import BROKEN, Outcome, Sums, saving_baseline
from ._plan import Point
from ._streams_trial import StreamsTrial

CHUNK = 100
"""Draws in a task. Seeds follow the chunks, so results depend on this but not on the workers."""

_SAMPLES_AT_ONCE = 2**21


@dataclass(frozen=True, eq=False)
class Task:
    point: Point
    seed: int
    chunk: int
    draws: int
    channels: np.ndarray | None = field(default=None, repr=False)
    """A file's draws, which travel with the task so that workers need no copy of it."""
    version: str = field(default=__version__, repr=False)


def run_pickled(task: bytes) -> Outcome:
    return run_task(pickle.loads(task))


def run_task(task: Task) -> Outcome:
    if task.version != __version__:
        raise RunFailed(f"a worker has secprec {__version__}, and the study {task.version}")
    point = task.point
    # Every point draws the same channels, so that differences between curves are not luck.
    channel_seed, *seeds = child_seeds((task.seed, task.chunk), 4)
    stored = None if task.channels is None else InMemory(task.channels)
    model = point.antenna_model(point.model)
    true, estimate = StudyStream(model, seed=channel_seed, stored=stored).take(task.draws)
    if not point.scheme.has_beam(point.model.irs):
        return StreamsTrial(point, *seeds).run(true, estimate)
    design = point.scheme.design(estimate[:, 0], estimate[:, 1:])
    trial = _Trial(point, *seeds)
    feasible = np.flatnonzero(design.feasible)
    step = max(
        1, _SAMPLES_AT_ONCE // (point.symbols_per_draw * max(*true.shape[1:], point.scheme.order))
    )
    shape = point.model.receivers + trial.has_colluders, task.draws
    effective, noise = np.zeros(shape, complex), np.ones(shape)
    for start in range(0, len(feasible), step):
        chosen = feasible[start : start + step]
        effective[:, chosen], noise[:, chosen] = trial.send(true[chosen], design[chosen])
    figures = beam_figures(
        point.scheme.order, point.signalling, effective, noise, design.feasible, design.power
    )
    powers, savings = design.power[feasible], np.empty(0)
    if baseline := saving_baseline(point):
        forced = baseline.design(estimate[feasible, 0], estimate[feasible, 1:])
        savings = (forced.power / powers)[forced.feasible]
    return trial.sums.outcome(
        design.status_codes, powers.tolist(), savings.tolist(), trial.contradictions, figures
    )


class _Trial:
    """Arrays are (draws, symbols), or (receivers, draws, symbols)."""

    def __init__(self, point: Point, data_seed: int, secret_seed: int, thermal_seed: int) -> None:
        scheme, model = point.scheme, point.model
        self._point = point
        self._psk = psk_of_order(scheme.order)
        self._data = np.random.default_rng(data_seed)
        self._secret = SecretNoise(seed=secret_seed)
        noise = thermal_noise(
            scheme, model.irs, model.eves, point.antenna_model(model).unlisted_eves
        )
        self._air = Wiretap(noise, thermal_seed)
        self.sums = Sums()
        self._add = self.sums.add
        detectors = ("fixed", "informed", "learning")
        # They give no warnings, as the study gives them for all of a point's tasks together.
        self._scorers = {"0": Scorer(None, ["fixed"])}
        arrays = point.eve_arrays(model)
        self._alone = model.receivers - len(arrays)
        self._pools = {str(eve): rows for eve, rows in enumerate(arrays, self._alone)}
        self.has_colluders = point.colluding and model.receivers > 1
        if self.has_colluders:
            self._pools["colluding"] = slice(1, None)
        for eve in map(str, range(1, self._alone)):
            self._scorers[eve] = Scorer(None, detectors, point.known_symbols)
        self._scorers |= {who: Scorer(None, ["informed"]) for who in self._pools}

    @property
    def contradictions(self) -> dict[str, str]:
        found = {who: each.leakage.contradiction for who, each in self._scorers.items()}
        return {who: cause for who, cause in found.items() if cause}

    def send(self, channels: np.ndarray, design: Design) -> tuple[np.ndarray, np.ndarray]:
        """Adds to the sums. Returns each listener's u, and her noise with any jamming."""
        point, psk = self._point, self._psk
        listed = point.model.eves
        margins = point.scheme.margins(design, channels[:, 0], channels[:, 1 : 1 + listed])
        self._add("broken_share", margins.min(axis=1) < BROKEN)

        sent = self._data.integers(
            psk.order, size=(len(channels), point.symbols_per_draw), dtype=np.uint8
        )
        samples = precode(design, psk.points.take(sent), noise=self._secret)
        signals = self._air.receive(channels, samples)
        each = channels.swapaxes(0, 1)[: self._alone]
        effective = effective_channel(each, design.weights)
        noise = jamming_power(each, design.noise) + self._air.noise[: self._alone, None]
        ir, *eves = (
            self._score(str(row), sent, signals[row], u, noise[row, :, None])
            for row, u in enumerate(effective[..., None].astype(np.complex64))
        )
        for who, rows in self._pools.items():
            gains, u = combiner(
                channels[:, rows], design.weights, design.noise, self._air.noise[rows]
            )
            combined = np.einsum("dk,kds->ds", gains, signals[rows])
            eves.append(self._score(who, sent, combined, u[:, None], np.ones(len(sent))))
            effective, noise = np.vstack([effective, u]), np.vstack([noise, np.ones(len(sent))])
        if self.has_colluders:
            colluders = eves.pop()
            self._add("colluding_ser", colluders["informed_ser"])
            self._add("colluding_leaked_bits", colluders["leaked_bits"])
        self._add("ir_ser", ir["fixed_ser"])
        self._add("ir_bits", ir["leaked_bits"])
        for number, metrics in enumerate(eves, 1):
            advantage = ir["leaked_bits"] - metrics["leaked_bits"]
            for name, values in {**metrics, "advantage": advantage}.items():
                self._add(f"{name}/{number}", values)
        for prefix, group in (("", eves[:listed]), ("unlisted_", eves[listed:])):
            for name in group[0] if group else ():
                self._add(prefix + name, np.mean([metrics[name] for metrics in group], axis=0))
        return effective, noise

    def _score(
        self, who: str, sent: np.ndarray, signal: np.ndarray, u: np.ndarray, noise: np.ndarray
    ) -> dict[str, np.ndarray]:
        """Each draw's metrics. Bits under a contradiction are not used, and need only be finite."""
        scorer = self._scorers[who]
        terms, part = scorer.measure(self._psk, sent, signal, u, noise)
        decided = scorer.decide(self._psk, sent, signal, signal, u)
        bits = np.zeros(len(sent)) if part.contradiction else terms.mean(axis=1).astype(float)
        rates = {f"{name}_ser": _ser(sent, each) for name, each in decided.items()}
        return {**rates, "leaked_bits": bits}


def _ser(sent: np.ndarray, decided: np.ndarray) -> np.ndarray:
    """Each draw's. Every draw has its undecided symbols in the same places."""
    skipped = np.count_nonzero(decided[0] == NO_DECISION)
    wrong = np.einsum("ds->d", (sent != decided).view(np.uint8), dtype=np.int32)
    return (wrong - skipped) / (sent.shape[1] - skipped)
