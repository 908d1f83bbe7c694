"""From a segment to a frame's symbols, and back."""

import functools
from collections.abc import Callable

import numpy as np

from ...coding import (
    ENCRYPTION_BYTES,
    FRAMING_BITS,
    RATES,
    SEGMENT_HEAD_BYTES,
    Ldpc,
    Segment,
    seal,
    shuffled_code,
    unpacked,
)
from ...detection import bits_in, psk_of_order
from ...waveforms import dense, fixed_bytes, multiply_cyclic

_WORD_BITS = 1944
BLOCK_SYMBOLS = 2 * _WORD_BITS


class FrameCode:
    """Two LDPC words for each bit of a symbol, shuffled together so that they share any damage."""

    def __init__(self, order: int, rate_number: int) -> None:
        self.rate_number = rate_number
        ldpc = Ldpc(length=_WORD_BITS, rate=RATES[rate_number])
        self.coded_bits = BLOCK_SYMBOLS * bits_in(order)
        self.block_bits = self.coded_bits // _WORD_BITS * ldpc.data_bits
        keys = fixed_bytes("interleaver", 4 * self.coded_bits).view("<u4")
        self._code = shuffled_code(
            ldpc, psk_of_order(order).points, np.argsort(keys, kind="stable")
        )

    def room(self, sacrificed: int) -> int:
        """How many bytes a block has for a segment's data and any encryption."""
        return (self.block_bits - FRAMING_BITS - sacrificed) // 8 - SEGMENT_HEAD_BYTES

    def encode(
        self, segment: Segment, sacrificed: int, encrypt: Callable[[bytes], bytes] | None = None
    ) -> np.ndarray:
        """Symbol numbers. Every block is full, so the air does not show how much it carries."""
        count, data = self.block_bits - FRAMING_BITS - sacrificed, segment.encode()
        if encrypt:
            # With its padding, so that an Eve who decodes the block does not learn the length.
            data = encrypt(data.ljust(count // 8 - ENCRYPTION_BYTES, b"\0"))
        if 8 * len(data) > count:
            raise ValueError(f"a segment of {len(data)} bytes does not fit its block")
        symbols = np.empty(BLOCK_SYMBOLS, np.uint8)
        self._code.encode(
            seal(unpacked(data, count), sacrificed, is_encrypted=bool(encrypt)), symbols
        )
        return symbols

    def decode(
        self, points: np.ndarray, gains: np.ndarray | None = None, *, may_give_up: bool = False
    ) -> np.ndarray | None:
        """The best guess at a block. `gains` are those of the carriers, if no precoder evened them.

        If it `may_give_up`, it is None for points that meet the checks only as noise would.
        """
        block, points = np.empty(self.block_bits, np.uint8), dense(points)
        equalised, gain = points, 1.0
        if gains is not None:
            # A large amplitude keeps each LLR in proportion to its own gain.
            equalised, gain = multiply_cyclic(points, gains.conj()), 10 * float(np.abs(gains).max())
        return block if self._code.decode(points, equalised, gain, may_give_up, block) else None


frame_code = functools.cache(FrameCode)
