"""A receiver's side of delivery. An Eve has all that the IR has, and a blind equaliser too."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from ...coding import (
    ACKNOWLEDGED_FRAMES,
    SEGMENT_HEAD_BYTES,
    Acknowledgement,
    Assembler,
    File,
    FileAssembler,
    Head,
    Kind,
    PacketAssembler,
    Segment,
    head_of,
    packed,
    parse_segment,
    unseal,
)
from ...detection import psk_of_order
from ...waveforms import Header, Payload
from .._options import ReceiverOptions
from .._received import Received
from ._blind import blind_gains
from ._frame_code import BLOCK_SYMBOLS, frame_code

# A higher order takes several frames to try them all, so that she keeps up with her radio.
_ROTATIONS_AT_ONCE = 4
_REMEMBERED = (1 << ACKNOWLEDGED_FRAMES) - 1


class ArqReceiver:
    def __init__(self, save: File | None, options: ReceiverOptions, *, is_addressed: bool) -> None:
        self.assembler: Assembler = (
            PacketAssembler(is_addressed=is_addressed)
            if save is None
            else FileAssembler(save, is_addressed=is_addressed)
        )
        self._is_eve = options.role == "eve"
        self._last: Header | None = None
        self._garbled = self._kept = self._rotation = 0
        self._counts = dict.fromkeys(
            ("frames", "blocks", "decoded_blocks", "blocks_without_secrecy"), 0
        )
        self.is_wiretap_coded = True
        """Of the last block that was decoded."""

    def take(self, header: Header, received: Received | None) -> None:
        """Of every frame from a transmitter of packets, with its payload if that was heard."""
        last, self._last = self._last, header
        follows = last is not None and last.session == header.session
        step = header.frame - last.frame if last and follows else 0
        step = step if 0 < step < ACKNOWLEDGED_FRAMES else ACKNOWLEDGED_FRAMES
        self._garbled, self._kept = (
            each << step & _REMEMBERED for each in (self._garbled, self._kept)
        )
        self._counts["frames"] += 1
        if received is None or not _is_block(header):
            self.assembler.flush()
            return
        self._counts["blocks"] += 1
        if found := self._read(received):
            self.is_wiretap_coded = found[0].sacrificed > 0
            self._counts["decoded_blocks"] += 1
            self._counts["blocks_without_secrecy"] += not self.is_wiretap_coded
            self._kept |= self.assembler.add(found[1])
        else:
            self._garbled |= 1
            self.assembler.flush()

    def acknowledgement(self, header: Header, receiver: int) -> Acknowledgement:
        held = self.assembler
        stream = held.run, held.stream, held.offset, held.state
        return Acknowledgement(
            header.session, header.frame, *stream, self._garbled, self._kept, receiver
        )

    def result(self) -> dict[str, Any] | None:
        if not (self._counts["frames"] or isinstance(self.assembler, FileAssembler)):
            return None
        return {**self.assembler.result(), **self._counts, "read_bytes": self.assembler.read_bytes}

    def _read(self, received: Received) -> tuple[Head, Segment] | None:
        order, first = received.header.order, self._rotation
        rotations = [(first + each) % order for each in range(min(order, _ROTATIONS_AT_ONCE))]
        for rotation, block in _guesses(received, rotations if self._is_eve else ()):
            if found := _opened(block):
                self._rotation = first if rotation is None else rotation
                return found
        self._rotation = (first + len(rotations)) % order
        return None


def overheard(ir: Received, eve: Received) -> tuple[int, bytes] | None:
    """Where a block of a file belongs, and the Eve's best guess at its bytes, checksum or not.

    She is told the block's head and place, and which of her guesses comes nearest.
    """
    if not _is_block(ir.header):
        return None
    _, truth = next(_guesses(ir, ()))
    found = _opened(truth)
    if found is None or found[1].kind != Kind.FILE:
        return None
    guesses = (block for _, block in _guesses(eve, range(eve.header.order)))
    best = min(guesses, key=lambda block: np.count_nonzero(block != truth))
    head, segment = found
    return segment.offset, packed(unseal(best, head))[SEGMENT_HEAD_BYTES:][: len(segment.data)]


def _is_block(header: Header) -> bool:
    has_bits = header.order & (header.order - 1) == 0
    return (header.payload, header.symbols) == (Payload.PACKETS, BLOCK_SYMBOLS) and has_bits


def _guesses(
    received: Received, rotations: Iterable[int]
) -> Iterator[tuple[int | None, np.ndarray]]:
    """The block as the IR decodes it, and then blindly equalised under each phase ambiguity."""
    header, gains = received.header, None
    code = frame_code(header.order, header.code)
    yield None, code.decode(received.points)
    for rotation in rotations:
        if gains is None:
            gains = blind_gains(psk_of_order(header.order), received.points, received.carriers)
        rotated = gains * np.complex64(np.exp(2j * np.pi * rotation / header.order))
        yield rotation, code.decode(received.points, rotated)


def _opened(block: np.ndarray) -> tuple[Head, Segment] | None:
    if (head := head_of(block)) is None:
        return None
    try:
        return head, parse_segment(packed(unseal(block, head)))
    except ValueError:
        return None
