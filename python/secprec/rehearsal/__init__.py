"""A virtual air for the SoapySDR plug-in, so that the link runs through real UHD with no radio."""

from ._fault_plan import FAULTS
from ._picture import send_picture
from ._rehearse import passed_on, rehearse
from ._rooms import DEFAULT_ROOM, RECEIVER_GROUPS, ROOMS, Room
from ._run import SLOW_DRIFT_HZ, RehearsalOptions, air_model

__all__ = [
    "DEFAULT_ROOM",
    "FAULTS",
    "RECEIVER_GROUPS",
    "ROOMS",
    "SLOW_DRIFT_HZ",
    "RehearsalOptions",
    "Room",
    "air_model",
    "passed_on",
    "rehearse",
    "send_picture",
]
