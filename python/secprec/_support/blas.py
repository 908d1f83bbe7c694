"""Our matrices are small, and BLAS threads that spin between them starve a radio or a flowgraph."""

import contextlib
import os
import threading


def use_one_blas_thread() -> bool:
    """For the whole process. Returns whether that is now so."""
    import scipy.linalg  # noqa: F401  (It may bring a BLAS of its own.)

    try:
        from threadpoolctl import threadpool_limits
    except ImportError:
        return os.environ.get("OPENBLAS_NUM_THREADS") == "1"
    threadpool_limits(1, "blas")
    return True


class _Limit(contextlib.AbstractContextManager):
    """The same for a while, on the libraries that are loaded. Runs on several threads share it."""

    def __init__(self) -> None:
        self._lock, self._users, self._restore = threading.Lock(), 0, contextlib.ExitStack()

    def __enter__(self) -> None:
        with self._lock:
            if not self._users:
                with contextlib.suppress(ImportError):
                    from threadpoolctl import threadpool_limits

                    self._restore.enter_context(threadpool_limits(1, "blas"))
            self._users += 1

    def __exit__(self, *error: object) -> None:
        with self._lock:
            self._users -= 1
            if not self._users:
                self._restore.close()


one_blas_thread = _Limit()
