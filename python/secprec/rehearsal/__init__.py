"""A virtual air for the SoapySDR plug-in, so that the link runs through real UHD with no radio."""

from ._fault_plan import FAULTS
from ._picture import send_picture
from ._rehearse import rehearse
from ._rooms import DEFAULT_ROOM, ROOM_OPTIONS, ROOMS, Room
from ._run import SLOW_DRIFT_HZ, RehearsalOptions, air_model

__all__ = [
    "DEFAULT_ROOM",
    "FAULTS",
    "ROOMS",
    "ROOM_OPTIONS",
    "SLOW_DRIFT_HZ",
    "RehearsalOptions",
    "Room",
    "air_model",
    "rehearse",
    "send_picture",
]
