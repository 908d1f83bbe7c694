"""The payload that any receiver can regenerate, to count its errors. It is no secret."""

import numpy as np

from ..waveforms import PAYLOAD_SYMBOLS, fixed_bytes


def known_payload(frame: int, order: int, ir: int = 0) -> np.ndarray:
    words = fixed_bytes(f"payload {frame}" + f" for {ir}" * bool(ir), 2 * PAYLOAD_SYMBOLS)
    return (words.view("<u2") % order).astype(np.uint8)


def known_payloads(frame: int, order: int, irs: int) -> np.ndarray:
    return np.stack([known_payload(frame, order, ir) for ir in range(irs)])
