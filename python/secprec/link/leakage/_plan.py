"""A scheme's designs for all carriers, with what they rest on and what they leak."""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..._status import Status
from ..._support import checks
from ..._support.log import warn_once
from ...detection import Psk
from ...schemes import (
    Design,
    Scheme,
    SecretNoise,
    budget_of,
    cap_of,
    distinct_vectors,
    samples_of,
    solve_samples,
)
from ...waveforms import (
    PAYLOAD_SYMBOLS,
    FrameWriter,
    Listener,
    Waveform,
    Written,
    mean_power,
    power_of,
)
from ..feedback import Sounding
from ._bound import EveCsi, Leak

_TRIED_VECTORS = 600
_MAX_TABLE = 64
# A plan's own choices are public, and are never sent. No `noise_seed` is likely to be this one.
_TRIED_CHOICES_SEED = 2**61 - 1


class Problem(NamedTuple):
    """What each of a frame's symbols is solved for. Channels are (carriers, rows, antennas)."""

    scheme: Scheme
    h_irs: np.ndarray
    h_eves: np.ndarray


@dataclass(frozen=True, kw_only=True, eq=False)
class Premises:
    """What a plan rests on, in a design's units: noise of 1, and a mean gain of 1 to the IRs."""

    waveform: Waveform
    scheme: Scheme
    sounding: Sounding
    budgets: np.ndarray | None
    """The energy that a symbol may bring each listed Eve, over her noise. None is no cap."""
    gain: float
    """The size, in a design's units, of a sample of 1 at a DAC."""
    eve_csi: list[EveCsi]
    """One for each listed Eve, if their leaks are worked out."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Plan(Premises):
    """Whatever its frames share is worked out once, and a copy by `replace` starts without that."""

    design: Design
    """The same number of entries for each of `carriers`, in their order.

    If the scheme has a beam, it is that. Otherwise it is the samples for each of `table_vectors`,
    unless there is a `problem`: then it is a sample of answers, by which the plan is judged.
    """
    carriers: np.ndarray
    leaks: Sequence[Leak] = ()
    """One for each of `eve_csi`, if the design is feasible."""
    problem: Problem | None = None
    ignores_cap: bool = False
    """Whether a user's scheme is itself to blame for a leak. It only picks the message."""
    has_noise_in_samples: bool = False
    """Whether the design's samples include artificial noise, from `with_noise_as_data`."""

    @property
    def entries(self) -> int:
        """How many entries the design has for each carrier."""
        return len(self.design.power) // len(self.carriers)

    @cached_property
    def irs(self) -> int:
        return len(self.sounding.reports) - len(self.sounding.eves)

    @cached_property
    def has_beam(self) -> bool:
        return self.scheme.has_beam(self.irs)

    @property
    def is_gaussian(self) -> bool:
        """Whether it sends a beam times the symbol, and no noise but Gaussian."""
        return self.has_beam and not self.design.fixed_norm_noise

    @cached_property
    def status(self) -> Status:
        """The worst of any entry."""
        return Status(self.design.status_codes.max())

    @property
    def is_feasible(self) -> bool:
        return self.status == Status.OPTIMAL

    @cached_property
    def power(self) -> float:
        return float(self.design.power.sum()) / len(self.design.power)

    @property
    def has_noise(self) -> bool:
        """Whether it has noise beams, even if they are zero."""
        return bool(self.design.noise.size) or self.has_noise_in_samples

    @cached_property
    def sends_noise(self) -> bool:
        return self.has_noise_in_samples or bool(self.design.noise.any())

    @cached_property
    def overshoot(self) -> float:
        """The `overshoot` of this plan's leaks against its budgets, or 0 with no cap."""
        return 0.0 if self.budgets is None else overshoot(self.leaks, self.budgets)

    def has_expired(self, time_s: float) -> bool:
        """A cap's drift is allowed for only up to when the next plan was due."""
        return time_s - self.sounding.time_s - 1e-9 > self._horizon_s

    def leak_to(self, csi: EveCsi) -> Leak:
        return csi.assess(self.design, self.carriers.repeat(self.entries))

    def assessed(self) -> "Plan":
        return replace(self, leaks=[*map(self.leak_to, self.eve_csi)]) if self.is_feasible else self

    @cached_property
    def writer(self) -> FrameWriter:
        """The writer of data frames. Under a cap it measures their energy at each listed Eve."""
        beams = self.design.weights * (1 / self.gain) if self.has_beam else None
        return self.new_writer(beams=beams, listeners=self.listeners)

    @cached_property
    def writer_with_noise(self) -> FrameWriter:
        return self.new_writer()

    @property
    def listeners(self) -> list[Listener]:
        eves = () if self.budgets is None else self.eve_csi
        return [Listener(each.taps, each.weighting.noise_shape) for each in eves]

    def new_writer(self, **options: Any) -> FrameWriter:
        return FrameWriter(self.waveform, self.design.weights.shape[1], self.carriers, **options)

    def leaks_of(self, written: Written, own: "Plan", symbols: int) -> list[Leak]:
        """Its leaks, worked out again from the samples of so many symbols, whose plan is `own`.

        Its own leaks hold for independent symbols, and a user's need not be. Artificial noise is
        left out of the samples, since it owes nothing to the data. A random scheme's may owe it
        something, and is in them.
        """
        scale = self.gain**2 / symbols
        # A short packet may fall on the dearest carriers.
        power_ratio = max(written.energy * scale / self._expected_energy, 1.0)
        leaks = []
        for leak, energy, sums in zip(
            self.leaks, written.heard_energies, own._point_energies, strict=True
        ):
            turns, rest = divmod(symbols, len(sums) - 1)
            of_points = (turns * sums.item(-1) + sums.item(rest)) / symbols
            leaks.append(leak.measured(energy * scale, of_points, power_ratio))
        return leaks

    @cached_property
    def _horizon_s(self) -> float:
        eves = () if self.budgets is None else self.eve_csi
        horizons = (each.changes.horizon_s if each.changes else -math.inf for each in eves)
        return min(horizons, default=math.inf)

    @cached_property
    def _expected_energy(self) -> float:
        """What the antennas send for one symbol on average, without artificial noise."""
        unit, weights = float(self.waveform.lag_products[0, 0].real), self.design.weights
        return unit * weights.shape[1] * mean_power(weights)

    @cached_property
    def _point_energies(self) -> list[np.ndarray]:
        """For each Eve: the energy of her points in the first 0, 1, 2 and more of its entries."""
        carriers = self.carriers.repeat(self.entries)
        powers = (each.point_powers(self.design, carriers) for each in self.eve_csi)
        return [np.append(0.0, each).cumsum() for each in powers]


def check_for_link(scheme: Scheme, irs: int) -> None:
    name = type(scheme).__name__
    if scheme.modulation != "psk":
        raise ValueError("the link carries PSK alone, as its receivers do not track QAM's scale")
    if (bits := cap_of(scheme)) is not None and not np.all(bits):
        raise ValueError(
            "on the link max_leak_bits must be above 0, since no null is exact in a room"
        )
    if scheme.is_slow and scheme.is_random:
        warn_once(
            f"{name} is random, so it is asked for each of a frame's {PAYLOAD_SYMBOLS:,} symbols "
            "while that frame waits. If that takes longer than a frame lasts, a real radio's "
            "bursts are late: write a batched method, or lower the sample rate"
        )
    vectors = scheme.order ** (irs - scheme.is_phase_equivariant)
    if is_solved_ahead(scheme) and vectors > _MAX_TABLE:
        raise ValueError(
            f"{name} is too slow for {irs} IRs on the link: it would have to solve {vectors:,} "
            f"vectors of symbols for each carrier ahead of time, and the limit is {_MAX_TABLE}"
        )


def is_solved_ahead(scheme: Scheme) -> bool:
    """A slow scheme's answers are all made beforehand, apart from the radio.

    A random one's cannot be: answers that were used again would have another distribution.
    """
    return scheme.is_slow and not scheme.is_random


def table_vectors(scheme: Scheme, irs: int) -> np.ndarray:
    """(entries, IRs). If the scheme is phase equivariant, only those whose first symbol is 1."""
    return distinct_vectors(scheme, Psk(scheme.order).points, irs)[0].astype(complex)


def with_noise_as_data(design: Design, source: SecretNoise) -> Design:
    """A flat design with a draw of its artificial noise added to the samples.

    A random scheme's noise beams may change with the symbol, and so tell of it. The guard must
    count their energy, and give it no credit.
    """
    no_noise = np.zeros((*design.weights.shape, 0), complex)
    return Design(samples_of(design, source), design.power, design.status_codes, no_noise)


def budgets_of(scheme: Scheme, eves: int) -> np.ndarray | None:
    """Each Eve's energy for a symbol, if the scheme has a cap in bits."""
    bits = cap_of(scheme)
    if bits is None or not eves:
        return None
    return np.expm1(math.log(2) * checks.spread("max_leak_bits", bits, eves))


def plan_for(premises: Premises, scheme: Scheme, h_irs: np.ndarray, h_eves: np.ndarray) -> Plan:
    """From (carriers, rows, antennas) channels. The carriers that take most power are left out.

    `scheme` is the one to ask, which may be tighter than that of the premises.
    """
    count, irs, _ = h_irs.shape
    solves_later = not (scheme.has_beam(irs) or is_solved_ahead(scheme))
    choices = SecretNoise(seed=_TRIED_CHOICES_SEED) if scheme.is_random else None
    if scheme.has_beam(irs):
        design = scheme.design(h_irs[:, 0], h_eves)
    else:
        if solves_later:
            symbols = _tried_symbols(scheme.order, count * math.ceil(_TRIED_VECTORS / count), irs)
        else:
            symbols = np.tile(table_vectors(scheme, irs), (count, 1))
        channels = (each.repeat(len(symbols) // count, axis=0) for each in (h_irs, h_eves))
        design = solve_samples(scheme, next(channels), next(channels), symbols, choices)
    costs = np.where(design.feasible, design.power, np.inf).reshape(count, -1)
    if budget_of(scheme) is not None:
        # All take the same power, so what counts is how little of it arrives.
        arriving = power_of(
            design.weights.reshape(count, costs.shape[1], -1) @ h_irs.swapaxes(1, 2)
        )
        costs /= np.maximum(arriving.min(axis=2), 1e-30)
    carriers = np.sort(
        np.argsort(costs.sum(axis=1), kind="stable")[: premises.waveform.used_carriers]
    )
    chosen = np.arange(costs.size).reshape(costs.shape)[carriers].ravel()
    problem = Problem(scheme, h_irs[carriers], h_eves[carriers]) if solves_later else None
    plan = Plan(**vars(premises), design=design[chosen], carriers=carriers, problem=problem)
    if choices is None or not plan.design._beams.power().any():
        return plan
    return replace(plan, design=with_noise_as_data(plan.design, choices), has_noise_in_samples=True)


def overshoot(leaks: Sequence[Leak], budgets: np.ndarray) -> float:
    """The largest bound, as a multiple of its budget. If any is unknown, it is infinite."""
    if not leaks:
        return math.inf
    loads = [leak.bound / budget for leak, budget in zip(leaks, budgets.tolist(), strict=True)]
    return math.inf if any(map(math.isnan, loads)) else max(loads)


@functools.lru_cache(maxsize=8)
def _tried_symbols(order: int, count: int, irs: int) -> np.ndarray:
    """They owe nothing to the data, since the carriers that they pick are sent in the clear."""
    return np.random.default_rng(0).choice(Psk(order).points, (count, irs)).astype(complex)
