"""Authenticated encryption of a block's message, by ChaCha20-Poly1305."""

import os
import struct
from dataclasses import dataclass, field
from typing import NamedTuple

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import ChaCha20Poly1305

KEY_BYTES = 32
_NONCE_BYTES = 12
_TAG_BYTES = 16
_SERIAL = struct.Struct("<Q")
_ASSOCIATED = struct.Struct("<IIBH")
ENCRYPTION_BYTES = _NONCE_BYTES + _SERIAL.size + _TAG_BYTES
"""What encryption adds to a message."""


class AssociatedData(NamedTuple):
    """What a block's tag vouches for, beside its message."""

    session: int
    frame: int
    receiver: int
    """Which IR, by its number in reports."""
    sacrificed: int
    """So that nobody can pass a block off as having had a wiretap code."""

    def encode(self) -> bytes:
        return b"secprec block 2" + _ASSOCIATED.pack(*self)


@dataclass(frozen=True)
class Key:
    """Of one run of an IR. It is an object so that no `repr` of what holds it shows its bytes."""

    secret: bytes = field(default_factory=ChaCha20Poly1305.generate_key, repr=False)

    def encrypt(self, message: bytes, *, serial: int, associated: AssociatedData) -> bytes:
        """`serial` is that of the IR's latest acknowledgement, which proves that this is fresh."""
        # Not a counter, as the key outlives a transmitter that is restarted.
        nonce = os.urandom(_NONCE_BYTES)
        plain = _SERIAL.pack(serial) + message
        return nonce + ChaCha20Poly1305(self.secret).encrypt(nonce, plain, associated.encode())

    def decrypt(self, data: bytes, associated: AssociatedData) -> tuple[int, bytes] | None:
        """The serial number and the message, or None unless the tag holds."""
        if len(data) < ENCRYPTION_BYTES:
            return None
        nonce, rest = data[:_NONCE_BYTES], data[_NONCE_BYTES:]
        try:
            plain = ChaCha20Poly1305(self.secret).decrypt(nonce, rest, associated.encode())
        except InvalidTag:
            return None
        return _SERIAL.unpack_from(plain)[0], plain[_SERIAL.size :]
