"""The channels, metrics and detectors that a study is given."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from typing import Any

from .._support.log import warn_once
from ..channel_files import ChannelFile, check_scale
from ..detection import unlisted_rows
from ..schemes import warn_of_noise
from ._own_channels import ChannelArray, ChannelFunction, channels_from, doubt_axes, doubt_channels
from ._own_parts import OwnParts
from ._plan import Placed, Point, Study
from ._trial import CHUNK

Functions = Mapping[str, Callable[..., Any] | str]


def with_inputs(
    plan: Study,
    given: dict[str, Any],
    channels: Any,
    metrics: Functions | None,
    detectors: Functions | None,
) -> tuple[Study, dict[str, Any], OwnParts, ChannelFile | ChannelArray | None]:
    """The study and the `given` settings as they complete them, its parts, and any stored draws.

    The arguments go before those of the study's file.
    """
    shared = plan.settings | given
    source, described = channels_from(
        plan.channels if channels is None else channels, shared.get("irs", 1)
    )
    function, stored = (source, None) if isinstance(source, ChannelFunction) else (None, source)
    parts = OwnParts.of(
        function,
        plan.metrics | _functions("metrics", metrics),
        plan.detectors | _functions("detectors", detectors),
    )
    if parts.detectors:
        described["detectors"] = [*parts.detectors]
    plan = replace(plan, source=described)
    if stored is not None:
        plan = replace(plan, draws=stored.draws)
        eves = stored.eves - unlisted_rows(shared)
        irs = {"irs": stored.irs} if stored.irs > 1 else {}
        given = {"antennas": stored.antennas, "eves": eves, **irs, **given}
    return plan, given, parts, stored


def check_inputs(
    placed: list[Placed], stored: ChannelFile | ChannelArray | None, stated: Collection[str]
) -> None:
    """`stated` are the settings that the user gave."""
    for point in (each.point for each in placed):
        warn_of_noise(point.scheme, point.model.eves + point.model.unlisted_eves)
        _warn_of_little_training(point)
        model, own = point.antenna_model(point.model), None
        if function := point.parts.channels:
            function.check_randomness()
            own = function.make.title, function.first_draws
        elif isinstance(stored, ChannelArray):
            own = stored.title, stored.read(0, CHUNK)
        elif stored is not None:
            check_scale(stored, point.scheme, model)
        if own:
            doubt_channels(*own, point.scheme, model)
            if "antennas" not in {*stated, *point.parts.keywords}:
                doubt_axes(own[0], model)


def _warn_of_little_training(point: Point) -> None:
    """A combiner that is fitted to twice as many symbols as it has antennas loses about 3 dB."""
    model = point.antenna_model(point.model)
    alone = point.unlisted_antennas if point.model.unlisted_eves else 1
    antennas = model.receivers - model.irs if point.colluding else alone
    if point.parts.detectors and point.known_symbols < 2 * antennas:
        warn_once(
            f"an Eve with {antennas} antennas has only {point.known_symbols} known symbols, so a "
            f"detector's errors may flatter the scheme: raise known_symbols to {2 * antennas} or "
            "more"
        )


def _functions(option: str, given: Functions | None) -> dict[str, Any]:
    if not isinstance(given, Mapping | None):
        raise TypeError(
            f'{option} must be a dict of functions, as in {{"mine": mine}}, not {given!r}'
        )
    return dict(given or {})
