"""A block before error correction: a public head, the wiretap code's word, and a checksum."""

import hashlib
import os
import struct
import zlib
from typing import NamedTuple

import numpy as np

from ._bits import packed, unpacked
from ._toeplitz import pad

_PLAIN_VERSION = 1
_ENCRYPTED_VERSION = 2
_HEAD = struct.Struct("<BH8s")
_HEAD_BITS = 8 * _HEAD.size
_CHECK_BITS = 32
FRAMING_BITS = _HEAD_BITS + _CHECK_BITS
MAX_BLOCK_BITS = 2**16


class Head(NamedTuple):
    """What every receiver is taken to know."""

    sacrificed: int
    """0 if there is no wiretap code."""
    seed: bytes
    is_encrypted: bool = False


def seal(message: np.ndarray, sacrificed: int, *, is_encrypted: bool = False) -> np.ndarray:
    """Makes a block with fresh randomness. No message can depend on the seed, drawn last."""
    secret = unpacked(os.urandom(-(-sacrificed // 8)), sacrificed)
    head = Head(sacrificed, os.urandom(8), is_encrypted)
    version = _ENCRYPTED_VERSION if is_encrypted else _PLAIN_VERSION
    end = _HEAD_BITS + len(message)
    block = unpacked(_HEAD.pack(version, sacrificed, head.seed), end + sacrificed + _CHECK_BITS)
    block[_HEAD_BITS:end], block[end:-_CHECK_BITS] = _padded(message, secret, head), secret
    block[-_CHECK_BITS:] = unpacked(_check(packed(block[:-_CHECK_BITS])))
    return block


def head_of(block: np.ndarray) -> Head | None:
    """None unless the block is intact and of a known format."""
    version, sacrificed, seed = _HEAD.unpack_from(checked := packed(block[:-_CHECK_BITS]))
    is_intact = _check(checked) == packed(block[-_CHECK_BITS:])
    is_known = version in (_PLAIN_VERSION, _ENCRYPTED_VERSION)
    if is_intact and is_known and sacrificed < len(block) - FRAMING_BITS:
        return Head(sacrificed, seed, version == _ENCRYPTED_VERSION)
    return None


def unseal(block: np.ndarray, head: Head) -> np.ndarray:
    """The message, or a guess at it if the block is not intact."""
    word = block[_HEAD_BITS:-_CHECK_BITS]
    count = len(word) - head.sacrificed
    return _padded(word[:count], word[count:], head)


def _padded(bits: np.ndarray, secret: np.ndarray, head: Head) -> np.ndarray:
    count = 2 * len(bits) + len(secret) - 1
    public = unpacked(hashlib.shake_128(b"secprec wiretap " + head.seed).digest(-(-count // 8)))
    # With no secret t alone is left. It hides nothing, but keeps runs of one symbol off the air.
    return bits ^ (pad(public[:count], secret) if len(secret) else public[: len(bits)])


def _check(data: bytes) -> bytes:
    return zlib.crc32(data).to_bytes(4, "little")
