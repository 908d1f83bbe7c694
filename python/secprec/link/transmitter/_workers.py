"""Where a slow scheme's designs are made, so that frames keep going out meanwhile."""

import contextlib
import pickle
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from typing import Any

from ..._support.log import log
from ..._support.processes import can_start_processes, process_pool
from ...schemes import Scheme, pickled
from ._design import Designer, DesignRequest, DesignResult

_in_this_worker: dict[str, Any] = {}


class DesignThread:
    """This suffices where no radio's clock is running."""

    def __init__(self, designer: Designer) -> None:
        self._designer = designer

    def submit(self, scheme: Scheme, request: DesignRequest) -> "Future[DesignResult]":
        thread = ThreadPoolExecutor(1, "secprec design")
        future = thread.submit(self._designer.design, scheme, request)
        thread.shutdown(wait=False)
        return future

    def close(self) -> None:
        pass


class DesignProcess(DesignThread):
    """Python code on a thread would hold the GIL, and so make the radio's bursts late."""

    def __init__(self, designer: Designer) -> None:
        super().__init__(designer)
        self._stack = contextlib.ExitStack()
        self._pool: Executor | None = None
        self._scheme: Scheme | None = None

    def submit(self, scheme: Scheme, request: DesignRequest) -> "Future[DesignResult]":
        new = None
        if scheme is not self._scheme:
            self._scheme, new = scheme, self._packed(scheme)
            if new is None:
                self._stack.close()
                self._pool = None
            elif self._pool is None:
                self._pool = self._stack.enter_context(process_pool(1))
        if self._pool is None:
            return super().submit(scheme, request)
        return self._pool.submit(_design, new, request)

    def close(self) -> None:
        self._stack.close()
        self._pool = self._scheme = None

    def _packed(self, scheme: Scheme) -> bytes | None:
        try:
            return pickled((self._designer, scheme), scheme) if can_start_processes() else None
        except TypeError as problem:
            log.warning("%s. Until then it runs on a thread, and can make bursts late", problem)
            return None


def _design(new: bytes | None, request: DesignRequest) -> DesignResult:
    if new is not None:
        _in_this_worker["designer"], _in_this_worker["scheme"] = pickle.loads(new)
    return _in_this_worker["designer"].design(_in_this_worker["scheme"], request)
