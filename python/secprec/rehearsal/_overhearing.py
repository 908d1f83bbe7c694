"""What each Eve made of a file, right or wrong."""

from pathlib import Path

import numpy as np

from ..link import overheard, receiver_name
from ..recordings import Recording, aligned, receiver_for, replay


def best_guess(recordings: Path, eve: int, size: int) -> np.ma.MaskedArray:
    """The file's bytes, from her recording and the IR's. Those of frames she missed are masked."""
    guess = np.ma.masked_all(size, np.uint8)
    both = [Recording(recordings / receiver_name(number)) for number in (0, eve)]
    for pair in aligned([replay(each, receiver_for(each, {})) for each in both]):
        if found := overheard(*pair):
            offset, data = found
            guess[offset : offset + len(data)] = np.frombuffer(data, np.uint8)
    return guess
