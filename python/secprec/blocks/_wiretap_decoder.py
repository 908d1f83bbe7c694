"""The wiretap decoder's block."""

import numpy as np

from .._support.options import explained
from ..coding import WiretapCode
from ._blockwise import Blockwise, check_code
from ._wiretap_encoder import wiretap_encoder


@explained(wiretap_encoder)
class wiretap_decoder(Blockwise):
    """Recovers the secret bits from a stream of a wiretap code's blocks.

    Each `code.length` bits of the input become `code.secret_bits` on the output. Both streams are
    bytes, with one bit in each. Bits that do not fill a last block are left, with a warning.

    A block whose checksum fails gives zeros. They start with a `secprec_failed` tag, which holds
    their number, and `result()` counts the block. The input's tags do not pass.
    """

    def __init__(self, code: WiretapCode) -> None:
        check_code(code, WiretapCode)
        self._code = code
        super().__init__("wiretap_decoder", (np.uint8, code.length), (np.uint8, code.secret_bits))

    def _convert(self, blocks: np.ndarray) -> tuple[np.ndarray, np.ndarray | None]:
        return self._code.decode(blocks)
