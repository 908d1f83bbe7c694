"""Secure multi-antenna precoding for GNU Radio.

Schemes, channels and detectors work on NumPy arrays and need no GNU Radio. The blocks, whose names
are in lower case, load on first use.
"""

import importlib
import sys
from typing import Any

from ._core import instruction_set, instruction_sets, use_instruction_set
from ._status import Status
from ._version import __version__
from .channels import ChannelFile, ChannelModel, ChannelStream, error_bound, path_loss_db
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
    Scheme,
    SecretNoise,
    Transmission,
    ZeroForcing,
    precode,
)

_BLOCKS = {
    "channel_file_source": "blocks",
    "channel_source": "blocks",
    "colluding_eves": "blocks",
    "effective_channel": "blocks",
    "error_meter": "blocks",
    "eve_receiver": "blocks",
    "ir_receiver": "blocks",
    "ldpc_decoder": "blocks",
    "ldpc_encoder": "blocks",
    "leakage_meter": "blocks",
    "link_receiver": "blocks",
    "link_transmitter": "blocks",
    "precoder": "blocks",
    "soft_receiver": "blocks",
    "stream_meter": "blocks",
    "usrp_receiver": "radio",
    "usrp_transmitter": "radio",
    "wiretap_channel": "blocks",
    "wiretap_decoder": "blocks",
    "wiretap_encoder": "blocks",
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
    "Scheme",
    "SecretNoise",
    "Status",
    "Transmission",
    "WiretapCode",
    "ZeroForcing",
    "__version__",
    "error_bound",
    "instruction_set",
    "instruction_sets",
    "path_loss_db",
    "precode",
    "sacrificed_bits",
    "use_instruction_set",
]

if "gnuradio.gr" in sys.modules:
    # Now, because `top.connect(…, secprec.ir_receiver())` looks up `connect` before the block.
    importlib.import_module(".blocks._graphs", __name__)


def __getattr__(name: str) -> Any:
    if name not in _BLOCKS:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f".{_BLOCKS[name]}._{name}", __name__), name)


def __dir__() -> list[str]:
    return sorted([*__all__, *_BLOCKS])
