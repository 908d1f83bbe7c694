"""Rayleigh and Rician channels from N antennas to the IRs and the Eves."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._support import checks
from .._support.checks import OneOrEach
from .._support.options import explained
from .._support.randomness import QuickNormal, complex_normal, generators
from .._support.units import from_db
from ._doppler import DopplerFading
from ._estimation import bounded_errors
from ._holding import Draws, Holding
from ._replay import Replay, Stored

FADINGS = ("fixed", "block", "doppler")
PATH_LOSS_EXPONENT = 2.7
REFERENCE_M = 1.0


@explained()
def path_loss_db(
    distance_m: ArrayLike, *, exponent: float = PATH_LOSS_EXPONENT, reference_m: float = REFERENCE_M
) -> Any:
    """The log-distance path loss in dB, as `ChannelModel` takes it.

        loss = 10 · exponent · log10(distance_m / reference_m)

    It returns a float for one distance, and a list for several.

    Args:
        distance_m: The distance from the transmitter, in metres. It is one value or a sequence.
        exponent: The path-loss exponent, from 0 to 10. That of free space is 2.
        reference_m: The distance at which the loss is 0 dB, in metres.
    """
    distances = np.asarray(checks.one_or_each("distance_m", distance_m, checks.positive))
    ratio = distances / checks.positive("reference_m", reference_m)
    return (10 * checks.number("exponent", exponent, 0, 10) * np.log10(ratio)).tolist()


@explained()
@dataclass(frozen=True, kw_only=True)
class ChannelModel:
    """Flat Rayleigh or Rician fading from N antennas to the IRs and the Eves, and the CSI's errors.

    A draw is a matrix with a row h of N coefficients for each receiver, which hears hᵀx. The rows
    are the U IRs, the K listed Eves, and then the unlisted Eves, whom the transmitter's estimates ĥ
    leave out. With the path loss L and the K-factor κ as power ratios,

        h = ( √(κ/(κ+1))·a + √(1/(κ+1))·w ) / √L,    w ~ CN(0, R)
        ĥ = h − e

    where a is the line of sight, whose entries have modulus 1, R is the transmit correlation, and
    e is the estimation error. The path loss does not scale e. Errors are either bounded or
    Gaussian, and a model cannot have both. A model only holds these settings, and `ChannelStream`
    draws from it.

    Args:
        antennas: The number of transmit antennas, N. It is from 1 to 256.
        irs: The number of intended receivers, U. It is from 1 to 32.
        eves: The number of listed Eves, K. The transmitter has their CSI. There may be up to 32
            Eves, listed and unlisted together.
        unlisted_eves: The number of further Eves, whose CSI the transmitter lacks.
        unlisted_correlation: How an unlisted Eve's channel correlates with the first IR's. It is
            a coefficient ρ from 0 to 1, as one value or one for each unlisted Eve. Before the path
            loss her row is ρ times the IR's, plus √(1 − ρ²) times a draw of her own.
        transmit_correlation: How the scattered parts of neighbouring transmit antennas correlate.
            It is the r of the exponential model, R[m, n] = r^|m − n|, from 0 to 1, and is the same
            for all receivers.
        k_factor_db: The Rician K-factor, in dB. None gives Rayleigh fading. The line of sight is
            that of a half-wavelength line array: a[n] = exp(j·(φ + π·n·sin θ)). Its phase φ is
            random, and so is its direction θ unless that is given. What is random is new in each
            block, and holds for a whole run of fixed or Doppler fading.
        ir_angle_deg: The direction of an IR's line of sight, in degrees from broadside. It is from
            −90 to 90, as one value or one for each IR, and needs a K-factor. None is random.
        eve_angle_deg: The direction of an Eve's line of sight, in degrees from broadside. It is as
            `ir_angle_deg`, with one value or one for each Eve, the listed ones first.
        path_loss_db: The path loss, in dB. It is one value, or one for each receiver in the order
            of the rows. At 0 dB each coefficient has a mean power of 1.
        fading: How the channel changes with time. "fixed" draws once, "block" draws independently
            every `block_symbols`, and "doppler" moves with each symbol, with Clarke's spectrum.
        block_symbols: How many symbols each draw lasts under block fading.
        doppler_hz: The largest Doppler shift under Doppler fading, in Hz. It is at most half the
            symbol rate.
        symbol_rate_hz: The symbols a second, which set the pace of Doppler fading.
        ir_error: The bound on the norm of an IR's CSI error. It is in the channel's units, as one
            value or one for each IR. The error is uniform in that ball, and new with each draw.
        eve_error: The bound on the norm of a listed Eve's CSI error. It is as `ir_error`, with
            one value or one for each listed Eve.
        ir_error_variance: The variance of an IR's Gaussian CSI error on each antenna. It is one
            value, or one for each IR. `error_bound` turns it into a bound for a robust scheme.
        eve_error_variance: The variance of a listed Eve's Gaussian CSI error on each antenna. It
            is one value, or one for each listed Eve.
    """

    antennas: int = 8
    irs: int = 1
    eves: int = 4
    unlisted_eves: int = 0
    unlisted_correlation: OneOrEach = 0.0
    transmit_correlation: float = 0.0
    k_factor_db: float | None = None
    ir_angle_deg: OneOrEach | None = None
    eve_angle_deg: OneOrEach | None = None
    path_loss_db: OneOrEach = 0.0
    fading: str = "block"
    block_symbols: int = 1
    doppler_hz: float = 10.0
    symbol_rate_hz: float = 100e3
    ir_error: OneOrEach = 0.0
    eve_error: OneOrEach = 0.0
    ir_error_variance: OneOrEach = 0.0
    eve_error_variance: OneOrEach = 0.0

    def __post_init__(self) -> None:
        accept = partial(checks.accept, self)
        accept("antennas", checks.whole, 1, _core.MAX_ANTENNAS)
        accept("irs", checks.whole, 1, _core.MAX_IRS)
        accept("eves", checks.whole, 0, _core.MAX_EVES)
        accept("unlisted_eves", checks.whole, 0, _core.MAX_EVES - self.eves)
        accept("unlisted_correlation", checks.one_or_each, _correlation)
        accept("transmit_correlation", _correlation)
        if self.k_factor_db is not None:
            accept("k_factor_db", checks.decibels)
        for name in ("ir_angle_deg", "eve_angle_deg"):
            if getattr(self, name) is not None:
                accept(name, checks.one_or_each, partial(checks.number, low=-90, high=90))
                if self.k_factor_db is None:
                    raise ValueError(f"{name} needs k_factor_db, or there is no line of sight")
        self._angles_deg()
        accept("path_loss_db", checks.one_or_each, checks.decibels)
        accept("fading", checks.choice, FADINGS)
        accept("block_symbols", checks.whole, 1, 10**15)
        accept("symbol_rate_hz", checks.positive)
        nyquist = self.symbol_rate_hz / 2 if self.fading == "doppler" else np.inf
        accept("doppler_hz", checks.number, 0, nyquist)
        for kind in ("error", "error_variance"):
            accept(f"ir_{kind}", checks.for_irs, checks.not_negative)
            accept(f"eve_{kind}", checks.one_or_each, checks.not_negative)
        checks.spread("path_loss_db", self.path_loss_db, self.receivers, "receivers")
        self._correlations()
        if np.any(self.unlisted_correlation) and not self.unlisted_eves:
            raise ValueError("unlisted_correlation needs unlisted_eves")
        if self._per_listed("error").any() & self._per_listed("error_variance").any():
            raise ValueError("give estimation errors either bounds or variances, not both")

    @property
    def receivers(self) -> int:
        """The number of rows in a true channel: the IRs and all Eves, listed or not."""
        return self.listed + self.unlisted_eves

    @property
    def listed(self) -> int:
        """The number of rows in an estimate, U + K: the IRs and the listed Eves."""
        return self.irs + self.eves

    @property
    def _has_unknown_channels(self) -> bool:
        """Whether a receiver may hear what is sent into the null space of the estimates."""
        return bool(self.unlisted_eves) or not self.is_known_exactly

    @property
    def is_known_exactly(self) -> bool:
        """Whether the estimates are the whole true channel."""
        return not (self.unlisted_eves or has_estimation_errors(self))

    @property
    def _is_iid_rayleigh(self) -> bool:
        """Whether all coefficients fade independently, with no line of sight."""
        is_correlated = self.transmit_correlation or np.any(self.unlisted_correlation)
        return self.k_factor_db is None and not is_correlated

    def _angles_deg(self) -> np.ndarray:
        """Each receiver's, which is NaN where it is random."""
        irs, eves = (
            np.nan if each is None else each for each in (self.ir_angle_deg, self.eve_angle_deg)
        )
        return np.r_[
            checks.spread("ir_angle_deg", irs, self.irs, "IRs"),
            checks.spread("eve_angle_deg", eves, self.receivers - self.irs),
        ]

    def _correlations(self) -> np.ndarray:
        return checks.spread(
            "unlisted_correlation", self.unlisted_correlation, self.unlisted_eves, "unlisted Eves"
        )

    def _per_listed(self, kind: str) -> np.ndarray:
        eves = checks.spread(f"eve_{kind}", getattr(self, f"eve_{kind}"), self.eves, "listed Eves")
        return np.r_[
            checks.spread(f"ir_{kind}", getattr(self, f"ir_{kind}"), self.irs, "IRs"), eves
        ]


def has_estimation_errors(model: ChannelModel) -> bool:
    return bool(np.any(model._per_listed("error") + model._per_listed("error_variance")))


def _correlation(name: str, value: float) -> float:
    return checks.number(name, value, 0, 1)


@explained()
class ChannelStream:
    """One realisation of a `ChannelModel`: a channel, and the CSI of it, for each symbol in turn.

    `take` gives the same channels however the calls are split. The attribute `model` may be
    replaced meanwhile by a model with other path losses, K-factor, angles or correlations.

    Args:
        model: The `ChannelModel` to draw from.
        seed: The seed of the random draws. It is a whole number from 0, and with None they differ
            in every run.
        stored: A `ChannelFile` whose draws replace the random fading. They are used in order and in
            a loop, and need a row for each of the model's receivers, listed or not. The model's
            path loss and CSI errors still apply, and it may have no K-factor, correlation or
            Doppler fading. None draws at random.
    """

    _is_quick = True
    _eve_arrays: Sequence[slice] = ()
    """The rows of each Eve who has several antennas, which simulations and studies set."""

    def __init__(
        self, model: ChannelModel, *, seed: int | None = None, stored: Stored | None = None
    ) -> None:
        if stored is not None and (not model._is_iid_rayleigh or model.fading == "doppler"):
            raise ValueError("stored channels take no K-factor, correlation or Doppler fading")
        if stored is not None and stored.read(0, 1).shape[1:] != (model.receivers, model.antennas):
            raise ValueError(
                f"the stored channels must have shape ({model.receivers}, {model.antennas}), not "
                f"{stored.read(0, 1).shape[1:]}: a row for each IR and each Eve, listed or not, "
                "or for each of her antennas"
            )
        self._replay = None if stored is None else Replay(stored)
        self.model = model
        """May be replaced while running, as the class says."""
        streams = generators(checks.seed(seed), 5)
        (
            self._listed_source,
            self._unlisted_source,
            self._error_source,
            self._angle_source,
            paths,
        ) = streams
        self._directions = self._angle_source.random((1, model.receivers, 2), np.float32)
        self._doppler = None
        if model.fading == "doppler":
            coefficients = model.receivers * model.antennas
            self._doppler = DopplerFading(
                paths, coefficients, model.doppler_hz / model.symbol_rate_hz
            )
        hold = {"fixed": None, "block": model.block_symbols, "doppler": 1}[model.fading]
        self._quick: list[QuickNormal] = []
        if model.fading == "block" and self._is_quick:
            self._quick = [QuickNormal(self._listed_source), QuickNormal(self._unlisted_source)]
        self._holding = Holding(self._draw, hold)

    def take(self, count: int) -> tuple[np.ndarray, np.ndarray]:
        """The true channels of the next `count` symbols, and the transmitter's estimates of them.

        Both are complex64, with the shapes (count, `model.receivers`, N) and (count, U+K, N).
        """
        (true, estimate), index = self._distinct(checks.whole("count", count, 0))
        return (true, estimate) if index is None else (true[index], estimate[index])

    def _set_doppler_hz(self, doppler_hz: float) -> None:
        if self._doppler is None:
            raise ValueError("only a channel with Doppler fading can have its doppler_hz changed")
        self.model = replace(self.model, doppler_hz=doppler_hz)
        self._doppler.set_doppler(doppler_hz / self.model.symbol_rate_hz)

    def _fill(self, outputs: list[np.ndarray]) -> None:
        """The same, into one or two arrays of rows."""
        parts, index = self._distinct(len(outputs[0]))
        for output, part in zip(outputs, parts, strict=False):
            rows = part.reshape(len(part), -1)
            if index is None:
                output[:] = rows
            else:
                rows.take(index, axis=0, out=output, mode="clip")

    def _distinct(self, count: int) -> tuple[Draws, np.ndarray | None]:
        model = self.model
        (true, errors, directions), index = self._holding.take(count)
        listed = model.listed
        # Applied after the holding, so that a change reaches a channel that is being held.
        if model.transmit_correlation:
            true = _correlated(true, model.transmit_correlation)
        if model.k_factor_db is not None:
            scattered = 1 / (1 + from_db(model.k_factor_db))
            direct = _line_of_sight(directions, model, self._eve_arrays)
            true = true * np.float32(scattered**0.5) + direct * np.float32((1 - scattered) ** 0.5)
        if np.any(model.unlisted_correlation):
            shared = model._correlations()[:, None].astype(np.float32)
            unlisted = shared * true[:, :1] + np.sqrt(1 - shared**2) * true[:, listed:]
            true = np.concatenate([true[:, :listed], unlisted], axis=1)
        if np.any(model.path_loss_db):
            losses = np.full(model.receivers, model.path_loss_db)
            true = true * np.sqrt(from_db(-losses))[:, None].astype(np.float32)
        return (true, true[:, :listed] - errors if errors.size else true[:, :listed]), index

    def _draw(self, count: int) -> Draws:
        """Scattered parts of unit power, estimation errors, and where the receivers stand."""
        model = self.model
        listed = model.listed
        if self._replay is not None:
            true = self._replay.take(count)
        elif self._doppler is not None:
            true = self._doppler.take(count).reshape(count, model.receivers, model.antennas)
        else:
            true = self._normal(0, count, listed, model.antennas)
            if model.unlisted_eves:
                unlisted = self._normal(1, count, model.unlisted_eves, model.antennas)
                true = np.concatenate([true, unlisted], axis=1)
        directions = np.broadcast_to(self._directions, (count, model.receivers, 2))
        # A K-factor may be set while a block is held.
        if model.fading == "block" and (model.k_factor_db is not None or model.block_symbols > 1):
            # Blocks are independent draws, so the receivers stand somewhere new in each.
            directions = self._angle_source.random(directions.shape, np.float32)
        return true, _draw_errors(model, self._error_source, count), directions

    def _normal(self, source: int, *shape: int) -> np.ndarray:
        if self._quick:
            return self._quick[source].fill(np.empty(shape, np.complex64))
        return complex_normal((self._listed_source, self._unlisted_source)[source], *shape)


class StudyStream(ChannelStream):
    """Draws as every release has, so that a resumed study's points share their channels."""

    _is_quick = False


def _correlated(scattered: np.ndarray, correlation: float) -> np.ndarray:
    """A first-order recursion along the antennas has the exponential model's covariance."""
    rows = scattered.copy()
    kept, fresh = np.float32(correlation), np.float32((1 - correlation**2) ** 0.5)
    for antenna in range(1, rows.shape[-1]):
        rows[..., antenna] = kept * rows[..., antenna - 1] + fresh * rows[..., antenna]
    return rows


def _line_of_sight(
    directions: np.ndarray, model: ChannelModel, arrays: Sequence[slice]
) -> np.ndarray:
    """A half-wavelength line array, from an angle and a phase that are each uniform in [0, 1).

    An angle that the model gives takes the place of the random one. The rows in each of `arrays`
    stand in one direction, and so differ only in phase.
    """
    steps = 0.5 * np.cos(np.pi * directions[..., :1])
    is_given = ~np.isnan(angles := np.radians(model._angles_deg()))
    steps[:, is_given, 0] = 0.5 * np.sin(angles[is_given])
    for rows in arrays:
        steps[:, rows] = steps[:, rows.start, None]
    turns = directions[..., 1:] + steps * np.arange(model.antennas)
    return np.exp(2j * np.pi * turns).astype(np.complex64)


def _draw_errors(model: ChannelModel, generator: np.random.Generator, count: int) -> np.ndarray:
    """(count, U+K, N) estimation errors, or (count, 0) if the estimates are exact."""
    bounds, variances = model._per_listed("error"), model._per_listed("error_variance")
    if bounds.any():
        return bounded_errors(generator, count, bounds, model.antennas)
    if variances.any():
        deviations = np.sqrt(variances)[:, None].astype(np.float32)
        return deviations * complex_normal(generator, count, len(variances), model.antennas)
    return np.empty((count, 0), np.complex64)
