"""The precoder's samples where they differ for each symbol: with several IRs, or QAM."""

from typing import NamedTuple

import numpy as np

from .. import _core
from .._status import Status
from ..schemes import Design, Scheme, SecretNoise, noise_draws, psk_vectors, solve_samples
from ._gnu_radio._gateway import Buffers
from ._muting import OVER_POWER
from ._pace import Pace

_MAX_TABLE = 4096


class Solved(NamedTuple):
    """For each symbol. One with neither a reason nor any power was idle."""

    reasons: np.ndarray
    power: np.ndarray


class _Table(NamedTuple):
    max_power: float
    samples: np.ndarray
    """(antennas, entries)"""
    solved: Solved


class SymbolSolver:
    """On a held PSK channel, solves every distinct problem once that is the cheaper way."""

    def __init__(self, irs: int, noise: SecretNoise, grid_scale: float) -> None:
        self._irs, self._noise, self._grid_scale = irs, noise, grid_scale
        self._scheme: Scheme | None = None
        self._held: np.ndarray | None = None
        self._held_symbols = 0
        self._table: _Table | None = None
        self._mask: Design | None = None
        self._pace = Pace()

    def affordable(self, scheme: Scheme, channels: np.ndarray, count: int) -> int:
        """How many of the next symbols one call can take. A held channel is (U+K, N)."""
        if scheme is not self._scheme:
            self._scheme, self._held, self._pace = scheme, None, Pace()
        if channels is not self._held:
            self._held = channels if channels.ndim == 2 else None
            self._held_symbols, self._table = 0, None
        return count if self._table else min(count, self._pace.budget)

    def fill(
        self, channels: np.ndarray, symbols: Buffers, outputs: Buffers, max_power: float
    ) -> Solved:
        """After `affordable`."""
        scheme, count = self._scheme, len(symbols[0])
        assert scheme is not None
        self._held_symbols += count
        size = scheme.order ** (self._irs - 1)
        can_list = scheme.modulation == "psk" and scheme.is_phase_equivariant and not scheme.is_slow
        if can_list and self._held is not None and size <= min(self._held_symbols, _MAX_TABLE):
            return self._look_up(channels, symbols, outputs, max_power)
        with self._pace.timing(count):
            design, solved = self._solve(channels, np.stack(symbols, axis=1), max_power)
        samples = design.weights
        if design.noise.shape[-1]:
            draws = noise_draws(design, self._noise, count)
            samples = samples + np.einsum("snd,sd->sn", design.noise, draws)
        samples[solved.power == 0] = 0
        for output, column in zip(outputs, samples.T, strict=True):
            output[:] = column
        return solved

    def _solve(
        self, channels: np.ndarray, symbols: np.ndarray, max_power: float
    ) -> tuple[Design, Solved]:
        scheme = self._scheme
        assert scheme is not None
        wanted = symbols.astype(complex)
        if scheme.modulation == "qam" and self._grid_scale != 1:
            wanted.view(float)[:] /= self._grid_scale
        channels = np.broadcast_to(channels, (len(wanted), *channels.shape[-2:]))
        design = solve_samples(scheme, channels[:, : self._irs], channels[:, self._irs :], wanted)
        reasons = np.where(design.power > max_power, np.uint8(OVER_POWER), design.status_codes)
        is_sent = reasons == Status.OPTIMAL
        if not is_sent.all():
            design.weights[~is_sent] = 0
        return design, Solved(reasons, np.where(is_sent, design.power, 0))

    def _look_up(
        self, channel: np.ndarray, symbols: Buffers, outputs: Buffers, max_power: float
    ) -> Solved:
        assert self._scheme is not None
        order, table = self._scheme.order, self._table
        if table is None or table.max_power != max_power:
            design, solved = self._solve(channel, psk_vectors(order, self._irs), max_power)
            samples = np.ascontiguousarray(design.weights.T, np.complex64)
            table = self._table = _Table(max_power, samples, solved)
            self._mask = design[design.power.argmax()]
        entries = np.empty(len(symbols[0]), np.int32)
        _core.look_up(symbols, order, table.samples, entries, outputs)
        reasons = np.zeros(len(entries), np.uint8)
        if table.solved.reasons.any():
            reasons = table.solved.reasons.take(entries)
        solved = Solved(reasons, table.solved.power.take(entries))
        mask = self._mask
        assert mask is not None
        if entries.min() < 0:
            rest = np.flatnonzero(entries < 0)
            design, more = self._solve(
                channel, np.stack([each[rest] for each in symbols], 1), max_power
            )
            solved.reasons[rest], solved.power[rest] = more
            for output, column in zip(outputs, design.weights.T, strict=True):
                output[rest] = column
            mask = mask if mask.power else design[design.power.argmax()]
        if mask.noise.shape[-1]:
            draws = noise_draws(mask, self._noise, len(entries)) * (solved.power > 0)[:, None]
            for output, jamming in zip(
                outputs, mask.noise.astype(np.complex64) @ draws.T, strict=True
            ):
                output += jamming
        return solved
