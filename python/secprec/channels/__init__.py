"""Simulated channels, the error in their estimates, and users' channel files."""

from ._estimation import error_bound
from ._model import ChannelModel, ChannelStream, path_loss_db
from ._wiretap import Wiretap, listed_and_unlisted_noise
from .files import ChannelFile

__all__ = [
    "ChannelFile",
    "ChannelModel",
    "ChannelStream",
    "Wiretap",
    "error_bound",
    "listed_and_unlisted_noise",
    "path_loss_db",
]
