"""GNU Radio adapters. Use them by their public names, such as `secprec.precoder`."""

# First, since it explains a GNU Radio that cannot be imported.
from . import _start
from ._burst_recorder import BurstRecorder
from ._channel_source import channel_source
from ._effective_channel import design_ports, read_design_ports
from ._figures_message import FIGURES_PORT, figures_message, read_figures
from ._framer import LENGTH_KEY
from ._gnu_radio._gateway import Buffers, SyncBlock, first_error, vector
from ._heard_station import FINAL_STATES, HISTORY_S, FiguresListener, Heard, HeardStation
from ._hier import LinkBlock, flowgraph_of
from ._link_figure import figure_of
from ._link_receiver import RECEIVER_OUTPUTS, link_receiver
from ._link_transmitter import link_transmitter
from ._muting import MutedReader
from ._noise_tag import FixedNormReader
from ._pace import Pace
from ._precoder import precoder
from ._wiretap_channel import wiretap_channel
