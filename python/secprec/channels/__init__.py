"""Simulated channels, the error in their estimates, and users' channel files."""

from ._estimation import error_bound
from ._model import ChannelModel, ChannelStream, path_loss_db
from .files import ChannelFile

__all__ = ["ChannelFile", "ChannelModel", "ChannelStream", "error_bound", "path_loss_db"]
