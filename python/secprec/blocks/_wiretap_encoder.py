"""The wiretap encoder's block."""

import numpy as np

from .._support.options import explained
from ..coding import WiretapCode
from ._blockwise import Blockwise, check_code


@explained()
class wiretap_encoder(Blockwise):
    """Encodes a stream of bits with a wiretap code, which hides them from Eves within the cap.

    Each `code.secret_bits` bits of the input become a block of `code.length` on the output, with
    fresh random bits each time. Both streams are bytes, with one bit in each. Bits that do not fill
    a last block are left, with a warning. Tags do not pass.

    The code corrects no errors, so an `ldpc_encoder` usually follows. Never send a block twice, as
    an Eve's energies would add.

    Args:
        code: The `WiretapCode`, which must be the same at both ends.
    """

    def __init__(self, code: WiretapCode) -> None:
        check_code(code, WiretapCode)
        self._code = code
        super().__init__("wiretap_encoder", (np.uint8, code.secret_bits), (np.uint8, code.length))

    def set_code(self, code: WiretapCode) -> None:
        """Checks that the code in use still suffices, given the `code` of a scheme that changed.

        The block keeps its first code. It stops the flowgraph if the new one has another length or
        needs more random bits. It cannot recall blocks that are on their way, so never loosen a cap
        while running.
        """
        check_code(code, WiretapCode)
        if code.length != self._code.length or code.sacrificed_bits > self._code.sacrificed_bits:
            self._fail(ValueError("the wiretap code cannot grow while it runs: start again"))

    def _convert(self, blocks: np.ndarray) -> tuple[np.ndarray, np.ndarray | None]:
        return self._code.encode(blocks), None
