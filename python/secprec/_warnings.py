"""Warnings from a stream, which may have cause for a million a second."""

import functools
import logging
import time

log = logging.getLogger("gnuradio.secprec")

_QUIET_SECONDS = 10.0


@functools.lru_cache(maxsize=256)
def warn_once(message: str) -> None:
    """For settings, which a study or a slider may give again and again."""
    log.warning("%s", message)


class Warnings:
    """Logs the first of each kind at once, and then at most one every ten seconds."""

    def __init__(self, source: str) -> None:
        self._source = source
        self._last: dict[str, float] = {}

    def warn(self, kind: str, message: str) -> None:
        now = time.monotonic()
        if kind not in self._last or now - self._last[kind] >= _QUIET_SECONDS:
            self._last[kind] = now
            log.warning("%s: %s", self._source, message)
