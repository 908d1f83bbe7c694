"""The LDPC encoder's block."""

import numpy as np

from ..coding import Ldpc
from ._blockwise import Blockwise, check_code


class ldpc_encoder(Blockwise):
    """Turns each `code.data_bits` bits, one to a byte, into a word of `code.length`."""

    def __init__(self, code: Ldpc) -> None:
        check_code(code, Ldpc)
        self._code = code
        super().__init__("ldpc_encoder", (np.uint8, code.data_bits), (np.uint8, code.length))

    def _convert(self, blocks: np.ndarray) -> tuple[np.ndarray, np.ndarray | None]:
        return self._code.encode(blocks), None
