"""Noise and random choices that an Eve cannot predict, and so cannot undo."""

import contextlib
import functools
import hashlib
import os
import threading
import weakref
from collections.abc import Iterator
from typing import Any

import numpy as np

from .. import _core
from .._support import checks
from .._support.options import explained

_DRAW_BYTES = 8
_REFILL_BYTES = 4096
_BLOCK_BYTES = 16
MAX_READ = 98_304
"""So many bytes stay in the cache."""
_ZEROS: Any = memoryview(bytes(MAX_READ))


class KeyStream:
    """Bytes that nobody can predict: the AES-256 key stream in counter mode.

    Streams of one `seed` are independent if their `purpose` differs. None takes a secret key.
    """

    def __init__(self, seed: int | None, purpose: str = "", position: int = 0) -> None:
        self._seed, self._purpose, self.position = seed, purpose, position
        self._take_key()
        _streams.add(self)

    def read(self, count: int) -> bytes:
        if count > MAX_READ:
            return b"".join(self.read(min(left, MAX_READ)) for left in range(count, 0, -MAX_READ))
        if self._process != os.getpid():
            # A fork from C runs none of Python's hooks.
            self._take_key()
        with self._lock:
            self.position += count
            return self._cipher.update(_ZEROS[:count])

    def _take_key(self) -> None:
        from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

        seeded = hashlib.sha256(f"{self._seed}{self._purpose}".encode()).digest()
        key = os.urandom(32) if self._seed is None else seeded
        counter, used = divmod(self.position, _BLOCK_BYTES)
        mode = modes.CTR(counter.to_bytes(_BLOCK_BYTES, "big"))
        self._cipher = Cipher(algorithms.AES(key), mode).encryptor()
        self._cipher.update(bytes(used))
        # Another thread of the parent may have held the old one.
        self._lock = threading.Lock()
        self._process = os.getpid()


_streams: weakref.WeakSet[KeyStream] = weakref.WeakSet()


def _after_fork() -> None:
    """A process number alone would not do: a grandchild can get that of its dead grandparent."""
    for stream in _streams:
        stream._take_key()


os.register_at_fork(after_in_child=_after_fork)


@explained()
class SecretNoise:
    """A source of artificial noise that an Eve cannot predict, and so cannot subtract.

    Its CN(0, 1) draws come from the AES-256 key stream in counter mode, and so do a random scheme's
    choices. Two transmissions of the same noise cancel, so without a seed a copy, a pickle and a
    forked child each take a new key.

    Args:
        seed: A seed that makes the draws repeat, for simulations only. It is a whole number from 0.
            Copies then repeat them too, and whoever guesses it can remove the noise. None takes a
            secret key from the operating system.
    """

    _bits: tuple[int, Any] | None

    def __init__(self, *, seed: int | None = None) -> None:
        self.__setstate__({"seed": checks.seed(seed), "drawn": 0})

    def draw(self, count: int) -> np.ndarray:
        """The next draws, as complex64 of shape (count,), the same however calls are split."""
        draws, step = np.empty(count, np.complex64), MAX_READ // _DRAW_BYTES
        for start in range(0, count, step):
            piece = draws[start : start + step]
            _core.gaussians(self._noise.read(piece.nbytes), piece)
        return draws

    def _integers(self, below: int, count: int) -> np.ndarray:
        """Uniform bytes under `below`, to within 1e-8, and the same however calls are split."""
        if below & (below - 1):
            return (np.frombuffer(self._choices.read(4 * count), "<u4") % below).astype(np.uint8)
        return np.frombuffer(self._choices.read(count), np.uint8) & np.uint8(below - 1)

    @contextlib.contextmanager
    def _generator(self) -> Iterator[np.random.Generator]:
        """For a user's scheme. It goes on from where it was left."""
        if self._bits is None or self._bits[0] != os.getpid():
            bits: Any = _core.BitGenerator(functools.partial(self._choices.read, _REFILL_BYTES))
            bits.lock = threading.RLock()
            self._bits = os.getpid(), bits
        yield np.random.Generator(self._bits[1])
        self._bits[1].raise_pending()

    def __getstate__(self) -> dict[str, Any]:
        drawn = self._noise.position // _DRAW_BYTES
        return {"seed": self._seed, "drawn": drawn, "chosen": self._choices.position}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._seed = state["seed"]
        self._noise = KeyStream(self._seed, "", state["drawn"] * _DRAW_BYTES)
        # Apart from the noise, so that neither depends on how the two take turns.
        self._choices = KeyStream(self._seed, " choices", state.get("chosen", 0))
        self._bits = None
