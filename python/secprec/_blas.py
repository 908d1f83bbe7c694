"""The link's matrices are small, and BLAS threads that spin between them starve a radio."""

import contextlib
import os
from collections.abc import Iterator


def use_one_blas_thread() -> bool:
    """For the whole process. Returns whether that is now so."""
    import scipy.linalg  # noqa: F401  (It may bring a BLAS of its own.)

    try:
        from threadpoolctl import threadpool_limits
    except ImportError:
        return os.environ.get("OPENBLAS_NUM_THREADS") == "1"
    threadpool_limits(1, "blas")
    return True


@contextlib.contextmanager
def one_blas_thread() -> Iterator[None]:
    """The same for a while."""
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(ImportError):
            import scipy.linalg  # noqa: F401
            from threadpoolctl import threadpool_limits

            stack.enter_context(threadpool_limits(1, "blas"))
        yield
