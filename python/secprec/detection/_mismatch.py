"""Notices decisions that know the sent data far better than their errors say."""

import numpy as np

from ._psk import NO_DECISION

LOOKED_AT = 4096
_LEAST = 256
_MAX_DELAY = 512


def find_mismatch(order: int, sent: np.ndarray, decided: np.ndarray, *, turned: bool) -> str | None:
    """`turned` allows other labels, as a fixed slicer has whenever its channel turns its points."""
    counted = decided != NO_DECISION
    count = int(np.count_nonzero(counted))
    if count and decided[counted].max() >= order:
        return (
            f"the decisions hold {decided[counted].max()}, but the order is {order}: check the "
            "receiver's constellation, and that they are not packed"
        )
    if count < _LEAST:
        return None
    # Always guessing the commonest symbol would do this well, and shows no knowledge.
    right = max(np.count_nonzero(sent == decided), np.bincount(sent[counted]).max())
    enough = right + 0.1 * count + 4 * count**0.5
    if enough > count:
        return None
    if not turned:
        pairs = np.bincount(sent[counted].astype(int) * order + decided[counted], None, order**2)
        relabelled = pairs.reshape(order, order).max(axis=0).sum()
        # Choosing each label after the fact gains a little by chance.
        if relabelled > enough + (2 * count * np.log(order)) ** 0.5:
            return (
                f"with other labels the SER would be {1 - relabelled / count:.2g}: give the "
                "receiver the constellation that mapped the symbols, and check its channel's phase"
            )
    size, labels = 2 * len(sent), np.arange(order)[:, None]
    spectra = np.fft.rfft(decided == labels, size) * np.fft.rfft(sent == labels, size).conj()
    reach = min(_MAX_DELAY, len(sent) // 4)
    delays = np.arange(-reach, reach + 1)
    matches = np.fft.irfft(spectra.sum(axis=0), size)[delays]
    if matches.max() > enough:
        delay = int(delays[matches.argmax()])
        return (
            f"the decisions match the sent data {abs(delay)} symbols "
            f"{'late' if delay > 0 else 'early'}: give the sent data the same delay"
        )
    return None
