"""The wiretap decoder's block."""

import numpy as np

from ..coding import WiretapCode
from ._blockwise import Blockwise, check_code


class wiretap_decoder(Blockwise):
    """Turns each `code.length` bits into `code.secret_bits`.

    A block whose checksum fails gives zeros, which start with a `secprec_failed` tag.
    """

    def __init__(self, code: WiretapCode) -> None:
        check_code(code, WiretapCode)
        self._code = code
        super().__init__("wiretap_decoder", (np.uint8, code.length), (np.uint8, code.secret_bits))

    def _convert(self, blocks: np.ndarray) -> tuple[np.ndarray, np.ndarray | None]:
        return self._code.decode(blocks)
