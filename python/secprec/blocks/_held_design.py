"""The design of a held channel, which several threads may update."""

import itertools
import threading
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..schemes import Design, Scheme


class Held(NamedTuple):
    """Replaced whole, so that no symbol sees half of an update."""

    scheme: Scheme
    channel: np.ndarray | None = None
    design: Design | None = None
    """None too where each symbol needs a solve of its own."""
    number: int = 0
    """The channel's place in the order of arrival, from 1."""


class HeldDesign:
    def __init__(self, scheme: Scheme, irs: int, on_error: Callable[[Exception], None]) -> None:
        self.current = Held(scheme)
        self._irs = irs
        self._on_error = on_error
        self._numbers = itertools.count(1)
        self._updating = threading.Lock()
        self._queueing = threading.Lock()
        self._waiting: tuple[np.ndarray, int] | None = None
        self._worker: threading.Thread | None = None

    def set_scheme(self, scheme: Scheme) -> None:
        with self._updating:
            self._solve(scheme, self.current.channel, self.current.number)

    def set_channel(self, channel: np.ndarray | None) -> None:
        """Solves on the calling thread."""
        self._apply(channel, next(self._numbers))

    def offer_channel(self, channel: np.ndarray) -> None:
        """Solves a slow design on another thread, where only the newest channel waits its turn."""
        held = self.current
        if held.design is None or not held.scheme.is_slow or not np.isfinite(channel).all():
            self.set_channel(channel)
            return
        with self._queueing:
            self._waiting = channel, next(self._numbers)
            if self._worker is None:
                self._worker = threading.Thread(target=self._work, name="secprec design")
                self._worker.start()

    def _work(self) -> None:
        while True:
            with self._queueing:
                waiting, self._waiting = self._waiting, None
                if waiting is None:
                    self._worker = None
                    return
            try:
                self._apply(*waiting)
            except Exception as error:
                self._on_error(error)

    def _apply(self, channel: np.ndarray | None, number: int) -> None:
        with self._updating:
            # A slow design must not replace the channel that came after it.
            if number > self.current.number:
                self._solve(self.current.scheme, channel, number)

    def _solve(self, scheme: Scheme, channel: np.ndarray | None, number: int) -> None:
        design = None
        if channel is not None and scheme.has_beam(self._irs):
            design = scheme.design(channel[None, 0], channel[None, 1:])
        self.current = Held(scheme, channel, design, number)
