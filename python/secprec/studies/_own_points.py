"""Points with a user's code: what a worker runs, and when an outcome may be used again.

A worker runs a scheme or a function from its source. The object in this process can differ from
that, as after an edit in a notebook, so both answer some first problems. If they disagree, the
object itself runs here, and nothing of it is reused.
"""

import contextlib
import dataclasses
import secrets
import weakref
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from .._support.errors import UsersCodeFailed, running_users_code
from .._support.log import warn_once
from ..detection import constellation_of
from ..own_code import UNLIKE_ITS_SOURCE, ModulesUsed, Pickled
from ..schemes import SampleAnswers, is_ours
from . import _trial
from ._outcome import Outcome
from ._own_parts import PartAnswers, PartsTrial
from ._plan import Point
from ._trial import Task

_SAMPLE_DRAWS = 2
_verdicts: "weakref.WeakKeyDictionary[Pickled, dict[int, str | None]]" = weakref.WeakKeyDictionary()


@dataclass(frozen=True)
class _Sample:
    """The answers of a point's scheme, unless that is ours, and of its other parts."""

    scheme: SampleAnswers | None
    parts: PartAnswers

    @classmethod
    def of(cls, point: Point, task: Task) -> "_Sample":
        scheme, model = point.scheme, point.antenna_model(point.model)
        answers = None
        if not is_ours(scheme):
            estimates = dataclasses.replace(task, point=point).draw_channels()[1][:_SAMPLE_DRAWS]
            answers = SampleAnswers.of(scheme, estimates, model.irs)
        points = constellation_of(scheme.order, scheme.modulation)
        trial = PartsTrial(model, points, point.known_symbols, point.unlisted_antennas)
        trial.warn_of_blind_detectors(point.parts)
        return cls(answers, PartAnswers(trial, trial.answers(point.parts)))

    @property
    def digest(self) -> str:
        return (self.scheme.digest if self.scheme else "") + self.parts.digest * bool(
            self.parts.answers
        )

    def first_unlike(self, point: Point) -> str | None:
        """The name of whatever answers otherwise in this point."""
        if self.scheme and not self.scheme.are_those_of(point.scheme):
            return type(point.scheme).__name__
        return self.parts.first_unlike(point.parts)


@dataclass(frozen=True)
class OwnTask:
    """A task without its point, which is in the `Pickled` that each worker gets only once."""

    title: str
    index: int
    sample: _Sample | None
    settings: dict[str, Any]

    def run(self, points: Pickled) -> Outcome | str:
        """Returns a warning if the code cannot run here as it does where the study began."""
        _trial.check_version(self.settings["version"])
        points.check_python()
        verdicts = _verdicts.setdefault(points, {})
        if self.index not in verdicts:
            verdicts[self.index] = self._why_unlike(points)
        if reason := verdicts[self.index]:
            return reason
        return self.run_on(points.load()[self.index], points)

    def run_on(self, point: Point, points: Pickled) -> Outcome:
        outcome = _trial.run_task(Task(point, **self.settings))
        return {**outcome, "modules": points.modules_used()} if self.sample else outcome

    def _why_unlike(self, points: Pickled) -> str | None:
        try:
            copy = _copy_of(points, self.index)
            unlike = self.sample and self.sample.first_unlike(copy)
        except (UsersCodeFailed, ValueError) as error:
            return _runs_here(self.title, f"A worker could not run it. {error}")
        return _runs_here(unlike, UNLIKE_ITS_SOURCE) if unlike else None


@dataclass
class _Own:
    points: Pickled | None = None
    index: int = 0
    sample: _Sample | None = None
    digest: str = dataclasses.field(default_factory=secrets.token_hex)


class OwnPoints:
    """`firsts` has the first task of each point."""

    def __init__(self, firsts: Iterable[Task]) -> None:
        by_class: dict[type | None, list[Task]] = {}
        for task in firsts:
            if not is_ours(task.point.scheme):
                by_class.setdefault(type(task.point.scheme), []).append(task)
            elif task.point.parts.functions:
                by_class.setdefault(None, []).append(task)
        self._own = {task.point: _Own() for tasks in by_class.values() for task in tasks}
        names: list[str] = []
        # All are pickled before any solves, and so fills a cache with what no pickle can hold.
        for kind, tasks in by_class.items():
            name = kind.__name__ if kind else ""
            self._pickle(kind, [task.point for task in tasks], names.count(name))
            names.append(name)
        for tasks in by_class.values():
            for task in tasks:
                self._try(task)

    def digest(self, point: Point) -> str | None:
        """Of a user's code: its options, its sample answers, and any code that has no file."""
        return self._own[point].digest if point in self._own else None

    def can_reuse(self, point: Point, outcome: Outcome) -> bool:
        if (own := self._own.get(point)) is None:
            return True
        return bool(
            own.points and "modules" in outcome and own.points.has_unchanged(outcome["modules"])
        )

    @property
    def pickles(self) -> list[Pickled]:
        return [*dict.fromkeys(own.points for own in self._own.values() if own.points)]

    def sources(self) -> list[ModulesUsed]:
        """Of each class, for a study that has no workers to tell what they imported."""
        for own in self._own.values():
            if own.points and own.sample:
                own.sample.first_unlike(_copy_of(own.points, own.index))
        return [each.modules_used() for each in self.pickles]

    def have_sources(self, earlier: list[ModulesUsed]) -> bool:
        return all(map(Pickled.has_unchanged, self.pickles, earlier))

    def sample(self, point: Point) -> SampleAnswers | None:
        """Of a user's scheme."""
        sample = self._own[point].sample if point in self._own else None
        return sample.scheme if sample else None

    def can_send(self, point: Point) -> bool:
        return point not in self._own or self._own[point].points is not None

    def for_worker(self, task: Task) -> tuple[Task | OwnTask, Pickled | None]:
        if (own := self._own.get(task.point)) is None:
            return task, None
        settings = {name: value for name, value in vars(task).items() if name != "point"}
        return OwnTask(_title(task.point), own.index, own.sample, settings), own.points

    def _pickle(self, kind: type | None, points: list[Point], namesakes: int) -> None:
        """`kind` is None for our schemes."""
        functions = [each.source for each in points[0].parts.functions if each.source]
        try:
            digests = [_digest(point, kind, functions) for point in points]
            pickled = Pickled(points, *filter(None, [kind]), *functions)
        except TypeError as error:
            warn_once(_runs_here(_title(points[0]), str(error)))
            return
        for index, (point, digest) in enumerate(zip(points, digests, strict=True)):
            self._own[point] = _Own(pickled, index, None, f"{digest}/{namesakes}")

    def _try(self, task: Task) -> None:
        own, point = self._own[task.point], task.point
        if own.points is None:
            return
        # Perhaps only the workers have its solver. If they fail too, they will say so.
        with contextlib.suppress(UsersCodeFailed):
            # With no file, a copy is the same, and trying it leaves the original as it was.
            tried = point if own.points.has_files else _copy_of(own.points, own.index)
            sample = _Sample.of(tried, task)
            if unlike := sample.first_unlike(tried):
                self._own[point] = _Own()
                remedy = ". For random numbers, give it a parameter named rng"
                warn_once(
                    _runs_here(unlike, f"It gives other answers when it is asked again{remedy}")
                )
            else:
                own.sample, own.digest = sample, f"{own.digest}/{sample.digest}"


def _digest(point: Point, kind: type | None, functions: list[Any]) -> str:
    for each in point.parts.functions:
        # One at a time, so that an error names the function at fault.
        Pickled(each.function, *filter(None, [each.source]))
    parts = Pickled(point.parts, *functions).digest if point.parts.functions else ""
    return (Pickled(point.scheme, kind).digest if kind else "") + parts


def _copy_of(points: Pickled, index: int) -> Point:
    with running_users_code("Its copy"):
        return points.load()[index]


def _title(point: Point) -> str:
    """Of all that is the user's in it."""
    scheme = [] if is_ours(point.scheme) else [type(point.scheme).__name__]
    return ", with ".join([*scheme, *(each.title for each in point.parts.functions)])


def _runs_here(title: str, reason: str) -> str:
    return f"{title} runs in this process alone, and no later run reuses its results. {reason}"
