"""The LDPC decoder's block."""

import numpy as np

from ..coding import Ldpc
from ._blockwise import Blockwise, check_code


class ldpc_decoder(Blockwise):
    """Turns each `code.length` LLRs, positive for 0, into `code.data_bits` bits.

    A word whose checks fail is a best guess, and starts with a `secprec_failed` tag. A NaN
    counts as an erasure.
    """

    def __init__(self, code: Ldpc) -> None:
        check_code(code, Ldpc)
        self._code = code
        super().__init__("ldpc_decoder", (np.float32, code.length), (np.uint8, code.data_bits))

    def _convert(self, blocks: np.ndarray) -> tuple[np.ndarray, np.ndarray | None]:
        return self._code.decode(np.where(np.isnan(blocks), np.float32(0), blocks))
