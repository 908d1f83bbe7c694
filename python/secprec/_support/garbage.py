"""Keeps Python's collector from stalling a radio.

A full collection visits all that has been imported, which takes longer than a radio's buffer lasts.
So while any station runs, whatever was there at the first one's start is frozen, and only newer
objects are visited.
"""

import gc
import threading

_stations: set[int] = set()
_lock = threading.RLock()


def freeze_for(station: object) -> None:
    """Only the first station freezes, or a program that starts many would never free anything."""
    with _lock:
        if not _stations:
            gc.freeze()
        _stations.add(id(station))


def thaw_for(station: object) -> None:
    with _lock:
        if _stations == {id(station)}:
            gc.unfreeze()
        _stations.discard(id(station))


def collect_garbage() -> None:
    """What is frozen too, as it may hold a radio that is needed."""
    with _lock:
        if _stations:
            gc.unfreeze()
        gc.collect()
        if _stations:
            gc.freeze()
