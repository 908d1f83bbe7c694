"""Which decoded blocks a receiver believes."""

from collections import Counter

from ..._support import checks
from ..._support.log import Warnings, log
from ...coding import Acknowledgement, AssociatedData, Head, Key, Segment, parse_segment
from ...waveforms import Header
from .._options import ReceiverOptions
from ..feedback import number_of_ir

_REFUSALS = {
    "unencrypted": (
        "what the IR hears is not encrypted, and it takes nothing else: give the transmitter "
        "encrypt=True or --encrypt too"
    ),
    "no_key": "the blocks are encrypted: give the IR encrypt=True or --encrypt too",
    "bad_tag": "it was forged or altered, or made for the IR before it was restarted",
    "replayed": "it is no newer than one that the IR has taken",
    "stale": "it was made before the IR last heard the transmitter's session change",
}
_KEYLESS = "the blocks are encrypted, and only the running IR has their key"


class Admission:
    """An IR that encrypts takes only blocks under its key, each newer than the last.

    Sessions are random numbers in a header that anyone can send, so they cannot tell old from new.
    The IR numbers its acknowledgements instead. Each block repeats the latest number under its
    tag. A restarted transmitter has only seen higher numbers than the one before it.
    """

    def __init__(self, options: ReceiverOptions, *, is_addressed: bool) -> None:
        self.is_encrypted = checks.switch("encrypt", options.encrypt)
        self._is_eve, self._is_addressed = options.role == "eve", is_addressed
        if self.is_encrypted and self._is_eve:
            raise ValueError("encrypt is for an IR: an Eve has no key, and runs without it")
        if self.is_encrypted and not is_addressed:
            raise ValueError("encrypt needs an IR that sends reports, as its key goes with them")
        self._key = Key() if self.is_encrypted else None
        self._receiver = 0 if self._is_eve else number_of_ir(int(options.ir_number))
        self._serial = self._first_fresh_serial = 0
        self._newest = (0, 0)
        """The serial number and the frame of the last block that the IR took."""
        self.refused = Counter(dict.fromkeys(_REFUSALS, 0))
        self._warnings = Warnings("secprec ir")
        self._is_warning_due = False
        self.mismatch: str | None = None
        """What is wrong, if the last block showed that only one end encrypts."""

    def warn_unless_encrypted(self, *, is_data_due: bool) -> None:
        """Warns an unencrypted IR once: now if data is due, and otherwise when some comes."""
        self._is_warning_due = not (self.is_encrypted or self._is_eve)
        if is_data_due:
            self._warn_if_due()

    def with_key(self, answer: Acknowledgement) -> Acknowledgement:
        if self._key is None:
            return answer
        self._serial += 1
        return answer._replace(key=self._key, serial=self._serial)

    def note_new_session(self) -> None:
        """Blocks must now answer a later acknowledgement. A forged header costs only retries."""
        self._first_fresh_serial = self._serial + 1

    def admits_plain(self) -> bool:
        """Whether an unencrypted block or bare symbols may be taken. A refusal is counted."""
        if self.is_encrypted:
            self.mismatch = _REFUSALS["unencrypted"]
            self._refuse("unencrypted")
        return not self.is_encrypted

    def segment_of(self, header: Header, head: Head, message: bytes) -> Segment | None:
        """None if the block is refused, or makes no sense."""
        if head.is_encrypted:
            plain = self._decrypted(header, head, message)
        else:
            plain = message if self.admits_plain() else None
        if plain is None:
            return None
        self.mismatch = None
        self._warn_if_due()
        return sane_segment(plain)

    def _decrypted(self, header: Header, head: Head, message: bytes) -> bytes | None:
        if self._key is None:
            self.mismatch = _REFUSALS["no_key"] if self._is_addressed else _KEYLESS
            self._refuse("no_key")
            return None
        associated = AssociatedData(header.session, header.frame, self._receiver, head.sacrificed)
        if (found := self._key.decrypt(message, associated)) is None:
            self._refuse("bad_tag")
            return None
        serial, plain = found
        if (serial, header.frame) <= self._newest:
            self._refuse("replayed")
        elif serial < self._first_fresh_serial:
            self._refuse("stale")
        else:
            self._newest = serial, header.frame
            return plain
        return None

    def _refuse(self, reason: str) -> None:
        self.refused[reason] += 1
        if self._is_addressed:
            told = f"refused a block ({self.refused[reason]:,} so far), as {_REFUSALS[reason]}"
            self._warnings.warn(reason, told)

    def _warn_if_due(self) -> None:
        if self._is_warning_due:
            self._is_warning_due = False
            log.warning(
                "secprec ir: the data is not encrypted, so an Eve who is not listed may read it, "
                "and anyone with a transmitter can send the IR some: give both ends "
                "encrypt=True or --encrypt"
            )


def sane_segment(message: bytes) -> Segment | None:
    try:
        return parse_segment(message)
    except ValueError:
        return None
