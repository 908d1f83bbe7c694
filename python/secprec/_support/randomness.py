"""Random numbers for simulated channels and thermal noise. Never for noise that hides a secret."""

import secrets

import numpy as np

from .. import _core
from . import checks


def generators(seed: int | None, count: int) -> list[np.random.Generator]:
    """Independent streams, so that drawing more from one leaves the others as they were."""
    return [np.random.default_rng(child) for child in np.random.SeedSequence(seed).spawn(count)]


def child_seeds(seed: int | tuple[int, ...], count: int) -> list[int]:
    """Seeds that also suit GNU Radio's blocks, which take 31 bits and treat 0 as unseeded."""
    return [
        1 + int(word) % (2**31 - 1) for word in np.random.SeedSequence(seed).generate_state(count)
    ]


def complex_normal(generator: np.random.Generator, *shape: int) -> np.ndarray:
    """CN(0, 1) in complex64."""
    parts = generator.standard_normal((*shape, 2), dtype=np.float32)
    parts *= np.float32(np.sqrt(0.5))
    return parts.view(np.complex64).reshape(shape)


class QuickNormal:
    """The same, for what is drawn for every symbol. No modulus passes 4.7."""

    def __init__(self, generator: np.random.Generator) -> None:
        self._key, self._drawn = int(generator.integers(2**64, dtype=np.uint64)), 0

    def fill(self, draws: np.ndarray) -> np.ndarray:
        _core.simulated_gaussians(self._key, self._drawn, draws)
        self._drawn += draws.size
        return draws


def seed_to_report(seed: int | None) -> int:
    """The one given, or a new one with which the run can be repeated."""
    return 1 + secrets.randbelow(2**31 - 1) if seed is None else checks.whole("seed", seed, 0)
