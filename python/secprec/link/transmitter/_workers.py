"""Where designs are made, so that frames keep going out meanwhile."""

import atexit
import contextlib
import contextvars
import functools
import threading
import weakref
from collections.abc import Callable
from concurrent.futures import Executor, Future, wait
from dataclasses import replace
from queue import SimpleQueue
from typing import Any, TypeVar

from ..._support.errors import running_users_code
from ..._support.log import log, one_run, warn_once
from ..._support.processes import can_start_processes, process_pool
from ...own_code import Pickled
from ...schemes import Scheme
from ..leakage import Plan
from ._design import Designer, DesignRequest

Result = TypeVar("Result")
_in_this_worker: list[Pickled] = []
# A user's scheme crosses only once, from its source, and not with each request and each plan.
_LEFT_OUT: Any = None
# Python aborts if it ends while a thread is in the core.
_unfinished: set[Future] = set()
atexit.register(lambda: wait(_unfinished.copy()))


class WorkerThread:
    """Does its work in order. It starts when it is needed, and ends once closed or dropped.

    A `ThreadPoolExecutor` refuses work after the main thread's end, which a flowgraph may outlive.
    """

    def __init__(self) -> None:
        self._work: SimpleQueue[tuple[Future, Callable[[], Any]] | None] | None = None

    def submit(self, function: Callable[..., Result], *arguments: Any) -> "Future[Result]":
        if self._work is None:
            self._work = SimpleQueue()
            self._end = weakref.finalize(self, self._work.put, None)
            self._end.atexit = False
            threading.Thread(
                target=_serve, args=(self._work,), name="secprec design", daemon=True
            ).start()
        future: Future[Result] = Future()
        _unfinished.add(future)
        future.add_done_callback(_unfinished.discard)
        # The context says which run's warnings have been given.
        self._work.put(
            (future, functools.partial(contextvars.copy_context().run, function, *arguments))
        )
        return future

    def close(self) -> None:
        if self._work is not None:
            self._end()
            self._work = None


def _serve(work: "SimpleQueue[tuple[Future, Callable[[], Any]] | None]") -> None:
    for future, function in iter(work.get, None):
        try:
            future.set_result(function())
        except BaseException as error:
            future.set_exception(error)


class SlowDesigns:
    """Makes a slow scheme's plans, each on a thread of its own unless it `uses_process`."""

    def __init__(self, designer: Designer) -> None:
        self.uses_process = False
        """Python code on a thread would hold the GIL, and so make a radio's bursts late."""
        self._designer = designer
        self._stack = contextlib.ExitStack()
        self._pool: Executor | None = None
        self._scheme: Scheme | None = None
        self._warned: set[str] = set()

    def submit(self, request: DesignRequest) -> "Future[Any]":
        scheme, new = request.scheme, None
        if self.uses_process and scheme is not self._scheme:
            self._scheme, new = scheme, self._packed(scheme)
            if new is None:
                self._stack.close()
                self._pool = None
            elif self._pool is None:
                self._pool = self._stack.enter_context(process_pool(1))
        if self._pool is None:
            # A design that was given up then holds up no other.
            return WorkerThread().submit(self._designer.design, request)
        result: Future[Plan] = Future()
        answer = self._pool.submit(_design, new, request._replace(scheme=_LEFT_OUT))
        answer.add_done_callback(functools.partial(self._pass_on, scheme, result))
        return result

    def close(self) -> None:
        self._stack.close()
        self._pool = self._scheme = None

    def _pass_on(self, scheme: Scheme, result: "Future[Plan]", answer: Future) -> None:
        try:
            plan, warnings = answer.result()
        except BaseException as error:
            result.set_exception(error)
            return
        with one_run(self._warned):
            for message in warnings:
                warn_once(message)
        result.set_result(replace(plan, scheme=scheme))

    def _packed(self, scheme: Scheme) -> Pickled | None:
        try:
            return (
                Pickled((self._designer, scheme), type(scheme)) if can_start_processes() else None
            )
        except TypeError as problem:
            log.warning("%s. Until then it runs on a thread, and can make bursts late", problem)
            return None


def _design(new: Pickled | None, request: DesignRequest) -> tuple[Plan, set[str]]:
    """Designs a plan in a worker, and returns its warnings too, as a worker logs none."""
    if new is not None:
        _in_this_worker[:] = [new]
    with running_users_code("a copy of the scheme from its source"):
        designer, scheme = _in_this_worker[0].load()
    warnings: set[str] = set()
    with one_run(warnings):
        plan = designer.design(request._replace(scheme=scheme))
    return replace(plan, scheme=_LEFT_OUT), warnings
