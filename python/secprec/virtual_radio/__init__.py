"""A simulated room behind a SoapySDR plug-in, so that stations run through UHD with no radio."""

from ._address import (
    PLUGIN_FOLDER,
    TRANSMITTER,
    device_of,
    has_plugin,
    how_to_build_plugin,
    load_plugin,
    name_in,
    plugin_address,
    socket_path,
)
from ._air import (
    FAULTS,
    MAX_OFFSET_PPM,
    OFFSET_PPM,
    PILOT_SNR_DB,
    SHAKE_S,
    TIME_ERROR,
    TIMEOUT,
    Air,
    Burst,
)
from ._controls import station_names
from ._options import DEFAULT_SIZES, SLOW_DRIFT_HZ, VirtualRadioOptions, air_model
from ._process import running
from ._propagation import TICKS_HZ
from ._protocol import Description, Silent, ask
from ._replay import ChannelSeries
from ._rooms import (
    DEFAULT_ROOM,
    RECEIVER_GROUPS,
    ROOMS,
    SAMPLE_RATES_HZ,
    Room,
    check_neighbour_is_in_band,
    check_settings_apply,
    room_from,
)
from ._server import Served, serving, serving_for_a_check
from ._true_energy import TrueEnergy
from ._virtual_radio import VirtualRadio
from ._wall_radio import WallRadio
