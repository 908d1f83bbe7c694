"""Users' files of channels, in any format."""

from ._channel_file import FILE_DEFAULTS, ChannelFile, describe_file, opened_channels
from ._positioned_file import PositionedFile
from ._positions import checked_positions
from ._reading import COLUMNS, DTYPES
from ._scale import check_scale
from ._scene_file import check_places, is_scene, read_scene
