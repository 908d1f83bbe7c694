"""Simulated channels, and the error in their estimates."""

from ._estimation import error_bound
from ._model import ChannelModel, ChannelStream, path_loss_db

__all__ = ["ChannelModel", "ChannelStream", "error_bound", "path_loss_db"]
