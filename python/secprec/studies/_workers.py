"""Running tasks on local cores or on a Dask cluster."""

import concurrent.futures as futures
import itertools
import logging
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Generator
from multiprocessing.context import SpawnContext, SpawnProcess
from types import ModuleType
from typing import Any

from .._support import checks
from .._support.blas import one_blas_thread
from .._support.errors import RunFailed
from .._support.log import log
from ._trial import Outcome, Task, run_task

Finished = Generator[tuple[Task, Outcome], None, None]

_CONNECT_SECONDS = 15
_NO_WORKER_SECONDS = 120.0
_TASKS_IN_FLIGHT = 2048
_START_METHODS = (None, *multiprocessing.get_all_start_methods())


class _Worker(SpawnProcess):
    _starting = threading.Lock()

    def start(self) -> None:
        with self._starting:
            self._start_apart()

    def _start_apart(self) -> None:
        # The workers already fill the cores.
        limits = {"OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "RAYON_NUM_THREADS"} - {*os.environ}
        os.environ.update(dict.fromkeys(limits, "1"))
        # A new process runs the main script again, and so the study, unless it is shown none.
        main, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
        try:
            super().start()
        finally:
            sys.modules["__main__"] = main
            for name in limits:
                del os.environ[name]


class _Context(SpawnContext):
    def __init__(self) -> None:
        self.workers: list[_Worker] = []

    def Process(self, **options: Any) -> _Worker:  # type: ignore[override]
        self.workers.append(_Worker(**options))
        return self.workers[-1]


def local_workers(asked: int | None) -> int:
    """How many processes to use. With 1, tasks run in this one."""
    is_worker = multiprocessing.parent_process() is not None
    if asked is None:
        # Whoever started a worker has shared out the cores already.
        return 1 if is_worker else _usable_cores()
    asked = checks.whole("workers", asked, 1, 1024)
    # A daemon may have no children, and a new process would not know joblib's start method.
    is_standard = multiprocessing.get_start_method(allow_none=True) in _START_METHODS
    return asked if is_standard and not multiprocessing.current_process().daemon else 1


def _usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run_locally(tasks: list[Task], workers: int) -> Finished:
    if min(workers, len(tasks)) <= 1:
        with one_blas_thread:
            yield from ((task, run_task(task)) for task in tasks)
        return
    context = _Context()
    pool = futures.ProcessPoolExecutor(workers, context, _start_worker)
    try:
        yield from _run(pool, tasks, lambda: None)
    except futures.BrokenExecutor:
        raise RunFailed("a worker died; run the study again to go on from here") from None
    finally:
        for worker in context.workers:
            if worker.pid is not None:
                worker.kill()
        pool.shutdown()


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
        except RunFailed:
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
            running[executor.submit(run_task, task)] = task
        if not running:
            return
        done, _ = futures.wait(running, timeout=1.0, return_when=futures.FIRST_COMPLETED)
        if not done:
            while_idle()
        for future in done:
            yield running.pop(future), future.result()


def _start_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # The study warns for them, of its settings and of their outcomes.
    log.setLevel(logging.ERROR)
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def _exit_with_parent() -> None:
    parent = multiprocessing.parent_process()
    if parent is not None:
        parent.join()
        os._exit(1)
