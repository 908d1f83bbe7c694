"""Worker processes that start afresh, and end with their parent."""

import concurrent.futures as futures
import contextlib
import logging
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Iterator
from multiprocessing.context import SpawnContext, SpawnProcess
from types import ModuleType
from typing import Any

from .log import log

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


def can_start_processes() -> bool:
    """A daemon may have no children, and a new process would not know joblib's start method."""
    is_standard = multiprocessing.get_start_method(allow_none=True) in _START_METHODS
    return is_standard and not multiprocessing.current_process().daemon


@contextlib.contextmanager
def process_pool(workers: int) -> Iterator[futures.Executor]:
    """Leaving it kills the workers, whatever they are in the middle of."""
    context = _Context()
    pool = futures.ProcessPoolExecutor(workers, context, _start_worker)
    try:
        yield pool
    finally:
        for worker in context.workers:
            if worker.pid is not None:
                worker.kill()
        pool.shutdown()


def _start_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # The parent warns for them, of its settings and of their outcomes.
    log.setLevel(logging.ERROR)
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def _exit_with_parent() -> None:
    parent = multiprocessing.parent_process()
    if parent is not None:
        parent.join()
        os._exit(1)
