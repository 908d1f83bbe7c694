"""What informed receivers make of samples that depend on every IR's symbol.

They know the samples for each vector of symbols, and which vectors are muted, and weigh them all.
Where there are too many, each is told a list of random ones that has the true one in it. That can
only help her, so her bits are then an upper bound, and her errors a lower one.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..schemes import Scheme, Transmission, distinct_vectors
from ._draws import reached_snr
from ._evidence import NOT_FINITE, is_above, is_far
from ._qam import constellation_of

MAX_CANDIDATES = 4096
SCORED_SYMBOLS = 3000
"""How many of a simulation's symbols they take, by default."""
_WEIGHTS_AT_ONCE = 2**18
_TINY = np.float32(1e-37)
# The chance that an IR leaves to a symbol that none of her list explains.
_DOUBT = 1e-6
_MOST_RESIDUAL = 1.01
_WRONG_SIGNAL = (
    "a signal is not what the scheme sends for that data, plus the stated noise: check the scheme, "
    "the constellation, the channels and the noise, and that all inputs are in step"
)


class StreamEstimates(NamedTuple):
    """The listeners are the receivers, and then any colluders. The last axis is the symbols."""

    bits: np.ndarray
    """(listeners, U, S): of each stream. An IR is told her own symbol for those of the others."""
    together: np.ndarray
    """(listeners, S): of all streams, or for an IR of all the others."""
    decided: np.ndarray
    """(listeners, U, S)"""
    residual: np.ndarray
    """(antennas,): the sum of the powers that the model leaves, each over its stated one."""
    power: np.ndarray
    """(S,): what was transmitted."""
    reached_snr: np.ndarray
    """(S,): of the IR who has least."""

    def secrecy_terms(self) -> np.ndarray:
        """(listeners, S): each IR's bits of her own stream, then each Eve's of all together."""
        own = self.bits.diagonal().T
        return np.concatenate([own, self.together[len(own) :]])


class _Candidates(NamedTuple):
    labels: np.ndarray
    """(C, U)"""
    members: np.ndarray
    """(C, U·M): 1 where a candidate gives that IR that symbol."""
    samples: np.ndarray
    allowed: np.ndarray


def contradiction_in(residual: np.ndarray, symbols: int) -> str | None:
    if not np.isfinite(residual).all():
        return NOT_FINITE
    fails = (is_far(each, symbols) or is_above(each, symbols, _MOST_RESIDUAL) for each in residual)
    return _WRONG_SIGNAL if symbols and any(fails) else None


def least_reached_snr(
    scheme: Scheme, channels: np.ndarray, noise: np.ndarray, sent: Transmission
) -> np.ndarray:
    """(..., S): over IRs with (..., U, N) channels and thermal `noise`. It is NaN for QAM."""
    if scheme.modulation == "qam":
        return np.full(sent.power.shape, np.nan)
    with np.errstate(all="ignore"):
        jamming = np.sum(np.abs(channels[..., None, :, :] @ sent.noise) ** 2, axis=-1)
        points = sent.data @ channels.swapaxes(-1, -2) * sent.symbols.conj()
        return reached_snr(scheme.order, points / np.sqrt(noise + jamming)).min(axis=-1)


class StreamReceivers:
    """`noise` has each receiving antenna's thermal power, the IRs' first.

    Each antenna is a receiver, but for the last ones: each of `eve_arrays` is those of one Eve.
    """

    def __init__(
        self,
        scheme: Scheme,
        irs: int,
        noise: np.ndarray,
        *,
        constellation: object = None,
        colluding: bool = False,
        eve_arrays: Sequence[slice] = (),
        max_power: float = math.inf,
        seed: int | None = None,
    ) -> None:
        self._scheme, self._irs, self._noise, self._max_power = scheme, irs, noise, max_power
        self.constellation = constellation_of(
            scheme.order if constellation is None else constellation, scheme.modulation
        )
        if self.constellation.order != scheme.order:
            raise ValueError(
                f"the constellation has {self.constellation.order} points, and the scheme's order "
                f"is {scheme.order}"
            )
        self._alone = eve_arrays[0].start if eve_arrays else len(noise)
        self._pools = [*eve_arrays, *[slice(irs, len(noise))] * (colluding and len(noise) > irs)]
        self._random = np.random.default_rng(seed)
        self.is_exact = scheme.order**irs <= MAX_CANDIDATES
        self._last: tuple[bytes, _Candidates] | None = None
        if self.is_exact:
            points = self.constellation.points
            self._vectors, self._turns = distinct_vectors(scheme, points, irs)
            labels = self.constellation.decide(self._turns[:, None, None] * self._vectors)
            self._every = self._with_members(labels.reshape(-1, irs))

    def listen(
        self, true: np.ndarray, estimate: np.ndarray, sent: np.ndarray, signals: np.ndarray
    ) -> StreamEstimates:
        """On one channel, for (S, U) symbol numbers that were sent and (antennas, S) signals."""
        actual = self._transmit(estimate, self.constellation.points[sent])
        candidates = self._candidates(estimate)
        with np.errstate(all="ignore"):
            rows, signals = self._whitened(true, actual.noise[0], signals)
            misses = np.abs(signals - rows @ actual.data.T) ** 2
            points = rows @ candidates.samples.T
            # With these, a matrix product gives minus each squared distance, but for a constant.
            near = np.stack([2 * points.real, 2 * points.imag, -(np.abs(points) ** 2)], axis=1)
            heard = np.stack([signals.real, signals.imag, np.ones(signals.shape)], axis=2)
            own = np.abs(signals) ** 2 - misses
            step = max(1, _WEIGHTS_AT_ONCE // points.size)
            parts = [
                self._weigh(candidates, heard[:, part] @ near, own[:, part], sent[part])
                for part in (np.s_[start : start + step] for start in range(0, len(sent), step))
            ]
        bits, together, decided = (
            np.concatenate(each, axis=-1) for each in zip(*parts, strict=True)
        )
        reached = least_reached_snr(
            self._scheme, true[: self._irs], self._noise[: self._irs], actual
        )
        residual = misses[: len(true)].sum(axis=1)
        return StreamEstimates(bits, together, decided, residual, actual.power, reached)

    def _transmit(self, estimate: np.ndarray, symbols: np.ndarray) -> Transmission:
        return self._scheme.transmit(estimate[: self._irs], estimate[self._irs :], symbols)

    def _with_members(self, labels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        members = labels[..., None] == np.arange(self._scheme.order)
        return labels, members.reshape(len(labels), -1).astype(np.float32)

    def _candidates(self, estimate: np.ndarray) -> _Candidates:
        if self._last is None or self._last[0] != estimate.tobytes():
            if self.is_exact:
                listed, vectors, turns = self._every, self._vectors, self._turns
            else:
                shape = MAX_CANDIDATES, self._irs
                listed = self._with_members(self._random.integers(self._scheme.order, size=shape))
                vectors, turns = self.constellation.points[listed[0]], np.ones(1)
            sent = self._transmit(estimate, vectors)
            samples = (turns[:, None, None] * sent.data).reshape(len(listed[0]), -1)
            allowed = np.tile(sent.feasible & (sent.power <= self._max_power), len(turns))
            self._last = estimate.tobytes(), _Candidates(*listed, samples, allowed)
        return self._last[1]

    def _whitened(
        self, true: np.ndarray, beams: np.ndarray, signals: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Each antenna over its noise and jamming. Then each pool, with theirs made white."""
        both = np.hstack([true, signals]).astype(complex) / np.sqrt(self._noise)[:, None]
        jamming = both[:, : true.shape[1]] @ beams
        parts = [both / np.sqrt(1 + np.sum(np.abs(jamming) ** 2, axis=1, keepdims=True))]
        for pool in self._pools:
            eves = np.nan_to_num(jamming[pool])
            powers, directions = np.linalg.eigh(eves @ eves.conj().T)
            parts.append((directions / np.sqrt(1 + powers.clip(0))).conj().T @ both[pool])
        rows, whitened = np.hsplit(np.vstack(parts), [true.shape[1]])
        return rows, whitened

    def _pooled(self, logs: np.ndarray) -> np.ndarray:
        """From the rows of `_whitened` to listeners. A pool's noise is white, so its logs add."""
        sizes = [pool.stop - pool.start for pool in self._pools]
        _, *pools = np.split(logs, np.cumsum([len(self._noise), *sizes[:-1]]))
        return np.concatenate([logs[: self._alone], [pool.sum(axis=0) for pool in pools]])

    def _weigh(
        self, candidates: _Candidates, scores: np.ndarray, own: np.ndarray, sent: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """From the log-likelihoods of (rows, S, C) candidates, and of (rows, S) true vectors."""
        irs, order = self._irs, self._scheme.order
        if self._pools:
            scores, own = self._pooled(scores), self._pooled(own)
        scores[..., ~candidates.allowed] = -np.inf
        best = np.maximum(scores.max(axis=-1), own)
        scores -= best[..., None]
        logs = np.maximum(scores.astype(np.float32), np.log(_TINY))
        weights, truth = np.exp(logs), np.exp(own - best)
        is_true = sent[..., None] == np.arange(order)
        plain = np.stack(
            [
                weights[ir] @ candidates.members[:, ir * order : (ir + 1) * order]
                for ir in range(irs)
            ]
        )
        is_hers = candidates.labels.T[:, None] == sent.T[..., None]
        weights[:irs] *= is_hers
        totals = weights.sum(axis=-1, dtype=float)
        chances = (weights @ candidates.members).reshape(*truth.shape, irs, order).astype(float)
        if self.is_exact:
            entropies = np.log(totals) - np.einsum("...c,...c->...", weights, logs) / totals
            streams = irs - (np.arange(len(totals)) < irs)
            together = streams[:, None] * math.log2(order) - entropies / math.log(2)
        else:
            chances += truth[..., None, None] * is_true
            counts = np.full(totals.shape, float(MAX_CANDIDATES))
            counts[:irs] = is_hers.sum(axis=-1).clip(1)
            together = np.log2(truth * counts / totals.clip(_TINY))
        bits, decided = _known_bits(chances), chances.argmax(axis=-1)
        ir = np.arange(irs)
        # For the secrecy rate an IR's own stream must err low, so her list lacks the true vector.
        right = (plain * is_true.swapaxes(0, 1)).sum(axis=-1) / plain.sum(axis=-1)
        bits[ir, :, ir] = np.log2(order * (1 - _DOUBT) * right + _DOUBT)
        return bits.swapaxes(1, 2), together, decided.swapaxes(1, 2).astype(np.uint8)


def _known_bits(chances: np.ndarray) -> np.ndarray:
    """log2 M less the entropy along the last axis, which is far steadier than log p(s|y)/p(s)."""
    chances = chances / chances.sum(axis=-1, keepdims=True)
    return np.sum(chances * np.log2(chances * chances.shape[-1] + _TINY), axis=-1)
