"""Channels as they arrive by setter, message or tag."""

from typing import Any

import numpy as np
import pmt
from numpy.typing import ArrayLike

CHANNEL_KEY = pmt.intern("secprec_channel")


def stack_channel(
    h_ir: ArrayLike, h_eves: ArrayLike | None, antennas: int, eves: int
) -> np.ndarray:
    """A (1+K, N) copy, which the caller can no longer change."""
    ir = np.asarray(h_ir, np.complex128)
    others = np.asarray([] if h_eves is None else h_eves, np.complex128)
    if ir.shape != (antennas,):
        raise ValueError(f"h_ir must have shape ({antennas},), not {ir.shape}")
    if others.shape != (eves, antennas) and (eves or others.size):
        raise ValueError(f"h_eves must have shape ({eves}, {antennas}), not {others.shape}")
    return np.vstack([ir, others.reshape(eves, antennas)])


def parse_channel(message: Any, antennas: int, eves: int) -> np.ndarray:
    """Reads a complex vector of (1+K)·N with the IR's row first, bare or in a PDU."""
    if message is not None and pmt.is_pair(message):
        message = pmt.cdr(message)
    if message is not None and pmt.is_c32vector(message):
        values = pmt.c32vector_elements(message)
    elif message is not None and pmt.is_c64vector(message):
        values = pmt.c64vector_elements(message)
    else:
        raise ValueError("it is neither a complex vector nor a PDU of one")
    if len(values) != (1 + eves) * antennas:
        raise ValueError(f"it has {len(values)} values, not (1+{eves})·{antennas}")
    return np.array(values, np.complex128).reshape(1 + eves, antennas)
