"""Python's state for a scheduler thread, which the gateway would make anew for every call."""

import ctypes
import threading

_holds = threading.local()


def keep_thread_state() -> None:
    """Making one maps memory, and costs several times what a call does."""
    if not hasattr(_holds, "token"):
        _holds.token = ctypes.pythonapi.PyGILState_Ensure()


def release_thread_state() -> None:
    if hasattr(_holds, "token"):
        ctypes.pythonapi.PyGILState_Release(vars(_holds).pop("token"))
