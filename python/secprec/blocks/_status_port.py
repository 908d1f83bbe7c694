"""The `status` port of the link's blocks."""

import time
from collections.abc import Callable
from typing import Any

import pmt

from ._base import to_pmt

_INTERVAL_SECONDS = 1.0
_PORT = pmt.intern("status")

Result = dict[str, Any]


class StatusPort:
    """Publishes a block's result each second. With a `label` it prints a line on it too."""

    def __init__(self, gateway: Any, label: str | None, describe: Callable[[Result], str]) -> None:
        gateway.message_port_register_out(_PORT)
        self._gateway = gateway
        self._label = label
        self._describe = describe
        self._due = time.monotonic() + _INTERVAL_SECONDS

    def update(self, result: Callable[[], Result], *, final: bool = False) -> None:
        if final or time.monotonic() >= self._due:
            self._due = time.monotonic() + _INTERVAL_SECONDS
            self._gateway.message_port_pub(_PORT, to_pmt(result()))
            if self._label:
                print(f"{self._label}: {self._describe(result())}\n", end="", flush=True)
