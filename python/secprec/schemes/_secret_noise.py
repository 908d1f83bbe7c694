"""Noise that an Eve cannot predict, and so cannot subtract."""

import hashlib
import os
import threading
import weakref
from typing import Any

import numpy as np

from .. import _core
from .._support import checks
from .._support.options import explained

# Drawn in pieces that stay in the cache.
_PIECE = 12_288
_DRAW_BYTES = 8
_BLOCK_BYTES = 16
_ZEROS: Any = memoryview(bytes(_DRAW_BYTES * _PIECE))


@explained()
class SecretNoise:
    """A source of artificial noise that an Eve cannot predict, and so cannot subtract.

    Its CN(0, 1) draws come from the AES-256 key stream in counter mode. Two transmissions of the
    same noise cancel, so without a seed a copy, a pickle and a forked child each take a new key.

    Args:
        seed: A seed that makes the draws repeat, for simulations only. It is a whole number from 0.
            Copies then repeat them too, and whoever guesses it can remove the noise. None takes a
            secret key from the operating system.
    """

    def __init__(self, *, seed: int | None = None) -> None:
        self.__setstate__({"seed": checks.seed(seed), "drawn": 0})

    def draw(self, count: int) -> np.ndarray:
        """The next draws, as complex64 of shape (count,), the same however calls are split."""
        draws = np.empty(count, np.complex64)
        if self._process != os.getpid():
            # A fork from C runs none of Python's hooks.
            self._take_key()
        with self._lock:
            for start in range(0, count, _PIECE):
                piece = draws[start : start + _PIECE]
                _core.gaussians(self._stream.update(_ZEROS[: piece.nbytes]), piece)
            self._drawn += count
        return draws

    def __getstate__(self) -> dict[str, Any]:
        return {"seed": self._seed, "drawn": self._drawn}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._seed, self._drawn = state["seed"], state["drawn"]
        self._take_key()
        _generators.add(self)

    def _take_key(self) -> None:
        from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

        seed = self._seed
        key = os.urandom(32) if seed is None else hashlib.sha256(str(seed).encode()).digest()
        counter, used = divmod(self._drawn * _DRAW_BYTES, _BLOCK_BYTES)
        mode = modes.CTR(counter.to_bytes(_BLOCK_BYTES, "big"))
        self._stream = Cipher(algorithms.AES(key), mode).encryptor()
        self._stream.update(bytes(used))
        # Another thread of the parent may have held the old one.
        self._lock = threading.Lock()
        self._process = os.getpid()


_generators: weakref.WeakSet[SecretNoise] = weakref.WeakSet()


def _after_fork() -> None:
    """A process number alone would not do: a grandchild can get that of its dead grandparent."""
    for generator in _generators:
        generator._take_key()


os.register_at_fork(after_in_child=_after_fork)
