"""A virtual air for the SoapySDR plug-in, so that the link runs through real UHD with no radio."""

from ._fault_plan import FAULTS
from ._overhearing import best_guess
from ._rooms import DEFAULT_ROOM, ROOM_OPTIONS, ROOMS, Room
from ._run import Rehearsal, RehearsalOptions, air_model
from ._wall_clock import WallClock

__all__ = [
    "DEFAULT_ROOM",
    "FAULTS",
    "ROOMS",
    "ROOM_OPTIONS",
    "Rehearsal",
    "RehearsalOptions",
    "Room",
    "WallClock",
    "air_model",
    "best_guess",
]
