"""LDPC, the wiretap code, encryption, packets and retries. No sockets, and no radio."""

from ._acknowledgement import (
    ACKNOWLEDGED_FRAMES,
    ACKNOWLEDGEMENT_MAGIC,
    Acknowledgement,
    State,
    parse_acknowledgement,
)
from ._assembler import Assembler
from ._bits import packed, unpacked
from ._block import FRAMING_BITS, Head, head_of, seal, unseal
from ._cipher import ENCRYPTION_BYTES, AssociatedData, Key
from ._descriptors import File, opened
from ._file_assembler import FileAssembler
from ._file_sender import FileSender
from ._ldpc import RATES, Ldpc, shuffled_code
from ._packet_assembler import PacketAssembler
from ._packet_sender import PacketSender, Receipt
from ._progress import ReceivedFile, ReceivedPackets, SentFile, SentPackets
from ._segment import (
    DIGEST_BYTES,
    FILLER,
    MAX_PACKET_BYTES,
    SEGMENT_HEAD_BYTES,
    Kind,
    Segment,
    parse_segment,
)
from ._sender import Sender
from ._stores import is_stream, partial_paths
from ._toeplitz import MAX_SECURITY_BITS, SECURITY_BITS, sacrificed_bits
from ._wiretap import (
    DEFAULT_SCHEME,
    WiretapCode,
    energy_budget,
    secret_form,
    with_delivery_defaults,
)
