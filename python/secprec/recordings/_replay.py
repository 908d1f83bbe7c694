"""Receivers run again on their recordings, alone or as colluding Eves."""

from collections.abc import Iterator
from typing import Any

from ..detection import COLLUDERS
from ..link import Received, Receiver, ReceiverOptions, Score, options_from, score_together
from ._sigmf import Recording


def receiver_for(recording: Recording, settings: dict[str, Any]) -> Receiver:
    """Set up as when it recorded, except for `settings`."""
    chosen = {**recording.settings, **settings, "sample_rate_hz": recording.sample_rate_hz}
    if "role" not in chosen:
        raise ValueError("this recording does not say who made it: give --role")
    return Receiver(options_from(ReceiverOptions, chosen))


def replay(recording: Recording, receiver: Receiver) -> Iterator[Received]:
    for piece in recording.pieces():
        if piece is None:
            receiver.overflowed()
        else:
            yield from receiver.push(piece)
            receiver.hearing.assembler.drain()


def collude(streams: list[Iterator[Received]]) -> dict[str, Any]:
    """Scores the best combination of the test payloads that every Eve heard."""
    score = Score(COLLUDERS, ("informed",))
    for together in aligned(streams):
        score_together(score, together, referenced=False)
    return score.as_dict()


def aligned(streams: list[Iterator[Received]]) -> Iterator[list[Received]]:
    """Reads every stream to its end, so that each Eve's own result is complete too."""
    heads = [next(stream, None) for stream in streams]
    while present := [head for head in heads if head is not None]:
        earliest = min(present, key=lambda head: head.header.frame).header
        due = [head is not None and head.header == earliest for head in heads]
        if all(due):
            yield present
        heads = [
            next(stream, None) if now else head
            for stream, head, now in zip(streams, heads, due, strict=True)
        ]
