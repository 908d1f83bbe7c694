"""The link on USRPs, through the stock gr-uhd blocks."""

from ._host import driver_versions
from ._settings import DRIVERS, MODELS, RADIO_OPTIONS, Gain, RadioSettings
from ._sharing import User, check_sharing
