"""Users' channel files."""

from ._channel_file import ChannelFile

__all__ = ["ChannelFile"]
