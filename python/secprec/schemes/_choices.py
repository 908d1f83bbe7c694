"""A random scheme's secret choices.

With random regions, an Eve's choice is a number of steps of 2π/M. It turns the first IR's symbol
into the one whose destructive region she is put in.
"""

import math

import numpy as np

from ._options import SchemeOptions
from ._secret_noise import SecretNoise

Choices = SecretNoise | np.ndarray | None
"""Their source, or (B, K) steps that were drawn or listed already. None is a new, secret source."""


def choice_count(scheme: SchemeOptions, eves: int) -> float:
    """How many equally likely answers a problem has, or infinity if they cannot be listed."""
    if scheme._has_random_regions:
        return scheme.order**eves
    return math.inf if scheme.is_random else 1


def steps_of(scheme: SchemeOptions, choices: Choices, count: int, eves: int) -> np.ndarray:
    """(count, eves) bytes."""
    if isinstance(choices, np.ndarray):
        return np.ascontiguousarray(choices, np.uint8)
    return (choices or SecretNoise())._integers(scheme.order, count * eves).reshape(count, eves)


def phasors_of(order: int, steps: np.ndarray) -> np.ndarray:
    return np.exp(2j * np.pi / order * np.arange(order)).take(steps)
