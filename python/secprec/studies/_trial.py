"""One piece of work: some channel draws of one point, each with symbols sent over it."""

from dataclasses import dataclass, field

import numpy as np

from .._support.errors import RunFailed
from .._support.randomness import child_seeds
from .._version import __version__
from ..channels import InMemory, StudyStream, Wiretap
from ..detection import (
    Beams,
    CodebookOptions,
    DrawFigures,
    Listeners,
    Observation,
    Receivers,
    Scores,
    Training,
    least_reached_snr,
    sampled_figures,
)
from ..schemes import SecretNoise, precode
from ._broken import BrokenDraws
from ._outcome import Outcome, Sums, saving_baseline
from ._own_scores import Heard, OwnScores
from ._plan import Point
from ._score_sums import ScoreSums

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
    """A file's or an array's draws, which travel with the task so that workers need no copy."""
    version: str = field(default=__version__, repr=False)

    @property
    def seeds(self) -> list[int]:
        """Of the channels, the data, the secret noise and the thermal noise."""
        # Every point draws the same channels, so that differences between curves are not luck.
        return child_seeds((self.seed, self.chunk), 4)

    def draw_channels(self) -> tuple[np.ndarray, np.ndarray]:
        """The true ones, and the estimates."""
        model, channels = self.point.antenna_model(self.point.model), self.channels
        if function := self.point.parts.channels:
            channels = function.draw(self.seeds[0], self.draws, (model.receivers, model.antennas))
        stored = None if channels is None else InMemory(channels)
        stream = StudyStream(model, seed=self.seeds[0], stored=stored)
        stream._eve_arrays = self.point.eve_arrays(self.point.model)
        return stream.take(self.draws)


def check_version(version: str) -> None:
    if version != __version__:
        raise RunFailed(f"a worker has secprec {__version__}, and the study {version}")


def run_task(task: Task) -> Outcome:
    check_version(task.version)
    return _Trial(task).run(*task.draw_channels())


class _Trial:
    """A draw counts as feasible if any of its symbols is. Means are over the symbols sent."""

    def __init__(self, task: Task) -> None:
        point, (_, data_seed, secret_seed, thermal_seed) = task.point, task.seeds
        self._point, listeners = point, Listeners.of(point.scheme, point.model, point)
        self._data = np.random.default_rng(data_seed)
        self._secret = SecretNoise(seed=secret_seed)
        self._air = Wiretap(listeners.noise, thermal_seed)
        self._receivers = Receivers(
            point.scheme,
            listeners,
            CodebookOptions(point.eve_samples),
            training=Training(point.known_symbols),
            signalling=point.signalling,
            most_scored=point.scored_symbols,
            seed=thermal_seed,
        )
        self._baseline, self._broken = saving_baseline(point), BrokenDraws(point.scheme)
        self._sums = Sums()
        self._score_sums = ScoreSums(self._receivers, self._sums, point.known_symbols)
        # A seed of its own, so that a user's function cannot draw the data again.
        self._own = OwnScores(
            point, self._receivers, task.draws, child_seeds((task.seed, task.chunk, 1), 1)[0]
        )
        self._statuses: list[int] = []
        self._powers: list[float] = []
        self._savings: list[float] = []

    def run(self, true: np.ndarray, estimate: np.ndarray) -> Outcome:
        if self._receivers.takes_beams:
            figures = self._send_by_beams(true, estimate)
        else:
            figures = DrawFigures.joined([*map(self._send_each_symbol, true, estimate)])
        return self._own.outcome() | self._sums.outcome(
            self._statuses,
            self._powers,
            self._savings,
            self._score_sums.contradictions,
            figures,
            self._broken,
        )

    def _send_by_beams(self, true: np.ndarray, estimate: np.ndarray) -> DrawFigures:
        """Many draws at once."""
        point, points = self._point, self._receivers.constellation.points
        design = point.scheme.design(estimate[:, 0], estimate[:, 1:])
        feasible = np.flatnonzero(design.feasible)
        self._statuses, self._powers = design.status_codes.tolist(), design.power[feasible].tolist()
        if self._baseline:
            forced = self._baseline.design(estimate[feasible, 0], estimate[feasible, 1:])
            self._savings = (forced.power / design.power[feasible])[forced.feasible].tolist()
        size = point.symbols_per_draw * max(*true.shape[1:], len(points))
        figures, step = [], max(1, _SAMPLES_AT_ONCE // size)
        for chosen in (feasible[start : start + step] for start in range(0, len(feasible), step)):
            own, shape = design[chosen], (len(chosen), point.symbols_per_draw)
            self._broken.add_beams(own, true[chosen, : point.model.listed], estimate[chosen])
            sent = self._data.integers(len(points), size=shape, dtype=np.uint8)
            samples = precode(own, points.take(sent), noise=self._secret)
            beams = Beams(own.weights, own.noise, own._fixed_norm_beams, own.feasible, own.power)
            signals = self._air.receive(true[chosen], samples)
            seen = Observation(
                sent[None],
                signals,
                true[chosen],
                beams=beams,
                for_symbols=lambda values: values[:, None],
            )
            informed = self._score(seen).informed
            assert informed.of_draws is not None
            figures.append(informed.of_draws(slice(None)))
            decided = [each.decided for each in informed.figures]
            for row, draw in enumerate(chosen if self._own.is_needed else ()):
                ours = [None if each is None else each[:, row] for each in decided]
                heard = Heard(sent[None, row], signals[:, row], ours)
                self._own.add(draw, true[draw], estimate[draw], samples[row], heard)
        return DrawFigures.joined(figures).placed(feasible, len(true))

    def _send_each_symbol(self, true: np.ndarray, estimate: np.ndarray) -> DrawFigures:
        """On one draw."""
        scheme, irs = self._point.scheme, self._point.model.irs
        data = self._data.integers(scheme.order, size=(self._point.symbols_per_draw, irs))
        problem = estimate[:irs], estimate[irs:], self._receivers.constellation.points[data]
        sent = scheme.transmit(*problem, noise=self._secret)
        self._statuses.append(int(sent.status_codes.min()))
        if not (is_sent := sent.feasible).any():
            return DrawFigures.of_a_muted_draw()
        self._powers.append(power := float(sent.power[is_sent].mean()))
        if self._baseline and (forced := self._baseline.transmit(*problem)).feasible.all():
            self._savings.append(float(forced.power[is_sent].mean()) / power)
        self._sums.add("muted_share", 1 - is_sent.mean())
        self._broken.add_symbols(sent, true[: len(estimate)], estimate, irs)
        signals = self._air.receive(true[None], sent.samples[is_sent].astype(np.complex64))
        seen = Observation(data[is_sent].T.astype(np.uint8), signals, true[None], estimate[None])
        informed = self._score(seen, is_sent.mean()).informed
        if self._own.is_needed:
            heard = Heard(seen.sent, signals, [each.decided for each in informed.figures])
            self._own.add(len(self._statuses) - 1, true, estimate, sent.samples[is_sent], heard)
        if informed.of_draws and self._point.scored_symbols:
            return informed.of_draws(slice(None))
        reached = least_reached_snr(scheme, true[:irs], self._air.noise[:irs], sent)[is_sent]
        terms = np.empty((0, 0)) if informed.of_symbols is None else informed.of_symbols[2:]
        return sampled_figures(scheme.order, is_sent.mean(), power, reached.mean(), terms, irs)

    def _score(self, seen: Observation, sent_share: float = 1.0) -> Scores:
        scores = self._receivers.score(seen)
        self._score_sums.add(seen, scores, sent_share)
        return scores
