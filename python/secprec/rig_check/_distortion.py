"""From many probes to each chain's EVM and its parts, and to each receiver's own faults."""

import math
from typing import NamedTuple

import numpy as np

from .._support.units import to_db
from ._heard import HeardProbe
from ._probe import Distortions, Probe
from ._results import DistortionFigures

_LEAST_SEGMENTS = 8
# Of a probe. In more noise than this, the fit of the channel is itself too rough.
_MOST_NOISE = 0.5
_DEVIATIONS = 3.0
# Echoes turn up to so much of the transmitter's phase noise out of its right angle.
_ECHOED_SHARE = 0.15
# In rad². A phase noise that is surely under this is given even if it does not stand out.
_SMALL_PHASE_NOISE = math.radians(2.5) ** 2
_MEDIAN_ERROR = 1.25
_DEVIATION_OF_MAD = 1.48


class Estimate(NamedTuple):
    value: float
    error: float
    """The standard error."""

    @classmethod
    def of(cls, samples: np.ndarray) -> "Estimate":
        middle = float(np.median(samples))
        spread = _DEVIATION_OF_MAD * float(np.median(np.abs(samples - middle)))
        return cls(middle, _MEDIAN_ERROR * spread / math.sqrt(len(samples)))

    @property
    def resolution(self) -> float:
        return _DEVIATIONS * self.error

    @property
    def seen(self) -> float:
        """0 unless it stands out from the noise."""
        return self.value if self.value > self.resolution else 0.0

    @property
    def upper(self) -> float:
        """With a confidence of about 98%."""
        return max(self.value, 0.0) + 2 * self.error


class HeardChain(NamedTuple):
    """One chain at one receiver. The fields are as in `Distortions`."""

    image: Estimate
    compression: Estimate
    other: Estimate
    phase_noise: Estimate
    receiver_image: Estimate
    evm: Estimate
    """All but the receiver's image."""


def heard_chains(probe: Probe, probes: list[HeardProbe]) -> dict[int, HeardChain]:
    """Of one receiver, by chain. One that it hardly hears is left out."""
    found: dict[int, list[Distortions]] = {}
    for each in probes:
        found.setdefault(each.chain, []).extend(probe.distortions(each.segments, each.cfo))
    heard = {}
    for chain, segments in found.items():
        if len(segments) < _LEAST_SEGMENTS:
            continue
        *parts, her_image, noise = np.array(segments).T
        if np.median(noise) < _MOST_NOISE:
            heard[chain] = HeardChain(*map(Estimate.of, (*parts, her_image, np.sum(parts, axis=0))))
    return heard


def chain_distortion(heard: list[HeardChain]) -> DistortionFigures:
    """Each receiver adds faults of its own, so the one that finds least is nearest the truth."""
    if not heard:
        return DistortionFigures()
    best = min(heard, key=lambda each: each.evm.upper)
    resolution = best.other.resolution + _ECHOED_SHARE * max(best.phase_noise.value, 0.0)
    other = best.other.value if best.other.value > resolution else 0.0
    unnulled = best.image.seen + best.compression.seen + other
    return DistortionFigures(
        evm_db=to_db(max(best.evm.seen or best.evm.upper, unnulled)),
        evm_is_limit=not best.evm.seen,
        distortion_db=to_db(unnulled),
        image_db=to_db(best.image.seen),
        compression_db=to_db(best.compression.seen),
        phase_noise_deg=_degrees(best.phase_noise.seen),
        resolution_db=to_db(resolution),
    )


def receiver_image_db(heard: list[HeardChain]) -> float | None:
    return to_db(_least([each.receiver_image for each in heard]).seen) if heard else None


def receiver_phase_noise_deg(heard: list[HeardChain]) -> float | None:
    """With the transmitter's."""
    best = _least([each.phase_noise for each in heard]) if heard else None
    if best is None or not (best.seen or best.upper < _SMALL_PHASE_NOISE):
        return None
    return math.degrees(math.sqrt(max(best.value, 0.0)))


def _least(estimates: list[Estimate]) -> Estimate:
    """Each chain adds faults of its own, too."""
    return min(estimates, key=lambda each: each.upper)


def _degrees(variance: float) -> float | None:
    return math.degrees(math.sqrt(variance)) if variance else None
