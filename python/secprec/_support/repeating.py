"""Repeating values in even runs, several times as fast as numpy.repeat."""

import numpy as np


def repeat_into(out: np.ndarray, values: np.ndarray, length: int, served: int) -> np.ndarray:
    """Along axis 0. Each value fills `length` places, and the first has `served` some already."""
    head = min(length - served, len(out))
    whole = (len(out) - head) // length
    tail = head + whole * length
    out[:head] = values[0]
    if whole:
        out[head:tail].reshape(whole, length, *out.shape[1:])[:] = values[1 : 1 + whole, None]
    out[tail:] = values[-1]
    return out
