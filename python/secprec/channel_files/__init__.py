"""Users' files of channels, in any format."""

from ._channel_file import FILE_DEFAULTS, ChannelFile, describe_file, opened_channels
from ._reading import COLUMNS, DTYPES
from ._scale import check_scale

__all__ = [
    "COLUMNS",
    "DTYPES",
    "FILE_DEFAULTS",
    "ChannelFile",
    "check_scale",
    "describe_file",
    "opened_channels",
]
