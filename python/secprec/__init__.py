"""Secure multi-antenna precoding for GNU Radio.

`simulate`, `study`, `leakage_map` and `rehearse` each run a whole experiment. Schemes, channels and
detectors work on NumPy arrays and need no GNU Radio. The blocks, whose names are in lower case,
load on first use.
"""

import importlib
import sys
from typing import TYPE_CHECKING, Any

from ._core import instruction_set, instruction_sets, use_instruction_set
from ._status import Status
from ._version import __version__
from .channel_files import ChannelFile
from .channels import ChannelModel, ChannelStream, error_bound, path_loss_db
from .coding import Ldpc, WiretapCode, sacrificed_bits
from .detection import ErrorCount, Leakage, Psk, Qam
from .schemes import (
    Constructive,
    ConstructiveDestructive,
    Conventional,
    Design,
    IsotropicNoise,
    Linear,
    MaxRatio,
    RegionScheme,
    Scheme,
    SecretNoise,
    Transmission,
    ZeroForcing,
    check_scheme,
    load_scheme,
    precode,
)

if TYPE_CHECKING:
    # For editors and type checkers, which do not follow `__getattr__`.
    from .blocks._channel_file_source import channel_file_source as channel_file_source
    from .blocks._channel_source import channel_source as channel_source
    from .blocks._colluding_eves import colluding_eves as colluding_eves
    from .blocks._effective_channel import effective_channel as effective_channel
    from .blocks._error_meter import error_meter as error_meter
    from .blocks._eve_receiver import eve_receiver as eve_receiver
    from .blocks._ir_receiver import ir_receiver as ir_receiver
    from .blocks._ldpc_decoder import ldpc_decoder as ldpc_decoder
    from .blocks._ldpc_encoder import ldpc_encoder as ldpc_encoder
    from .blocks._leakage_meter import leakage_meter as leakage_meter
    from .blocks._link_figure import link_figure as link_figure
    from .blocks._link_receiver import link_receiver as link_receiver
    from .blocks._link_transmitter import link_transmitter as link_transmitter
    from .blocks._precoder import precoder as precoder
    from .blocks._sliders import warn_if_refused as warn_if_refused
    from .blocks._soft_receiver import soft_receiver as soft_receiver
    from .blocks._stream_meter import stream_meter as stream_meter
    from .blocks._wiretap_channel import wiretap_channel as wiretap_channel
    from .blocks._wiretap_decoder import wiretap_decoder as wiretap_decoder
    from .blocks._wiretap_encoder import wiretap_encoder as wiretap_encoder
    from .display._dashboard import dashboard as dashboard
    from .display._room_map import room_map as room_map
    from .maps import leakage_map as leakage_map
    from .radio._usrp_receiver import usrp_receiver as usrp_receiver
    from .radio._usrp_transmitter import usrp_transmitter as usrp_transmitter
    from .rehearsal import rehearse as rehearse
    from .rig_check import check_rig as check_rig
    from .simulation import simulate as simulate
    from .studies import plot_results as plot_results
    from .studies import study as study
    from .virtual_radio import Room as Room
    from .virtual_radio import VirtualRadio as VirtualRadio


_LAZY = {
    "Room": "virtual_radio",
    "VirtualRadio": "virtual_radio",
    "channel_file_source": "blocks._channel_file_source",
    "channel_source": "blocks._channel_source",
    "check_rig": "rig_check",
    "colluding_eves": "blocks._colluding_eves",
    "dashboard": "display._dashboard",
    "effective_channel": "blocks._effective_channel",
    "error_meter": "blocks._error_meter",
    "eve_receiver": "blocks._eve_receiver",
    "ir_receiver": "blocks._ir_receiver",
    "ldpc_decoder": "blocks._ldpc_decoder",
    "ldpc_encoder": "blocks._ldpc_encoder",
    "leakage_map": "maps",
    "leakage_meter": "blocks._leakage_meter",
    "link_figure": "blocks._link_figure",
    "link_receiver": "blocks._link_receiver",
    "link_transmitter": "blocks._link_transmitter",
    "plot_results": "studies",
    "precoder": "blocks._precoder",
    "rehearse": "rehearsal",
    "room_map": "display._room_map",
    "simulate": "simulation",
    "soft_receiver": "blocks._soft_receiver",
    "stream_meter": "blocks._stream_meter",
    "study": "studies",
    "usrp_receiver": "radio._usrp_receiver",
    "usrp_transmitter": "radio._usrp_transmitter",
    "warn_if_refused": "blocks._sliders",
    "wiretap_channel": "blocks._wiretap_channel",
    "wiretap_decoder": "blocks._wiretap_decoder",
    "wiretap_encoder": "blocks._wiretap_encoder",
}

__all__ = [
    "ChannelFile",
    "ChannelModel",
    "ChannelStream",
    "Constructive",
    "ConstructiveDestructive",
    "Conventional",
    "Design",
    "ErrorCount",
    "IsotropicNoise",
    "Ldpc",
    "Leakage",
    "Linear",
    "MaxRatio",
    "Psk",
    "Qam",
    "RegionScheme",
    "Scheme",
    "SecretNoise",
    "Status",
    "Transmission",
    "WiretapCode",
    "ZeroForcing",
    "__version__",
    "check_scheme",
    "error_bound",
    "instruction_set",
    "instruction_sets",
    "load_scheme",
    "path_loss_db",
    "precode",
    "sacrificed_bits",
    "use_instruction_set",
]

if "gnuradio.gr" in sys.modules:
    # Now, because `top.connect(…, secprec.ir_receiver())` looks up `connect` before the block.
    importlib.import_module(".blocks._gnu_radio._graphs", __name__)


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f".{_LAZY[name]}", __name__), name)


def __dir__() -> list[str]:
    return sorted([*__all__, *_LAZY])
