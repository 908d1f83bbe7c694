"""What the IR tells the transmitter of a stream, and its form on the wire."""

import enum
import secrets
import struct
from typing import NamedTuple

from ._cipher import KEY_BYTES, Key

ACKNOWLEDGEMENT_MAGIC = b"SPAK"
ACKNOWLEDGED_FRAMES = 256
_MAP_BYTES = ACKNOWLEDGED_FRAMES // 8
_FORM = struct.Struct(f"<4sBIIIIQB{_MAP_BYTES}s{_MAP_BYTES}sB")
# Version 2 adds this. An IR that does not encrypt keeps to version 1, which any transmitter reads.
_KEY_FORM = struct.Struct(f"<{KEY_BYTES}sQ")
_VERSION_BY_SIZE = {_FORM.size: 1, _FORM.size + _KEY_FORM.size: 2}


class State(enum.IntEnum):
    OPEN = 0
    WHOLE = 1
    NO_FILES = 2
    NO_PACKETS = 3
    USED = 4
    UNWRITABLE = 5
    DAMAGED = 6


REFUSALS = {
    State.NO_FILES: "the IR saves no file: start it with --save",
    State.NO_PACKETS: "the IR takes no packets: connect its data port, and have it save no file",
    State.USED: "the IR has taken another file already: start it again",
    State.UNWRITABLE: "the IR cannot write the file",
    State.DAMAGED: "what the IR got fails its check, and was thrown away",
}


def new_number() -> int:
    """A random number for a stream or a receiver's run. It is never 0, which stands for none."""
    return 1 + secrets.randbelow(2**32 - 1)


class Acknowledgement(NamedTuple):
    """Nothing in it depends on what the stream's bytes are."""

    session: int
    frame: int
    """The last that was heard."""
    run: int
    """Drawn at each start of the receiver."""
    stream: int
    offset: int
    """So many of its bytes have been passed on."""
    state: State
    garbled: int
    """Bit n says that the block n frames before `frame` was heard, and failed to decode."""
    kept: int
    """And here that it need not be sent again."""
    receiver: int = 0
    """Which IR, by its number in reports."""
    key: Key | None = None
    """Whether the IR takes only encrypted blocks."""
    serial: int = 0
    """With a key, how many acknowledgements this run has made. Blocks repeat it."""

    def encode(self) -> bytes:
        maps = (each.to_bytes(_MAP_BYTES, "little") for each in (self.garbled, self.kept))
        fields = self.session, self.frame, self.run, self.stream, self.offset, self.state
        more = _KEY_FORM.pack(self.key.secret, self.serial) if self.key else b""
        version = _VERSION_BY_SIZE[_FORM.size + len(more)]
        return _FORM.pack(ACKNOWLEDGEMENT_MAGIC, version, *fields, *maps, self.receiver) + more


def parse_acknowledgement(data: bytes) -> Acknowledgement:
    """Raises ValueError for anything but one whole, sane acknowledgement."""
    if (expected := _VERSION_BY_SIZE.get(len(data))) is None:
        raise ValueError(f"an acknowledgement cannot have {len(data)} bytes")
    fields = _FORM.unpack_from(data)
    magic, version, session, frame, run, stream, offset, state, *maps, receiver = fields
    if (magic, version) != (ACKNOWLEDGEMENT_MAGIC, expected):
        raise ValueError(f"it is not an acknowledgement of format version {expected}")
    garbled, kept = (int.from_bytes(each, "little") for each in maps)
    if not run or garbled & kept:
        raise ValueError("it names no run, or contradicts itself")
    answer = Acknowledgement(
        session, frame, run, stream, offset, State(state), garbled, kept, receiver
    )
    if version == 1:
        return answer
    secret, serial = _KEY_FORM.unpack_from(data, _FORM.size)
    return answer._replace(key=Key(secret), serial=serial)
