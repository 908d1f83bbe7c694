"""From a study to its results."""

import contextlib
from collections.abc import Callable
from pathlib import Path

from ._journal import Journal
from ._plan import Placed, Point, Study
from ._statistics import Summary, summarise
from ._trial import CHUNK, Task
from ._workers import run_locally, run_on_cluster

Results = list[tuple[Placed, Summary]]


def run_study(
    study: Study,
    placed: list[Placed],
    folder: Path,
    *,
    workers: int,
    scheduler: str | None,
    progress: Callable[[int, int], None],
) -> Results:
    """`progress` is told how many tasks are done, and of how many."""
    folder.mkdir(parents=True, exist_ok=True)
    journal = Journal(folder / "journal.jsonl")
    tasks = {each.point: _tasks(study, each.point) for each in placed}
    every = [task for own in tasks.values() for task in own]
    missing = [task for task in every if task.key not in journal.outcomes]
    progress(len(every) - len(missing), len(every))
    if missing:
        running = run_on_cluster(missing, scheduler) if scheduler else run_locally(missing, workers)
        with contextlib.closing(running):
            for done, (task, outcome) in enumerate(running, len(every) - len(missing) + 1):
                journal.add(task.key, outcome)
                progress(done, len(every))
    summaries = {
        point: summarise(point, [journal.outcomes[task.key] for task in own])
        for point, own in tasks.items()
    }
    return [(each, summaries[each.point]) for each in placed]


def _tasks(study: Study, point: Point) -> list[Task]:
    return [
        Task(point, study.seed, chunk, min(CHUNK, study.draws - start))
        for chunk, start in enumerate(range(0, study.draws, CHUNK))
    ]
