"""Noise that an Eve cannot predict, and so cannot subtract."""

import hashlib
import os
import threading
from typing import Any

import numpy as np

from .. import _checks, _core

# Drawn in pieces that stay in the cache.
_PIECE = 12_288


class SecretNoise:
    """CN(0, 1) draws from the AES-256 key stream in counter mode, keyed by the operating system.

    A `seed` makes the draws repeat, for simulations. Whoever guesses it can remove the noise.
    """

    def __init__(self, *, seed: int | None = None) -> None:
        from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

        seed = _checks.seed(seed)
        key = os.urandom(32) if seed is None else hashlib.sha256(str(seed).encode()).digest()
        self._stream = Cipher(algorithms.AES(key), modes.CTR(bytes(16))).encryptor()
        self._zeros: Any = memoryview(bytes(8 * _PIECE))
        self._lock = threading.Lock()

    def draw(self, count: int) -> np.ndarray:
        """The next `count` draws as complex64, the same however the calls are split."""
        draws = np.empty(count, np.complex64)
        with self._lock:
            for start in range(0, count, _PIECE):
                piece = draws[start : start + _PIECE]
                _core.gaussians(self._stream.update(self._zeros[: piece.nbytes]), piece)
        return draws
