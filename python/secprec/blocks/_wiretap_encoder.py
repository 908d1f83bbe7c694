"""The wiretap encoder's block."""

import numpy as np

from ..coding import WiretapCode
from ._blockwise import Blockwise, check_code


class wiretap_encoder(Blockwise):
    """Turns each `code.secret_bits` bits, one to a byte, into a block of `code.length`."""

    def __init__(self, code: WiretapCode) -> None:
        check_code(code, WiretapCode)
        self._code = code
        super().__init__("wiretap_encoder", (np.uint8, code.secret_bits), (np.uint8, code.length))

    def set_code(self, code: WiretapCode) -> None:
        """For a scheme that changes. The blocks stay as they are, so a looser cap stops the run."""
        check_code(code, WiretapCode)
        if code.length != self._code.length or code.sacrificed_bits > self._code.sacrificed_bits:
            self._fail(ValueError("the wiretap code cannot grow while it runs: start again"))

    def _convert(self, blocks: np.ndarray) -> tuple[np.ndarray, np.ndarray | None]:
        return self._code.encode(blocks), None
