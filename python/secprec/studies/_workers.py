"""Running tasks on local cores or on a Dask cluster."""

import concurrent.futures as futures
import itertools
import multiprocessing
import os
import time
from collections.abc import Callable, Generator
from typing import Any

from .._support import checks
from .._support.blas import one_blas_thread
from .._support.errors import RunFailed
from .._support.processes import can_start_processes, process_pool
from ..schemes import pickled
from ._trial import Outcome, Task, run_pickled, run_task

Finished = Generator[tuple[Task, Outcome], None, None]

_CONNECT_SECONDS = 15
_NO_WORKER_SECONDS = 120.0
_TASKS_IN_FLIGHT = 2048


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


def run_locally(tasks: list[Task], workers: int) -> Finished:
    if min(workers, len(tasks)) <= 1:
        with one_blas_thread:
            yield from ((task, run_task(task)) for task in tasks)
        return
    try:
        with process_pool(workers) as pool:
            yield from _run(pool, tasks, lambda: None)
    except futures.BrokenExecutor:
        raise RunFailed("a worker died; run the study again to go on from here") from None


def run_on_cluster(tasks: list[Task], scheduler: str) -> Finished:
    """Dask runs a task again if its worker is lost."""
    from distributed import Client

    try:
        client = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except OSError as error:
        raise RunFailed(f"no Dask scheduler answers at {scheduler}: {error}") from None
    last_seen = time.monotonic()

    def check_workers() -> None:
        nonlocal last_seen
        if client.status == "running" and client.nthreads():
            last_seen = time.monotonic()
        elif time.monotonic() - last_seen > _NO_WORKER_SECONDS:
            raise RunFailed(f"{scheduler} has had no worker for {_NO_WORKER_SECONDS:g} seconds")

    with client:
        try:
            yield from _run(client.get_executor(pure=False), tasks, check_workers)
        except (RunFailed, ValueError):
            raise
        except Exception as error:
            raise RunFailed(
                f"the cluster failed ({error!r}). Its scheduler and workers need this version of "
                "secprec. Run the study again to go on from here"
            ) from error


def _run(executor: Any, tasks: list[Task], while_idle: Callable[[], None]) -> Finished:
    waiting = iter(tasks)
    running: dict[futures.Future, Task] = {}
    while True:
        for task in itertools.islice(waiting, _TASKS_IN_FLIGHT - len(running)):
            running[executor.submit(run_pickled, pickled(task, task.point.scheme))] = task
        if not running:
            return
        done, _ = futures.wait(running, timeout=1.0, return_when=futures.FIRST_COMPLETED)
        if not done:
            while_idle()
        for future in done:
            yield running.pop(future), future.result()
