"""The whole link through real UHD, on a virtual radio whose clock waits for every station."""

from ..virtual_radio import FAULTS, Room, air_model
from ._picture import send_picture
from ._rehearse import passed_on, rehearse
from ._run import RehearsalOptions
