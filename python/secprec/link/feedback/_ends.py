"""The two ends of the feedback link, each of which is open only while its station runs."""

from collections import Counter
from collections.abc import Callable
from pathlib import Path

from ..._support.files import user_path
from ..._support.log import Warnings
from ...coding import Acknowledgement
from ._report import Report
from ._sockets import ReportListener, ReportSender, check_address, check_listener, check_sender

_REFUSALS = ("malformed", "replayed", "stale", "wrong_key", "wrong_role")


class Outbox:
    """A receiver's."""

    def __init__(self, address: str, keys: str | Path | None, receiver: int) -> None:
        self._link = address, user_path(keys) if keys else None, receiver
        self._sender: ReportSender | None = None
        check_sender(*self._link)

    def open(self) -> None:
        self._sender = self._sender or ReportSender(*self._link)

    def close(self) -> None:
        if self._sender is not None:
            self._sender.close()
            self._sender = None

    def send(self, message: Report | Acknowledgement) -> bool:
        return self._sender is not None and self._sender.send(message)


class Inbox:
    """The transmitter's."""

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
