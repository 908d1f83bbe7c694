"""The LDPC decoder's block."""

import numpy as np

from .._support.options import explained
from ..coding import Ldpc
from ._blockwise import Blockwise, check_code
from ._ldpc_encoder import ldpc_encoder


@explained(ldpc_encoder)
class ldpc_decoder(Blockwise):
    """Decodes a stream of LLRs with an LDPC code.

    Each `code.length` LLRs of the input (float, positive for 0) become `code.data_bits` bits on the
    output (bytes, with one bit in each). A NaN counts as an erasure. LLRs that do not fill a last
    word are left, with a warning.

    A word whose checks fail is a best guess. It starts with a `secprec_failed` tag, which holds its
    number of bits, and `result()` counts it. The input's tags do not pass.
    """

    def __init__(self, code: Ldpc) -> None:
        check_code(code, Ldpc)
        self._code = code
        super().__init__("ldpc_decoder", (np.float32, code.length), (np.uint8, code.data_bits))

    def _convert(self, blocks: np.ndarray) -> tuple[np.ndarray, np.ndarray | None]:
        return self._code.decode(np.where(np.isnan(blocks), np.float32(0), blocks))
