"""The virtual radio as a station's device."""

import os
import time
from dataclasses import replace
from pathlib import Path

from .._support.errors import RunFailed
from .._support.garbage import collect_garbage
from .._support.log import log
from ..link import receiver_name
from ..virtual_radio import (
    SAMPLE_RATES_HZ,
    TRANSMITTER,
    Description,
    Silent,
    ask,
    check_neighbour_is_in_band,
    load_plugin,
    name_in,
    plugin_address,
    socket_path,
)
from ._settings import RadioSettings, key_values
from ._usrp import users_of

# Stations that start together keep the host busy.
_OPENING_PATIENCE_S = 10.0
# For the radio to notice that a station has closed.
_CLOSING_S = 1.0


def for_transmitter(settings: RadioSettings, antennas: int) -> RadioSettings:
    """The settings, with the plug-in's address in place of a device `virtual[:NAME]`."""
    return _resolved(settings, TRANSMITTER, antennas)


def for_receiver(settings: RadioSettings, number: int) -> RadioSettings:
    """The same for a receiver, whose channel, or else its number in the link, picks its station."""
    return _resolved(settings, receiver_name(number), 1)


def has_virtual_clock(address: str) -> bool:
    """Whether the radio's time waits for its stations."""
    keys = key_values(address)
    return keys.get("driver") == "secprec" and "board" not in keys


def waits_for(address: str) -> str | None:
    """What the virtual radio at this address waits for. None for any other radio.

    Raises `RunFailed` if that radio is dead, is silent, or no longer serves this station.
    """
    keys = key_values(address)
    if keys.get("driver") != "secprec":
        return None
    path = Path(keys["air"])
    try:
        awaited = ask(path, "waits_for", keys["station"], keys.get("token"))
    except Silent:
        if "patient" in keys:
            return "its host"
        raise
    if awaited is None:
        raise RunFailed(f"the connection to the virtual radio {path.name!r} was broken")
    return awaited


def _resolved(settings: RadioSettings, station: str, antennas: int) -> RadioSettings:
    if (name := name_in(settings.device)) is None:
        return settings
    load_plugin()
    path, radio = socket_path(name), f"the virtual radio {name!r}"
    found: Description = ask(path, "describe", patience_s=_OPENING_PATIENCE_S)
    owner = station
    if settings.channel is not None:
        owner, *receivers = found.stations
        if settings.channel >= len(receivers):
            raise ValueError(
                f"{radio} has no channel {settings.channel}, only one for each of "
                f"{', '.join(receivers)}, from 0"
            )
        station = receivers[settings.channel]
    if station not in found.stations:
        raise ValueError(f"{radio} has no station {station}, only {', '.join(found.stations)}")
    if antennas > found.antennas:
        raise ValueError(
            f"{antennas} antennas need {antennas} channels, and {radio} has {found.antennas}"
        )
    if any(each.process == os.getpid() for each in found.stations.values()):
        # A block that nothing uses any more keeps its device until it is collected.
        collect_garbage()
    address = plugin_address(path, owner, settings.driver, is_paced=found.is_paced)
    further = settings.device.split(",")[1:]

    def device(state: Description) -> str:
        return ",".join([address, f"token={state.stations[owner].token}", *further])

    # Blocks of this program may have the transmitter's device already, and share it.
    users = [each.user for each in users_of(device(found))]
    if settings.channel is not None:
        needed = [station] if users else [station, owner]
    else:
        only_channels = users and all(each.settings.channel is not None for each in users)
        needed = [] if only_channels else [station]
    found = _once_free(path, needed, radio)
    _check_tuning(settings, found, radio)
    return replace(settings, device=device(found))


def _once_free(path: Path, stations: list[str], radio: str) -> Description:
    """The radio as it is when these are free. Raises after a short wait for that."""
    deadline_s = time.monotonic() + _CLOSING_S
    while True:
        found: Description = ask(path, "describe", patience_s=_OPENING_PATIENCE_S)
        if not (taken := [each for each in stations if found.stations[each].process]):
            return found
        if time.monotonic() > deadline_s:
            process = found.stations[taken[0]].process
            is_ours = process == os.getpid()
            user = "another block of this program" if is_ours else f"process {process}"
            raise RunFailed(f"station {taken[0]} of {radio} is in use by {user}")
        time.sleep(0.02)


def _check_tuning(settings: RadioSettings, found: Description, radio: str) -> None:
    rate_hz, (least_hz, most_hz) = settings.sample_rate_hz, SAMPLE_RATES_HZ
    if not least_hz <= rate_hz <= most_hz:
        raise ValueError(
            f"sample_rate_hz on {radio} must be from {least_hz:,.0f} to {most_hz:,.0f}, not "
            f"{rate_hz:,.0f}"
        )
    check_neighbour_is_in_band(found.room, rate_hz)
    for name, other in found.stations.items():
        if other.rate_hz not in (None, rate_hz):
            raise ValueError(
                f"sample_rate_hz is {rate_hz:,.0f}, and station {name} of {radio} runs at "
                f"{other.rate_hz:,.0f}: all stations need the same"
            )
        if other.frequency_hz and abs(other.frequency_hz - settings.frequency_hz) > rate_hz / 2:
            told = "station %s of %s is tuned to %.10g Hz, which is outside this station's band"
            log.warning(told, name, radio, other.frequency_hz)
