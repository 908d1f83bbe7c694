"""A flowgraph's failure makes its program exit with 1, unless the program has looked at it."""

import threading
from typing import Any

from .. import _core
from .._warnings import log

_unread: set["UnreadFailure"] = set()
_lock = threading.Lock()


class UnreadFailure:
    """The status is 1 if any of these is set when the program exits."""

    def set(self) -> None:
        with _lock:
            _unread.add(self)
            _core.set_failed_exit(True)

    def clear(self) -> None:
        with _lock:
            _unread.discard(self)
            _core.set_failed_exit(bool(_unread))


class UnfinishedWork:
    """For a station that may be stopped, or give up, before its file is whole."""

    def __init__(self, source: str) -> None:
        self._source = source
        self._unread = UnreadFailure()
        self._has_shown_failure = False

    def started(self) -> None:
        self._unread.clear()

    def stopped(self, cause: str | None, *, is_locked: bool) -> None:
        """`cause` is None if all was done. A flowgraph that is only locked goes on later."""
        if cause and not is_locked:
            log.warning("%s: %s", self._source, cause)
        if cause and not self._has_shown_failure:
            self._unread.set()

    def shown(self, result: dict[str, Any]) -> dict[str, Any]:
        """For each result that the program asks for."""
        if result.get("gave_up") or (result["delivery"] or {}).get("failure"):
            self._has_shown_failure = True
        self._unread.clear()
        return result
