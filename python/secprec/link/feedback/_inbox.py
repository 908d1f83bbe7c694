"""The transmitter's end of the feedback link, which is open only while it runs."""

from collections import Counter
from collections.abc import Callable
from pathlib import Path

from ..._support.files import user_path
from ..._support.log import Warnings
from ...coding import Acknowledgement
from ._report import Report
from ._sockets import ReportListener, check_address, check_listener

_REFUSALS = ("malformed", "replayed", "stale", "wrong_key", "wrong_role")


class Inbox:
    def __init__(self, address: str, keys: str | Path | None, warnings: Warnings) -> None:
        self._keys = user_path(keys) if keys else None
        self._address = check_address(address, has_keys=self._keys is not None)
        self._warnings = warnings
        self._listener: ReportListener | None = None
        self.refused = Counter(dict.fromkeys(_REFUSALS, 0))
        """By reason. Whoever reads the messages counts here too."""

    def check(self) -> None:
        """Raises if it could not open."""
        check_listener(self._address, self._keys)

    def open(self) -> None:
        self._listener = self._listener or ReportListener(self._address, self._keys, self.refused)

    def close(self) -> None:
        if self._listener is not None:
            self._listener.close()
            self._listener = None

    def collect(self, take: Callable[[Report | Acknowledgement], None]) -> None:
        """Hands over what has come, and warns of what was refused."""
        before = dict(self.refused)
        for message in self._listener.receive() if self._listener else ():
            take(message)
        for reason, count in self.refused.items():
            if count > before[reason] and reason != "stale":
                self._warnings.warn(reason, f"refused a report: {reason} ({count} so far)")
