"""Running tasks on local cores or on a Dask cluster."""

import concurrent.futures as futures
import contextlib
import functools
import itertools
import multiprocessing
import os
from collections.abc import Callable, Generator

from .._support import checks
from .._support.blas import one_blas_thread
from .._support.errors import RunFailed
from .._support.log import warn_once
from .._support.processes import can_start_processes, process_pool
from ..own_code import Pickled
from . import _trial
from ._cluster import connected
from ._outcome import Outcome
from ._own_points import OwnPoints, OwnTask
from ._trial import Task

# In place of an outcome, a worker may give its reason for leaving a user's code to us.
_Attempts = Generator[tuple[Task, Outcome | str], None, None]

_TASKS_IN_FLIGHT = 2048
_in_this_worker: list[Pickled] = []


def local_workers(asked: int | None) -> int:
    """How many processes to use. With 1, tasks run in this one."""
    is_worker = multiprocessing.parent_process() is not None
    if asked is None:
        # Whoever started a worker has shared out the cores already.
        return 1 if is_worker else _usable_cores()
    asked = checks.whole("workers", asked, 1, 1024)
    return asked if can_start_processes() else 1


def _usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run_tasks(
    tasks: list[Task], own: OwnPoints, workers: int, scheduler: str | None
) -> Generator[tuple[Task, Outcome], None, None]:
    """Each task with its outcome, as it finishes."""
    left = {task for task in tasks if not own.can_send(task.point)}
    sent = [task for task in tasks if task not in left]
    if scheduler and sent:
        attempts = _on_cluster(sent, own, scheduler)
    else:
        attempts = _in_pool(sent, own, workers) if min(workers, len(sent)) > 1 else _here(sent, own)
    with contextlib.closing(attempts):
        for task, outcome in attempts:
            if isinstance(outcome, str):
                warn_once(outcome)
                left.add(task)
            else:
                yield task, outcome
    with one_blas_thread:
        yield from ((task, _trial.run_task(task)) for task in tasks if task in left)


def _here(tasks: list[Task], own: OwnPoints) -> _Attempts:
    with one_blas_thread:
        for task in tasks:
            job, points = own.for_worker(task)
            if isinstance(job, OwnTask) and points and not points.has_files:
                # There is no source to go by, so its author may as well watch the object itself.
                yield task, job.run_on(task.point, points)
            else:
                yield task, _run_job(job, points)


def _in_pool(tasks: list[Task], own: OwnPoints, workers: int) -> _Attempts:
    pickles = own.pickles

    def submit(task: Task) -> futures.Future:
        job, points = own.for_worker(task)
        return pool.submit(_run_in_pool, job, pickles.index(points) if points else None)

    try:
        with process_pool(workers, functools.partial(_keep, pickles)) as pool:
            yield from _run(submit, tasks, lambda: None)
    except futures.BrokenExecutor:
        raise RunFailed("a worker died; run the study again to go on from here") from None


def _on_cluster(tasks: list[Task], own: OwnPoints, scheduler: str) -> _Attempts:
    """Dask runs a task again if its worker is lost."""

    def submit(task: Task) -> futures.Future:
        job, points = own.for_worker(task)
        return cluster.executor.submit(_run_job, job, points and shared[points])

    with connected(scheduler) as cluster:
        shared = {each: cluster.share(each) for each in own.pickles}
        yield from _run(submit, tasks, cluster.check_workers)


def _run(
    submit: Callable[[Task], futures.Future], tasks: list[Task], while_idle: Callable[[], None]
) -> _Attempts:
    waiting = iter(tasks)
    running: dict[futures.Future, Task] = {}
    while True:
        for task in itertools.islice(waiting, _TASKS_IN_FLIGHT - len(running)):
            running[submit(task)] = task
        if not running:
            return
        done, _ = futures.wait(running, timeout=1.0, return_when=futures.FIRST_COMPLETED)
        if not done:
            while_idle()
        for future in done:
            yield running.pop(future), future.result()


def _run_job(job: Task | OwnTask, points: Pickled | None) -> Outcome | str:
    if isinstance(job, Task):
        return _trial.run_task(job)
    assert points is not None
    return job.run(points)


def _run_in_pool(job: Task | OwnTask, number: int | None) -> Outcome | str:
    return _run_job(job, None if number is None else _in_this_worker[number])


def _keep(pickles: list[Pickled]) -> None:
    _in_this_worker.extend(pickles)
