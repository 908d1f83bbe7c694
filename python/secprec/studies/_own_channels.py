"""A user's channels for a study: an array of draws, or a function that makes them."""

import functools
import inspect
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._support import checks
from .._support.log import warn_once
from .._support.options import as_recorded
from .._support.scales import check_gains, zero_gains
from .._support.units import from_db
from ..channel_files import ChannelFile, describe_file, opened_channels
from ..channels import ChannelModel, InMemory, thermal_noise
from ..detection import unlisted_rows
from ..own_code import Wanted, find_named, names_code
from ..schemes import Scheme
from ._own_function import OwnFunction

SIZES = ("antennas", "irs", "eves", "unlisted_eves", "unlisted_antennas")
_TRIED_DRAWS = 16
_SHAPE = "(draws, receivers, antennas), with the IRs' rows first"
_WANTED = Wanted(
    "function", "name", "function or array", lambda x: callable(x) or isinstance(x, np.ndarray)
)


class ChannelArray(InMemory):
    """It stands in for a `ChannelFile`."""

    def __init__(self, title: str, array: np.ndarray, irs: int) -> None:
        if array.ndim != 3 or not array.size or array.dtype.kind not in "iufc":
            raise ValueError(
                f"{title} must hold numbers in the shape {_SHAPE}, not {array.dtype} in "
                f"{array.shape}"
            )
        channels = _single(np.ma.filled(array.astype(complex), np.nan))
        if cause := _why_unusable(channels):
            raise ValueError(f"{title} has {cause}")
        super().__init__(channels)
        self.title, self.irs = title, checks.whole("irs", irs, 1, array.shape[1])
        self.eves, self.antennas = array.shape[1] - self.irs, array.shape[2]


@dataclass(frozen=True, eq=False)
class ChannelFunction:
    make: OwnFunction
    keywords: dict[str, Any]
    """Each one's value, which is at first its default."""

    @classmethod
    def of(cls, title: str, function: Any) -> "ChannelFunction":
        make = OwnFunction.of(title, function, "rng", "draws")
        keywords = {
            each.name: each.default
            for each in [*inspect.signature(function).parameters.values()][2:]
            if each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY)
        }
        return cls(make, keywords)

    def check_names(self, taken: Collection[str]) -> None:
        for name in sorted(self.keywords.keys() & set(taken) - set(SIZES)):
            raise self.make.wrong(
                f"has a keyword {name}, which is already a setting or a column: rename it"
            )

    def at(self, settings: Mapping[str, Any]) -> "ChannelFunction":
        """With the values that these settings give its keywords."""
        keywords = {}
        for name, default in self.keywords.items():
            if name in SIZES and default is inspect.Parameter.empty:
                default = getattr(ChannelModel, name, 1)
            if (value := settings.get(name, default)) is inspect.Parameter.empty:
                raise self.make.wrong(f"needs the setting {name}, which has no default")
            # The values of flags are all floats, and those of a file may be whole by chance.
            if type(value) in (int, float) and value % 1 == 0:
                is_count = name in SIZES or type(default) is int
                value = (
                    int(value) if is_count else float(value) if type(default) is float else value
                )
            keywords[name] = value
        return replace(self, keywords=keywords)

    def sizes(self, settings: Mapping[str, Any]) -> dict[str, Any]:
        """The settings that its keywords and its draws' shape imply."""
        sizes = {name: settings[name] for name in SIZES if name in settings}
        sizes |= {name: value for name, value in self.keywords.items() if name in SIZES}
        rows, antennas = self.first_draws.shape[1:]
        others = checks.irs(sizes.get("irs", 1)) + unlisted_rows(sizes)
        sizes = {"antennas": antennas, "eves": max(rows - others, 0), **sizes}
        self._check_shape(
            (rows, antennas), (others + checks.eves(sizes["eves"]), sizes["antennas"])
        )
        return sizes

    @property
    def first_draws(self) -> np.ndarray:
        return self.draw(0, _TRIED_DRAWS)

    def check_randomness(self) -> None:
        """Or its draws would repeat, and the intervals would claim more than they are worth."""
        first, again, other = (self.draw(seed, _TRIED_DRAWS) for seed in (0, 0, 1))
        remedy = "Take every random number from rng, and give fixed channels as an array"
        if not np.array_equal(first, again):
            raise self.make.wrong(f"gives other channels when it gets the same rng again. {remedy}")
        self._check_shape(other.shape[1:], first.shape[1:])
        for row in range(first.shape[1]):
            distinct = [len(np.unique(each[:, row], axis=0)) for each in (first, other)]
            is_same = np.array_equal(first[:, row], other[:, row])
            if np.array_equal(first, other) or (is_same and distinct[0] > _TRIED_DRAWS // 2):
                raise self.make.wrong(f"ignores its rng, so row {row} would repeat. {remedy}")
            if not is_same and distinct == [1, 1]:
                raise self.make.wrong(
                    f"draws row {row} only once in a call, but the draws must be independent"
                )

    def draw(self, seed: int, draws: int, shape: tuple[int, ...] | None = None) -> np.ndarray:
        """`shape` is that which each draw must have."""
        # Apart from the streams that `ChannelStream` makes of the same seed.
        call = functools.partial(self.make, np.random.default_rng([seed, 1]), draws)
        channels = self.make.on_copies(self.keywords, call)
        if channels.ndim != 3 or len(channels) != draws or not channels.size:
            raise self.make.wrong(
                f"must return the shape {_SHAPE}, but for {draws} draws it gave {channels.shape}"
            )
        self._check_shape(channels.shape[1:], shape or channels.shape[1:])
        if cause := _why_unusable(channels := _single(channels)):
            raise self.make.wrong(f"returned {cause}")
        return channels

    def described(self) -> dict[str, Any]:
        return {
            name: as_recorded(value) for name, value in self.keywords.items() if name not in SIZES
        }

    def _check_shape(self, found: tuple[int, ...], wanted: tuple[int, ...]) -> None:
        if found != wanted:
            raise self.make.wrong(
                f"returned {found[0]} rows of {found[1]} antennas, but this point needs "
                f"{wanted[0]:g} of {wanted[1]:g}: a row for each IR, each listed Eve and each "
                "antenna of an unlisted Eve. To vary a size, give it a keyword such as antennas"
            )


def channels_from(
    given: Any, irs: Any
) -> tuple[ChannelFile | ChannelArray | ChannelFunction | None, dict[str, Any]]:
    """Whichever kind it is, and what the table says of it."""
    name = getattr(given, "__name__", "array" if isinstance(given, np.ndarray) else "function")
    if names_code(given):
        given = find_named(name := str(given), _WANTED)
    if isinstance(given, np.ndarray):
        return ChannelArray("the array of channels", given, irs), {"channels": name}
    if callable(given):
        title = f"the channel function {name.rpartition(':')[2]}"
        return ChannelFunction.of(title, given), {"channels": name}
    if isinstance(given, list | tuple):
        raise TypeError("channels must be a NumPy array, a function, a path or a ChannelFile")
    return (file := opened_channels(given)), describe_file(file)


def doubt_channels(title: str, draws: np.ndarray, scheme: Scheme, model: ChannelModel) -> None:
    """Warns of channels that are zero or real, or seem to be in other units than the noise."""
    if draws.shape[1] != model.receivers:
        return
    gains = np.mean(np.abs(draws.astype(complex)) ** 2, axis=2)
    for warning in zero_gains(gains, model.irs, "leave that draw out"):
        warn_once(f"{title}: {warning}")
    if not draws.imag.any():
        warn_once(f"{title}: all its values are real, while a baseband channel is complex")
    noise = thermal_noise(scheme, model.irs, model.eves, model.unlisted_eves)
    losses = from_db(np.asarray(model.path_loss_db))
    check_gains(title, gains.mean(axis=0) / losses, noise, model.irs)


def doubt_axes(title: str, model: ChannelModel) -> None:
    if model.listed > model.antennas:
        warn_once(
            f"{title}: it is read as {model.listed} listed receivers and {model.antennas} "
            f"antennas, in the shape {_SHAPE}. If that is meant, set antennas to {model.antennas}"
        )


def _single(channels: np.ndarray) -> np.ndarray:
    with np.errstate(over="ignore"):
        return channels.astype(np.complex64)


def _why_unusable(channels: np.ndarray) -> str | None:
    if not len(bad := np.argwhere(~np.isfinite(channels))):
        return None
    return f"a value that is NaN, infinite or too large, in row {bad[0, 1]} of draw {bad[0, 0]}"
