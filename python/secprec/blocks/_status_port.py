"""The `status` port of the link's blocks."""

import time
from collections.abc import Callable
from typing import Any

from ._gnu_radio._messages import MessageOutput

_INTERVAL_SECONDS = 1.0

Result = dict[str, Any]


class StatusPort:
    """Publishes a block's result each second. With a `label` it prints a line on it too."""

    def __init__(
        self, output: MessageOutput, label: str | None, describe: Callable[[Result], str]
    ) -> None:
        self._output = output
        self._label = label
        self._describe = describe
        self._due = time.monotonic() + _INTERVAL_SECONDS

    def update(self, result: Callable[[], Result], *, final: bool = False) -> None:
        if final or time.monotonic() >= self._due:
            self._due = time.monotonic() + _INTERVAL_SECONDS
            self._output.publish(result)
            if self._label:
                print(f"{self._label}: {self._describe(result())}\n", end="", flush=True)
