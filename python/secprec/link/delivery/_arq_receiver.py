"""A receiver's side of delivery. An Eve has all that the IR has, and a blind equaliser too."""

import cmath
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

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
    unseal,
)
from ...detection import psk_of_order
from ...waveforms import FRAME_PERIOD, Header, Payload
from .._options import ReceiverOptions
from .._received import Received
from ._admission import Admission, sane_segment
from ._blind import blind_gains
from ._frame_code import BLOCK_SYMBOLS, frame_code
from ._results import BlockCounts, ReceivedDelivery

# A higher order takes several frames to try them all, so that it keeps up with its radio.
_ROTATIONS_AT_ONCE = 4
# No block decodes with less than three times this energy in a symbol. An Eve still tries a weaker
# one now and then, in case her measure of it is wrong.
_LEAST_ENERGY = 0.25
_TRY_EVERY_S = 0.1
_REMEMBERED = (1 << ACKNOWLEDGED_FRAMES) - 1


class ArqReceiver:
    def __init__(self, save: File | None, options: ReceiverOptions, *, is_addressed: bool) -> None:
        self._is_eve = options.role == "eve"
        self.admission = Admission(options, is_addressed=is_addressed)
        is_encrypted = self.admission.is_encrypted
        self.assembler: Assembler = (
            PacketAssembler(is_addressed=is_addressed)
            if save is None
            else FileAssembler(save, is_addressed=is_addressed, is_encrypted=is_encrypted)
        )
        self._last: Header | None = None
        self._garbled = self._kept = self._rotation = 0
        self._counts = BlockCounts()
        self._try_every = math.ceil(_TRY_EVERY_S * options.sample_rate_hz / FRAME_PERIOD)
        self._untried = self._try_every
        self.is_wiretap_coded = True
        """Of the last block that was decoded."""

    def take(self, header: Header, received: Received | None) -> None:
        """Counts a frame from a transmitter of packets, and decodes its block if one was heard."""
        self.follow(header)
        self._counts.frames += 1
        if received is None or not _is_block(header):
            self.assembler.flush()
            return
        self._counts.blocks += 1
        if segment := self._read(received):
            self._kept |= self.assembler.add(segment)
        else:
            self._garbled |= 1
            self.assembler.flush()

    def acknowledgement(self, header: Header, receiver: int) -> Acknowledgement:
        held = self.assembler
        stream = held.run, held.stream, held.offset, held.state
        answer = Acknowledgement(
            header.session, header.frame, *stream, self._garbled, self._kept, receiver
        )
        return self.admission.with_key(answer)

    def result(self) -> ReceivedDelivery | None:
        has_news = self._counts.frames or self.admission.mismatch
        if not (has_news or isinstance(self.assembler, FileAssembler)):
            return None
        return ReceivedDelivery(
            stream=self.assembler.result(),
            counts=replace(self._counts),
            read_bytes=self.assembler.read_bytes,
            encrypted=self.admission.is_encrypted,
            mismatch=self.admission.mismatch,
            refused_blocks=dict(self.admission.refused),
        )

    def follow(self, header: Header) -> None:
        """Notes a new session, and moves the maps of frames on to this one."""
        last, self._last = self._last, header
        if last is None or last.session != header.session:
            self.admission.note_new_session()
            step = ACKNOWLEDGED_FRAMES
        else:
            step = header.frame - last.frame
            step = step if 0 < step < ACKNOWLEDGED_FRAMES else ACKNOWLEDGED_FRAMES
        self._garbled, self._kept = (
            each << step & _REMEMBERED for each in (self._garbled, self._kept)
        )

    def _read(self, received: Received) -> Segment | None:
        if (found := self._decode(received)) is None:
            return None
        head, message = found
        segment = self.admission.segment_of(received.header, head, message)
        # That an Eve got through the wiretap code must show, though the cipher then stopped her.
        if segment or (head.is_encrypted and not self.admission.is_encrypted):
            self.is_wiretap_coded = head.sacrificed > 0
            self._counts.decoded_blocks += 1
            self._counts.blocks_without_secrecy += not self.is_wiretap_coded
        return segment

    def _decode(self, received: Received) -> tuple[Head, bytes] | None:
        if self._is_too_weak(received):
            return None
        order, first = received.header.order, self._rotation
        rotations = [(first + each) % order for each in range(min(order, _ROTATIONS_AT_ONCE))]
        tried = rotations if self._is_eve else ()
        for rotation, block in _guesses(received, tried, may_give_up=self._is_eve):
            if head := head_of(block):
                self._untried = self._try_every
                self._rotation = first if rotation is None else rotation
                return head, _message(block, head)
        self._rotation = (first + len(rotations)) % order
        return None

    def _is_too_weak(self, received: Received) -> bool:
        """Never for the block after one that was decoded."""
        self._untried += 1
        if received.most_energy < _LEAST_ENERGY and self._untried < self._try_every:
            return True
        self._untried = 0
        return False


def overheard(ir: Received, eve: Received) -> tuple[int, bytes] | None:
    """Where a block of a file belongs, and the Eve's best guess at its bytes, checksum or not.

    She is told the block's head and place, and which of her guesses comes nearest.
    """
    if not _is_block(ir.header):
        return None
    _, truth = next(_guesses(ir, ()))
    if (head := head_of(truth)) is None:
        return None
    if head.is_encrypted:
        raise ValueError("a recording holds no key, so it cannot show where encrypted bytes belong")
    segment = sane_segment(_message(truth, head))
    if segment is None or segment.kind != Kind.FILE:
        return None
    guesses = (block for _, block in _guesses(eve, range(eve.header.order)))
    best = min(guesses, key=lambda block: np.count_nonzero(block != truth))
    return segment.offset, _message(best, head)[SEGMENT_HEAD_BYTES:][: len(segment.data)]


def _is_block(header: Header) -> bool:
    has_bits = header.order & (header.order - 1) == 0
    return (header.payload, header.symbols) == (Payload.PACKETS, BLOCK_SYMBOLS) and has_bits


def _guesses(
    received: Received, rotations: Sequence[int], *, may_give_up: bool = False
) -> Iterator[tuple[int | None, np.ndarray]]:
    """The block as the IR has it, and then blindly equalised under each phase ambiguity."""
    header, points = received.header, received.points
    code = frame_code(header.order, header.code)
    if (block := code.decode(points, may_give_up=may_give_up)) is not None:
        yield None, block
    if rotations:
        gains = blind_gains(psk_of_order(header.order), points, received.carriers)
    for rotation in rotations:
        turned = gains * cmath.exp(2j * math.pi * rotation / header.order)
        if (block := code.decode(points, turned, may_give_up=may_give_up)) is not None:
            yield rotation, block


def _message(block: np.ndarray, head: Head) -> bytes:
    """Its whole bytes. The few bits after them carry nothing."""
    bits = unseal(block, head)
    return packed(bits)[: len(bits) // 8]
