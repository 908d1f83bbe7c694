"""The LDPC encoder's block."""

import numpy as np

from .._support.options import explained
from ..coding import Ldpc
from ._blockwise import Blockwise, check_code


@explained()
class ldpc_encoder(Blockwise):
    """Encodes a stream of bits with an LDPC code.

    Each `code.data_bits` bits of the input become a codeword of `code.length` on the output: the
    data, and then the parity. Both streams are bytes, with one bit in each. Bits that do not fill a
    last word are left, with a warning. Tags do not pass.

    Args:
        code: The `Ldpc` code, which must be the same at both ends.
    """

    def __init__(self, code: Ldpc) -> None:
        check_code(code, Ldpc)
        self._code = code
        super().__init__("ldpc_encoder", (np.uint8, code.data_bits), (np.uint8, code.length))

    def _convert(self, blocks: np.ndarray) -> tuple[np.ndarray, np.ndarray | None]:
        return self._code.encode(blocks), None
