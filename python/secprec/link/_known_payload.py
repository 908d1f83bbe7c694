"""The payload that any receiver can regenerate, to count its errors. It is no secret."""

import numpy as np

from ..waveforms import PAYLOAD_SYMBOLS, fixed_bytes


def known_payload(frame: int, order: int) -> np.ndarray:
    words = fixed_bytes(f"payload {frame}", 2 * PAYLOAD_SYMBOLS).view("<u2")
    return (words % order).astype(np.uint8)
