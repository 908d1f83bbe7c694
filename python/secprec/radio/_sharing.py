"""What the users of one device must agree on, and what each model can do for several."""

import itertools
import re
from collections.abc import Mapping
from typing import NamedTuple

from ..virtual_radio import name_in
from ._settings import MODELS, RadioSettings, key_values

UNNAMED = "unnamed"
"""The model of an open device that does not say what it is."""
# A new bandwidth initialises each daughterboard again, and their narrowest is 20 MHz.
FILTER_LEFT_ALONE = ("n300", "n310")

# Any other device is taken to have one for each pair, as a B210, an N310 and an E320 do.
_OSCILLATOR_FOR_EACH = ("x300", "x310", "n320", "x410", "x440")
_SET_ONCE = ("model", "clock_source", "time_source", "sample_rate_hz")
_BOARD_KEY = re.compile(r"(?:addr|serial|resource|name)(\d+)")


class User(NamedTuple):
    """A station, as its device sees it."""

    title: str
    settings: RadioSettings
    antennas: int = 0
    """Those on which it transmits. A receiver has none."""

    @property
    def device(self) -> Mapping[str, str]:
        return key_values(self.settings.device)


def check_sharing(users: list[User], model: str | None = None) -> None:
    """Of any devices. `model` is what an open one says it is, and otherwise the settings say."""
    # A virtual radio has a device for each receiver, besides the transmitter's.
    users = [each for each in users if _joins(each) or not name_in(each.settings.device)]
    for first, second in itertools.combinations(users, 2):
        if first.device == second.device:
            _check_pair(first, second, model or first.settings.model)
    for user in users:
        if user.settings.channel is not None and (known := model or user.settings.model):
            _check_model(user, [each for each in users if each.device == user.device], known)


def share_an_oscillator(first: RadioSettings, second: RadioSettings, model: str) -> bool:
    if first.channel is None or second.channel is None or model in _OSCILLATOR_FOR_EACH:
        return False
    return first.channel // 2 == second.channel // 2


def _joins(user: User) -> bool:
    return bool(user.antennas) or user.settings.channel is not None


def _check_pair(first: User, second: User, model: str | None) -> None:
    both, one, other = f"{first.title} and {second.title}", first.settings, second.settings
    if first.antennas and second.antennas:
        raise ValueError(f"{both} both transmit on the device {one.device!r}")
    if not (_joins(first) and _joins(second)):
        advice = "name each device by its serial"
        if _joins(first) or _joins(second):
            advice += ", or give it a channel of the transmitter's"
        raise ValueError(f"{both} both have the device {one.device!r}: {advice}")
    if one.channel == other.channel:
        raise ValueError(f"{both} both use channel {one.channel}")
    for name in _SET_ONCE:
        ours, theirs = (getattr(each, name) or None for each in (one, other))
        if ours != theirs:
            raise ValueError(
                f"{both} share a device, so they need the same {name}, not {ours} and {theirs}"
            )
    if model and share_an_oscillator(one, other, model):
        for name, values_hz in (
            ("frequency_hz", {each.frequency_hz for each in (one, other)}),
            ("lo_offset_hz", {each.offset_hz(transmit=False) for each in (one, other)}),
        ):
            if len(values_hz) > 1:
                raise ValueError(
                    f"channels {one.channel} and {other.channel} share an oscillator, so {both} "
                    f"need the same {name}, not {min(values_hz):.10g} and {max(values_hz):.10g}"
                )


def _check_model(receiver: User, users: list[User], model: str) -> None:
    # The transmitter may be yet to come.
    antennas = max(1, *(each.antennas for each in users))
    channels = sum(each.settings.channel is not None for each in users)
    # UHD refuses three streaming channels, and each receiver starts a stream of its own.
    if model == "b210" and antennas + channels > 2:
        raise ValueError(
            "a B210 can receive beside its transmitter only with one antenna and one channel, not "
            f"{antennas} and {channels}: give the receivers devices of their own"
        )
    if model in FILTER_LEFT_ALONE and any(each.settings.bandwidth_hz for each in users):
        raise ValueError(
            f"on an {model.upper()}, bandwidth_hz resets the daughterboard under its other users: "
            "leave it out when a receiver has a channel"
        )
    if model not in MODELS:
        return
    boards = len({found[1] for key in receiver.device if (found := _BOARD_KEY.fullmatch(key))}) or 1
    # A slot that does not transmit can hold a TwinRX, which has two channels.
    twins = boards if model == "x310" and antennas <= boards else 0
    count = boards * len(MODELS[model]["subdevices"]) + twins
    if (channel := receiver.settings.channel or 0) >= count:
        raise ValueError(
            f"{receiver.title} has channel {channel}, and the {model.upper()} has only channels 0 "
            f"to {count - 1}"
        )
