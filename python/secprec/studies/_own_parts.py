"""A user's channel function, metrics and detectors, and what each of them is given."""

import hashlib
import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._support.log import warn_once
from .._support.randomness import complex_normal
from ..channels import ChannelModel
from ..detection import Constellation
from ._metrics import LABELS
from ._own_channels import ChannelFunction
from ._own_function import OwnFunction

GROUPS = ("", "unlisted_", "colluding_")
"""What stands before the name of an Eve's metric."""

_OURS = {group + name for group in GROUPS for name in LABELS} | {"advantage"}
_DETECTOR = ("known_samples", "known_symbols", "samples")
_TRIED_DRAWS = 16
_TRIED_SYMBOLS = 64
_CLEAN_NOISE = 0.003
_MOST_CLEAN_SER = 0.25
# Another processor may differ by this much.
_SAME_WITHIN = 1e-3


@dataclass(frozen=True, eq=False)
class Draw:
    """What a metric gets of one draw that had a design. Muted symbols are left out."""

    h_irs: np.ndarray
    """(U, N): the IRs' true channels, with any path loss."""
    h_eves: np.ndarray
    """(K, N): the listed Eves'."""
    h_unlisted: np.ndarray
    """The unlisted Eves', with a row for each of their antennas."""
    estimates: np.ndarray
    """(U+K, N): the channels as the transmitter took them to be."""
    symbols: np.ndarray
    """(S, U): the IRs' complex symbols."""
    samples: np.ndarray
    """(S, N): what the antennas sent for them, with any artificial noise."""

    @classmethod
    def of(
        cls, true: np.ndarray, estimates: np.ndarray, symbols: np.ndarray, samples: np.ndarray
    ) -> "Draw":
        rows = np.split(true, [symbols.shape[1], len(estimates)])
        return cls(*(each.astype(complex) for each in (*rows, estimates, symbols, samples)))


def measure(metric: OwnFunction, draw: Draw, random: np.random.Generator) -> float:
    """It may not be finite."""
    value = metric.on_copies(
        vars(draw), lambda **arrays: metric(Draw(**arrays), **metric.with_rng(random))
    )
    if value.size != 1:
        raise metric.wrong(f"must return one number for a draw, not the shape {value.shape}")
    if value.dtype.kind == "c":
        raise metric.wrong("returned a complex number: take its abs() or its .real")
    return float(value.item())


def detect(
    detector: OwnFunction,
    signals: np.ndarray,
    known_symbols: np.ndarray,
    random: np.random.Generator,
) -> np.ndarray:
    """Its estimates from (A, symbols) signals. The known symbols are the last, and have none.

    So the first symbols, which may be all that the informed Eve scores, are scored for both.
    """
    samples, known = np.split(np.array(signals.T, complex, order="C"), [-len(known_symbols)])
    arguments = dict(zip(_DETECTOR, (known, known_symbols.astype(complex), samples), strict=True))
    estimates = detector.on_copies(
        arguments, lambda **arrays: detector(*arrays.values(), **detector.with_rng(random))
    )
    if estimates.shape != (len(samples),):
        raise detector.wrong(
            f"must return one estimate for each of its samples, in the shape ({len(samples)},), "
            f"not {estimates.shape}"
        )
    if not np.isfinite(estimates).all():
        raise detector.wrong("returned NaN or infinity, which must not count as her error")
    is_complex = np.abs(known_symbols.imag).max() > 1e-6
    is_numbering = estimates.dtype.kind in "biu" and not np.all(np.abs(estimates) == 1)
    if is_numbering or (is_complex and estimates.dtype.kind != "c"):
        raise detector.wrong(
            f"returned {estimates.dtype}, but must return complex points like known_symbols, and "
            "not their numbers"
        )
    return estimates.astype(complex)


@dataclass(frozen=True, eq=False)
class OwnParts:
    channels: ChannelFunction | None = None
    metrics: dict[str, OwnFunction] = field(default_factory=dict)
    detectors: dict[str, OwnFunction] = field(default_factory=dict)

    @classmethod
    def of(
        cls,
        channels: ChannelFunction | None,
        metrics: Mapping[str, Any],
        detectors: Mapping[str, Any],
    ) -> "OwnParts":
        for name in [*metrics, *detectors]:
            if not (isinstance(name, str) and re.fullmatch(r"[^\W\d]\w{0,59}", name)):
                raise ValueError(
                    f"name a metric or a detector with letters, digits and _: {name!r}"
                )
        return cls(
            channels,
            {
                name: OwnFunction.of(f"the metric {name}", each, "draw")
                for name, each in metrics.items()
            },
            {
                name: OwnFunction.of(f"the detector {name}", each, *_DETECTOR)
                for name, each in detectors.items()
            },
        )

    @property
    def functions(self) -> list[OwnFunction]:
        made = [self.channels.make] if self.channels else []
        return [*made, *self.metrics.values(), *self.detectors.values()]

    @property
    def keywords(self) -> dict[str, Any]:
        return self.channels.keywords if self.channels else {}

    @property
    def metric_names(self) -> list[str]:
        """All that they may add."""
        return [name for name, _ in self._added()]

    def check_names(self, taken: Collection[str]) -> None:
        """`taken` are those of the settings and of the tables' columns."""
        if self.channels:
            self.channels.check_names({*taken, *_OURS})
        used = {*taken, *_OURS, *self.keywords}
        for name, function in self._added():
            if name in used:
                raise function.wrong(
                    f"would add {name}, which is already a metric, a setting or a column: rename it"
                )
            used.add(name)

    def _added(self) -> Iterator[tuple[str, OwnFunction]]:
        yield from self.metrics.items()
        for name, detector in self.detectors.items():
            yield from ((f"{group}{name}_ser", detector) for group in GROUPS)


@dataclass(frozen=True, eq=False)
class PartsTrial:
    """Made-up input for the parts. Their answers show whether a copy of them behaves the same."""

    model: ChannelModel
    """With a row for each receiving antenna."""
    constellation: Constellation
    known_symbols: int
    antennas: int
    """Of the Eve whom a detector plays."""

    def answers(self, parts: OwnParts) -> dict[str, np.ndarray]:
        """By each function's title."""
        random, found = np.random.default_rng(0), {}
        if parts.channels:
            found[parts.channels.make.title] = parts.channels.first_draws
        draws = [self._draw(random) for _ in range(_TRIED_DRAWS * bool(parts.metrics))]
        for metric in parts.metrics.values():
            found[metric.title] = np.array([measure(metric, draw, random) for draw in draws])
        for detector in parts.detectors.values():
            found[detector.title] = self._detected(detector, 0.5, random)[0]
        return found

    def warn_of_blind_detectors(self, parts: OwnParts) -> None:
        for detector in parts.detectors.values():
            estimates, sent = self._detected(detector, _CLEAN_NOISE, np.random.default_rng(0))
            if np.mean(self.constellation.decide(estimates) != sent) > _MOST_CLEAN_SER:
                warn_once(
                    f"{detector.title} cannot read even a signal with next to no noise, so its "
                    "errors are no sign of secrecy. Check it, or raise known_symbols"
                )

    def _draw(self, random: np.random.Generator) -> Draw:
        model = self.model
        true = complex_normal(random, model.receivers, model.antennas)
        symbols = random.choice(self.constellation.points, (_TRIED_SYMBOLS, model.irs))
        noise = complex_normal(random, _TRIED_SYMBOLS, model.antennas)
        samples = 3 * symbols @ np.linalg.pinv(true[: model.irs]).T + 0.1 * noise
        return Draw.of(true, true[: model.listed], symbols, samples)

    def _detected(
        self, detector: OwnFunction, noise: float, random: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        """Its estimates, and the numbers of the symbols that were sent."""
        points = self.constellation.points
        sent = random.integers(len(points), size=_TRIED_SYMBOLS)
        symbols = points[np.r_[sent, np.arange(self.known_symbols) % len(points)]]
        signals = np.exp(2j * (1 + np.arange(self.antennas)))[:, None] * symbols
        signals += noise * complex_normal(random, *signals.shape)
        return detect(detector, signals, symbols[len(sent) :], random), sent


@dataclass(frozen=True, eq=False)
class PartAnswers:
    trial: PartsTrial
    answers: dict[str, np.ndarray]

    @property
    def digest(self) -> str:
        values = (each.astype(complex).ravel().view(float) for each in self.answers.values())
        text = " ".join(f"{value:.5e}" for each in values for value in each)
        return hashlib.sha256(text.encode()).hexdigest()

    def first_unlike(self, parts: OwnParts) -> str | None:
        """The title of any of these that answers otherwise."""
        for title, again in self.trial.answers(parts).items():
            first = self.answers[title]
            within = _SAME_WITHIN * np.abs(first).max(initial=0, where=np.isfinite(first))
            if first.shape != again.shape or not np.allclose(first, again, 0, within, True):
                return title
        return None
