"""The payload's energy that an Eve of the link mistakes for noise.

Her fit takes any disturbance for jamming, so its power shows nothing. Its structure does.
"""

import math

import numpy as np

from ...detection import RUN, is_above, multipath_sums, run_sums

# Of symbols as strong as the noise, about this share shows in the M-th power of the phase.
_STRANGE_SHARE = 0.01

MULTIPATH = (
    "the signal holds echoes of the payload that her equaliser cannot use, and a better one could: "
    "look for multipath, and for skew between the chains"
)
DRIFT = (
    "the channel changes within a frame, which she takes for noise: look for "
    "movement, and for phase noise"
)
STRANGE = "the signal holds a tone, or symbols that are not the test payload in its place"


class Unexplained:
    """Each cause has sums over the residual whose power, under noise alone, has a mean of 1."""

    def __init__(self) -> None:
        self._totals = dict.fromkeys((MULTIPATH, DRIFT, STRANGE), 0.0)
        self._terms = dict.fromkeys(self._totals, 0)
        self._samples = 0
        self._receivers = 1

    def add(self, signals: np.ndarray, symbols: np.ndarray, order: int) -> None:
        """(receivers, T) signals, and the T points that were sent."""
        count = len(symbols)
        along = signals * symbols.conj()
        along -= along.mean(axis=1, keepdims=True)
        along = _whitened(along)
        residual = along * symbols
        phases = residual / (np.abs(residual) + np.float32(1e-30))
        for cause, sums, length in (
            (MULTIPATH, multipath_sums(residual, symbols), count),
            (DRIFT, run_sums(along), RUN),
            (STRANGE, np.sum(phases**order, axis=1), count),
        ):
            self._totals[cause] += float(np.vdot(sums, sums).real) / length
            self._terms[cause] += sums.size
        self._samples += signals.size
        self._receivers = len(signals)

    def missed(self) -> tuple[float, str]:
        """How many more bits a symbol a better receiver could learn, and the main cause."""
        shares = {
            cause: (total - self._terms[cause]) / self._samples
            if is_above(total, self._terms[cause], 1.0)
            else 0.0
            for cause, total in self._totals.items()
        }
        share = shares[MULTIPATH] + shares[DRIFT]
        if shares[STRANGE] > max(_STRANGE_SHARE, share):
            return math.inf, STRANGE
        # Taking this share from the disturbance to the signal adds so much to log2(1 + SINR).
        bits = -self._receivers * math.log2(1 - share) if share < 1 else math.inf
        return bits, max((MULTIPATH, DRIFT), key=shares.__getitem__)


def _whitened(signals: np.ndarray) -> np.ndarray:
    """Colluders cancel the jamming that would otherwise cover an echo."""
    covariance = (signals @ signals.conj().T).astype(complex) / signals.shape[1]
    powers, directions = np.linalg.eigh(covariance)
    scales = np.maximum(powers, 1e-6 * powers.max() + 1e-30) ** -0.5
    return (directions * scales).conj().T.astype(np.complex64) @ signals
