"""The frame's header, which every receiver can read whatever its channel."""

import enum
import zlib
from dataclasses import dataclass

import numpy as np

from ._frame import AIR_VERSION, MAX_ANTENNAS, MAX_IRS, PAYLOAD_SYMBOLS

SESSION_BITS = 24
FRAME_BITS = 32
MAX_AGE_FRAMES = 4096
_WIDTHS = {
    "session": SESSION_BITS,
    "frame": FRAME_BITS,
    "antennas": 4,
    "payload": 2,
    "code": 2,
    "age": 12,
    "order": 7,
    "symbols": 13,
}
FIELD_BYTES = sum(_WIDTHS.values()) // 8
CHECK_BYTES = 4
# A payload for several IRs has version 2, which older receivers refuse and so cannot misjudge. It
# finds room for their number by counting four fields from 1.
_FROM_ONE = {"antennas": 3, "order": 6, "symbols": 12, "irs": 3}
_SEVERAL_IRS = AIR_VERSION + 1
# Version 3 has the fields of version 1, and says by itself that `is_gaussian` is False.
_NOT_GAUSSIAN = AIR_VERSION + 2
_VERSIONS = {
    AIR_VERSION: (_WIDTHS, {}),
    _SEVERAL_IRS: (_WIDTHS | _FROM_ONE, _FROM_ONE),
    _NOT_GAUSSIAN: (_WIDTHS, {}),
}
# A CRC from the start 3 would pass as version 1 after one wrong bit. This one differs in fifteen.
_CRC_STARTS = {_NOT_GAUSSIAN: 0x5A3C_96A5}

BEAMS = np.kron(np.kron([[1, 1], [1, -1]], [[1, 1], [1, -1]]), [[1, 1], [1, -1]]).astype(np.float32)
"""Orthogonal ones. A header is repeated on several, so that no fade can hide it."""


class Payload(enum.IntEnum):
    NONE = 0
    TEST = 1
    DATA = 2
    PACKETS = 3


@dataclass(frozen=True)
class Header:
    session: int
    """Drawn at each start of the transmitter."""
    frame: int
    antennas: int
    payload: int = Payload.NONE
    age: int = 0
    """The precoder used the reports on the frame this many before."""
    order: int = 0
    symbols: int = 0
    code: int = 0
    """With packets, the number of their rate. With no payload, 1 if packets are to come."""
    irs: int = 1
    """Whom the payload serves."""
    is_gaussian: bool = True
    """False if a test payload for one IR is anything but a beam times the symbol, plus Gaussian
    noise. A receiver that fitted that model would then find too few bits."""

    @property
    def is_for_packets(self) -> bool:
        return self.payload == Payload.PACKETS or (not self.payload and self.code == 1)

    def as_bytes(self, more: bytes = b"") -> bytes:
        """Its fields, then whatever more the waveform has to say, and their CRC."""
        for_one_ir = AIR_VERSION if self.is_gaussian else _NOT_GAUSSIAN
        value, version = 0, _SEVERAL_IRS if self.irs > 1 else for_one_ir
        widths, from_one = _VERSIONS[version]
        for name, width in widths.items():
            value = value << width | int(getattr(self, name)) - (name in from_one)
        fields = value.to_bytes(FIELD_BYTES, "big") + more
        return fields + _check(fields, version)


def read_header(data: bytes) -> tuple[Header, bytes] | None:
    """With the waveform's own bytes. None unless the CRC holds and the fields make sense."""
    checked, check = data[:-CHECK_BYTES], data[-CHECK_BYTES:]
    version = next((each for each in _VERSIONS if _check(checked, each) == check), None)
    if version is None:
        return None
    widths, from_one = _VERSIONS[version]
    value = int.from_bytes(data[:FIELD_BYTES], "big")
    fields = {}
    for name, width in reversed(widths.items()):
        value, field = divmod(value, 1 << width)
        fields[name] = field + (name in from_one)
    header = Header(**fields, is_gaussian=version != _NOT_GAUSSIAN)
    fewest = PAYLOAD_SYMBOLS if header.payload == Payload.TEST else 1
    is_sound = 2 <= header.order <= 64 and fewest <= header.symbols <= PAYLOAD_SYMBOLS
    if (
        (is_sound or not header.payload)
        and 1 <= header.antennas <= MAX_ANTENNAS
        and header.irs <= MAX_IRS
    ):
        return header, checked[FIELD_BYTES:]
    return None


def _check(fields: bytes, version: int) -> bytes:
    # A frame of another version fails its check.
    return zlib.crc32(fields, _CRC_STARTS.get(version, version)).to_bytes(CHECK_BYTES, "big")
