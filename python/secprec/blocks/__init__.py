"""GNU Radio adapters. Use them by their public names, such as `secprec.precoder`."""

# First, since it explains a GNU Radio that cannot be imported.
from . import _start  # noqa: F401
from ._burst_recorder import BurstRecorder
from ._channel_source import channel_source
from ._effective_channel import design_ports, read_design_ports
from ._framer import LENGTH_KEY
from ._gnu_radio._gateway import Buffers, SyncBlock, first_error
from ._hier import LinkBlock
from ._link_receiver import RECEIVER_OUTPUTS, link_receiver
from ._link_transmitter import link_transmitter
from ._muting import MutedReader
from ._precoder import precoder
from ._sampler import Sampler
from ._stream_meter import stream_meter
from ._wiretap_channel import wiretap_channel

__all__ = [
    "LENGTH_KEY",
    "RECEIVER_OUTPUTS",
    "Buffers",
    "BurstRecorder",
    "LinkBlock",
    "MutedReader",
    "Sampler",
    "SyncBlock",
    "channel_source",
    "design_ports",
    "first_error",
    "link_receiver",
    "link_transmitter",
    "precoder",
    "read_design_ports",
    "stream_meter",
    "wiretap_channel",
]
